//! Register allocation by graph colouring, with an independent checker.
#![doc = crate::example!("use dataflow_analyses::registers::allocate;

let allocation = allocate(&function, 3);
allocation.check(&function)?;
assert_eq!(allocation.registers_used(), 3);

// `k` is read once in the loop, and the others more often.
assert_eq!(allocate(&function, 2).spilled(), [k]);")]

mod check;
mod colour;

pub use check::AllocationError;

use crate::host::{Var, Variables};

/// Gives each variable of `function` one of `k` registers of its
/// [class](Variables::register_class), or spills it. With `usize::MAX`, it takes as few as it can.
///
/// This is Chaitin's colouring with Briggs's optimism. It spills first what is cheapest for the
/// neighbours that it frees, where a read or write costs ten times more for each loop around it,
/// and gives the two ends of a [copy](Variables::copy_source) one register where it can.
///
/// A spilled variable lives in memory throughout. A host whose instructions cannot work on memory
/// adds the loads and stores, and allocates again.
pub fn allocate(function: &impl Variables, k: usize) -> Allocation {
    colour::colour(function, k)
}

/// Where each variable lives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allocation {
    registers: Vec<Option<u32>>,
    spilled: Vec<Var>,
}

impl Allocation {
    /// The register of `var` within its class; `None` if it is spilled, or no reachable code has it.
    pub fn register(&self, var: Var) -> Option<u32> {
        *self.registers.get(var.index())?
    }

    /// The variables that live in memory, in order.
    pub fn spilled(&self) -> &[Var] {
        &self.spilled
    }

    /// The most registers that any class takes.
    pub fn registers_used(&self) -> usize {
        self.registers.iter().flatten().max().map_or(0, |&register| register as usize + 1)
    }

    /// Checks that every read in `function` finds its variable's value in that variable's register.
    /// The check follows values forward, and shares no code with liveness or the allocator.
    ///
    /// # Errors
    ///
    /// At the first read that may find something else.
    pub fn check(&self, function: &impl Variables) -> Result<(), AllocationError> {
        check::check(function, self)
    }
}

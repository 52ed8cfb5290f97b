//! Checking an allocation, by following what each register holds.

use std::error::Error;
use std::fmt;

use dataflow_runtime::lattice::Env;
use dataflow_runtime::{Lattice, LatticeAnalysis, dataflow};
use smallvec::{SmallVec, smallvec};

use super::Allocation;
use crate::collections::Numbering;
use crate::host::{Block, Var, Variables};

/// A read that may not find its variable's value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AllocationError {
    /// The block of the read.
    pub block: Block,
    /// The variable that is read.
    pub var: Var,
}

impl fmt::Display for AllocationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { block, var } = self;
        write!(f, "a read of {var:?} in {block:?} may not find it in its register")
    }
}

impl Error for AllocationError {}

#[derive(Clone, Debug, PartialEq)]
enum Content {
    /// Nothing has written the register, so it serves any variable that nothing has written either.
    Untouched,
    /// The value of each of these variables.
    Holds(SmallVec<[Var; 2]>),
}

/// By register; one that is absent holds nothing to rely on.
#[derive(Clone)]
struct Contents(Env<usize, Content>);

impl Lattice for Contents {
    fn join(&mut self, other: &Self) -> bool {
        self.0.intersect_with(&other.0, |_, ours, theirs| match (ours, theirs) {
            (Content::Untouched, other) | (other, Content::Untouched) => Some(other.clone()),
            (Content::Holds(ours), Content::Holds(theirs)) => Some(Content::Holds(
                ours.iter().copied().filter(|var| theirs.contains(var)).collect(),
            )),
        })
    }
}

/// What each register holds on every path.
#[dataflow(
    direction = forward,
    meet = lattice,
    ir = impl Variables,
    state = Contents,
    boundary = |ir| {
        let mut contents = Contents(Env::default());
        (0..self.count).for_each(|register| contents.0.insert(register, Content::Untouched));
        ir.params().chain(ir.visible()).for_each(|var| self.write(&mut contents, var, None));
        contents
    },
    transfer = |ir, inst, contents| {
        for var in ir.may_defs(inst) {
            let was_there = self.finds(contents, var);
            self.write(contents, var, None);
            if let Some(register) = self.registers[var.index()].filter(|_| !was_there) {
                contents.0.remove(&register);
            }
        }
        ir.defs(inst).for_each(|var| self.write(contents, var, ir.copy_source(inst)));
    },
    edge = |ir, edge, contents| {
        ir.edge_defs(edge).for_each(|var| self.write(contents, var, None));
        true
    },
)]
struct Holders {
    /// By variable, numbered across classes.
    registers: Vec<Option<usize>>,
    count: usize,
}

impl Holders {
    fn finds(&self, contents: &Contents, var: Var) -> bool {
        match self.registers[var.index()].and_then(|register| contents.0.get(&register)) {
            Some(Content::Untouched) => true,
            Some(Content::Holds(vars)) => vars.contains(&var),
            None => false,
        }
    }

    fn write(&self, contents: &mut Contents, var: Var, source: Option<Var>) {
        let Some(register) = self.registers[var.index()] else { return };
        let stays = source.is_some_and(|source| self.registers[source.index()] == Some(register));
        let content = match contents.0.get(&register).filter(|_| stays) {
            Some(Content::Untouched) => Content::Untouched,
            Some(Content::Holds(vars)) => Content::Holds(
                vars.iter().copied().filter(|&other| other != var).chain([var]).collect(),
            ),
            None => Content::Holds(smallvec![var]),
        };
        contents.0.insert(register, content);
    }
}

pub(super) fn check<F: Variables>(
    function: &F,
    allocation: &Allocation,
) -> Result<(), AllocationError> {
    let mut numbers = Numbering::default();
    let number =
        |var| Some(numbers.number((function.register_class(var), allocation.register(var)?)));
    let registers = (0..function.var_count()).map(Var::new).map(number).collect();
    let holders = Holders { registers, count: numbers.values.len() };
    let solution = holders.solve(function);
    for block in function.blocks() {
        let Some(mut contents) = solution.entry(block).cloned() else { continue };
        let read = |contents: &Contents, var: Var| {
            let is_found =
                holders.finds(contents, var) || allocation.spilled.binary_search(&var).is_ok();
            is_found.then_some(()).ok_or(AllocationError { block, var })
        };
        for inst in function.instructions(block) {
            function.uses(inst).try_for_each(|var| read(&contents, var))?;
            holders.transfer(function, inst, &mut contents);
        }
        let is_exit = function.successors(block).next().is_none();
        let on_edges = function.edges(block).flat_map(|edge| function.edge_uses(edge));
        let mut reads = on_edges.chain(function.visible().filter(|_| is_exit));
        reads.try_for_each(|var| read(&contents, var))?;
    }
    Ok(())
}

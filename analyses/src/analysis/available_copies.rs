//! Available copies.

use std::ops::Range;

use dataflow_runtime::dataflow;

use crate::host::ids::index_type;
use crate::host::{Inst, Meaning, Var};
use crate::support::{Census, Lists};

index_type! {
    /// A copy of one variable to another, as [`AvailableCopies`] numbers it.
    pub Assignment, "c"
}

/// A copy `x = y` is available where every path has made it, and has not since changed `x` or `y`.
///
/// ```
/// use dataflow_analyses::{analysis::AvailableCopies, host::*};
///
/// let program = dataflow_hosts::tac::Program::parse("func f(y); x = y; z = x; y = 0")?;
/// let function = program.function(Func::new(0));
/// let copies = AvailableCopies::new(function);
/// let available = copies.solve(function);
/// let [z_is_x] = available.exit(function.entry()).iter().collect::<Vec<_>>()[..] else { panic!() };
/// assert_eq!(copies.source(z_is_x), Var::new(1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[dataflow(
    direction = forward,
    meet = intersection,
    ir = impl Meaning,
    facts = Assignment,
    count = |_| self.pairs.len(),
    gen = |_, inst| self.made_by(inst),
    kill = |ir, inst| ir.defs(inst).chain(ir.may_defs(inst)).flat_map(|var| self.reading(var)),
    kill_groups = |ir, inst| ir.defs(inst).chain(ir.may_defs(inst)).map(|var| self.writing(var)),
    edge_kill = |ir, edge| {
        ir.edge_defs(edge).flat_map(|var| self.reading(var).chain(self.copies_to(var)))
    },
)]
#[derive(Clone, Debug)]
pub struct AvailableCopies {
    /// Result and source, sorted, so that one range holds the copies to a variable.
    pairs: Vec<(Var, Var)>,
    first: Vec<u32>,
    readers: Lists<Assignment>,
    made: Vec<Option<Assignment>>,
}

impl AvailableCopies {
    /// Numbers the distinct copies in the reachable blocks of `function`.
    pub fn new(function: &impl Meaning) -> Self {
        Self::of(function, &Census::of(function))
    }

    pub(crate) fn of(function: &impl Meaning, census: &Census) -> Self {
        let copies = census.copies.iter().filter(|it| it.result != it.source);
        let mut pairs: Vec<(Var, Var)> = copies.clone().map(|it| (it.result, it.source)).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let mut made = vec![None; function.inst_count()];
        for copy in copies {
            made[copy.inst.index()] =
                pairs.binary_search(&(copy.result, copy.source)).ok().map(Assignment::new);
        }
        let mut first = vec![0; function.var_count() + 1];
        for (result, _) in &pairs {
            first[result.index() + 1] += 1;
        }
        for var in 1..first.len() {
            first[var] += first[var - 1];
        }
        let readers: Vec<_> =
            pairs.iter().enumerate().map(|(at, it)| (it.1.index(), Assignment::new(at))).collect();
        Self { pairs, first, readers: Lists::new(function.var_count(), &readers), made }
    }

    /// The variable that `copy` assigns.
    pub fn result(&self, copy: Assignment) -> Var {
        self.pairs[copy.index()].0
    }

    /// The variable that `copy` reads.
    pub fn source(&self, copy: Assignment) -> Var {
        self.pairs[copy.index()].1
    }

    /// The copy that `inst` makes, if any.
    pub fn made_by(&self, inst: Inst) -> Option<Assignment> {
        self.made[inst.index()]
    }

    pub(crate) fn copies_to(&self, var: Var) -> impl Iterator<Item = Assignment> {
        self.writing(var).map(Assignment::new)
    }

    fn writing(&self, var: Var) -> Range<usize> {
        self.first[var.index()] as usize..self.first[var.index() + 1] as usize
    }

    fn reading(&self, var: Var) -> impl Iterator<Item = Assignment> {
        self.readers[var.index()].iter().copied()
    }
}

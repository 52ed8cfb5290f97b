//! Available copies.

use std::ops::Range;

use dataflow_runtime::dataflow;

use super::Analyses;
use crate::collections::Lists;
use crate::host::ids::index_type;
use crate::host::{Inst, Meaning, Var, Variables};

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
    ir = impl Variables<Inst = Inst>,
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
    /// By variable: the copies to it, and those from it.
    writers: Lists<Assignment>,
    readers: Lists<Assignment>,
    made: Vec<Option<Assignment>>,
}

impl AvailableCopies {
    /// Numbers the distinct copies in the reachable blocks of `function`.
    pub fn new(function: &impl Meaning) -> Self {
        Analyses::of(function, |analyses| {
            let (body, cfg) = (analyses.body(), analyses.cfg());
            let copy = |inst| Some((inst, body.copied(inst)?));
            let copies: Vec<_> = body.instructions_in(&cfg.order).filter_map(copy).collect();
            Self::of(&copies, body.inst_count(), body.var_count())
        })
    }

    /// Numbers `copies`, each of which is an instruction with its result and its source.
    pub(crate) fn of(copies: &[(Inst, (Var, Var))], inst_count: usize, var_count: usize) -> Self {
        let mut pairs: Vec<(Var, Var)> = copies.iter().map(|&(_, pair)| pair).collect();
        pairs.retain(|(result, source)| result != source);
        pairs.sort_unstable();
        pairs.dedup();
        let mut made = vec![None; inst_count];
        for (inst, pair) in copies {
            made[inst.index()] = pairs.binary_search(pair).ok().map(Assignment::new);
        }
        let by = |end: fn(&(Var, Var)) -> Var| {
            let ends = pairs.iter().map(|pair| end(pair).index());
            Lists::collect(var_count, ends.zip((0..).map(Assignment::new)))
        };
        Self { writers: by(|pair| pair.0), readers: by(|pair| pair.1), pairs, made }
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
        self.writers[var.index()].iter().copied()
    }

    fn writing(&self, var: Var) -> Range<usize> {
        self.writers.start(var.index())..self.writers.start(var.index() + 1)
    }

    fn reading(&self, var: Var) -> impl Iterator<Item = Assignment> {
        self.readers[var.index()].iter().copied()
    }
}

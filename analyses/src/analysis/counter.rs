//! The induction variables that decide when a loop ends.

use dataflow_runtime::lattice::Interval;
use rustc_hash::FxHashMap;

use super::comparison::IntOperand;
use super::{
    Analyses, Comparison, DominatorTree, InductionVariable, KnownRanges, Loop, WrappingInterval,
    find_induction_variables,
};
use crate::body::Operand;
use crate::host::{Block, Graph, Inst, IntOp, Var};

/// A variable that a constant is added to, once on every iteration.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stepper {
    pub(crate) var: Var,
    pub(crate) step: i64,
    pub(crate) block: Block,
    pub(crate) inst: Inst,
}

/// A [`Stepper`] that every iteration compares with an invariant bound, to decide whether to go on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counter {
    pub(crate) stepper: Stepper,
    /// `var op bound`, which holds while the loop goes on.
    pub(crate) test: Comparison,
    /// The block that ends in the test.
    pub(crate) block: Block,
}

/// Whether `block` runs exactly once on each whole iteration.
fn runs_once(dominators: &DominatorTree, the_loop: Loop, block: Block) -> bool {
    the_loop.owns(block) && the_loop.back_edges().all(|edge| dominators.dominates(block, edge.from))
}

impl Stepper {
    /// Those of one loop.
    pub(crate) fn all(analyses: &Analyses, the_loop: Loop) -> Vec<Self> {
        if the_loop.holds_irreducible_cycle() {
            return Vec::new();
        }
        let (dominators, writes) = (analyses.dominators(), analyses.loop_writes());
        let stepper = |InductionVariable { var, block, inst, basis, offset, .. }| {
            let step = offset.constant().filter(|&step| var == basis && step != 0)?;
            let is_only_write = writes.count(the_loop, var) == Some(1);
            let is_steady = is_only_write && runs_once(&dominators, the_loop, block);
            is_steady.then_some(Self { var, step, block, inst })
        };
        let variables = find_induction_variables(analyses.body(), &writes, the_loop, 0);
        variables.into_iter().filter_map(stepper).collect()
    }
}

impl Counter {
    /// Those of one loop.
    pub(crate) fn all(analyses: &Analyses, the_loop: Loop) -> Vec<Self> {
        Self::among(analyses, the_loop, &Stepper::all(analyses, the_loop))
    }

    /// Whether a counter is sure to end `the_loop`, whatever holds on the way in.
    pub(crate) fn ends_loop(analyses: &Analyses, the_loop: Loop) -> bool {
        Self::all(analyses, the_loop).iter().any(|counter| counter.ends(None))
    }

    /// Those of the `steppers` of one loop that are counters.
    pub(crate) fn among(analyses: &Analyses, the_loop: Loop, steppers: &[Stepper]) -> Vec<Self> {
        let (body, def_use) = (analyses.body(), analyses.def_use());
        let (dominators, writes) = (analyses.dominators(), analyses.loop_writes());
        let by_var = FxHashMap::from_iter(steppers.iter().map(|&stepper| (stepper.var, stepper)));
        let counter = |block: Block| {
            let mut inside = body.edges(block).filter(|edge| the_loop.contains(edge.to));
            let staying = inside.next().filter(|_| inside.next().is_none())?;
            let test = Comparison::ending(body, block)?.toward(staying.index);
            [test, test.swapped()].into_iter().find_map(|mut test| {
                let stepper = *by_var.get(&test.left.var()?)?;
                let constant =
                    test.right.var().and_then(|bound| def_use.int(body, Operand::Var(bound)));
                test.right = constant.map_or(test.right, IntOperand::Const);
                let is_fixed = test.right.var().is_none_or(|bound| writes.spares(the_loop, bound));
                let is_steady = is_fixed && runs_once(&dominators, the_loop, block);
                is_steady.then_some(Self { stepper, test, block })
            })
        };
        the_loop.blocks_within(0).filter(|_| !steppers.is_empty()).filter_map(counter).collect()
    }

    /// The values of the bound, given what is `known` on the way into the loop.
    pub(crate) fn bound(&self, known: Option<&KnownRanges>) -> Interval {
        match (self.test.right, known) {
            (IntOperand::Const(value), _) => Interval::exactly(value),
            (bound, Some(known)) => known.within(bound, self.test.width),
            (_, None) => Interval::all(self.test.width),
        }
    }

    /// The farthest value that a step from within the bound can reach, if the counter moves toward
    /// its bound and cannot wrap past it.
    pub(crate) fn overshoot(&self, known: Option<&KnownRanges>) -> Option<i64> {
        let (bound, step) = (self.bound(known), i128::from(self.stepper.step));
        let last = match self.test.op {
            IntOp::Lt if step > 0 => i128::from(bound.high) - 1,
            IntOp::Le if step > 0 => i128::from(bound.high),
            IntOp::Gt if step < 0 => i128::from(bound.low) + 1,
            IntOp::Ge if step < 0 => i128::from(bound.low),
            _ => return None,
        };
        self.test.width.holds(last + step).then_some((last + step) as i64)
    }

    /// Whether the test is sure to fail in the end.
    pub(crate) fn ends(&self, known: Option<&KnownRanges>) -> bool {
        // An odd step visits every value of the type, the bound among them.
        let fails_at_bound =
            matches!(self.test.op, IntOp::Ne | IntOp::Lt | IntOp::Gt | IntOp::LtU | IntOp::GtU);
        (fails_at_bound && self.stepper.step % 2 != 0)
            || self.test.op == IntOp::Eq
            || self.overshoot(known).is_some()
    }
}

//! The induction variables that decide when a loop ends.

use super::{DominatorTree, Interval, KnownRanges, Loop, find_induction_variables};
use crate::host::{Block, Inst, IntOp, Meaning, Operand, Var};
use crate::support::{Census, Comparison, LoopWrites};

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
fn runs_once(dominators: &DominatorTree, it: Loop<'_>, block: Block) -> bool {
    it.owns(block) && it.back_edges().all(|edge| dominators.dominates(block, edge.from))
}

impl Stepper {
    /// Those of one loop.
    pub(crate) fn all<F: Meaning>(
        function: &F,
        census: &Census,
        dominators: &DominatorTree,
        it: Loop<'_>,
        writes: &LoopWrites,
    ) -> Vec<Self> {
        if it.holds_irreducible_cycle() {
            return Vec::new();
        }
        let variables = find_induction_variables(function, census, it, writes).into_iter();
        let single = variables.filter(|iv| {
            iv.is_basic() && writes.of(iv.var).len() == 1 && runs_once(dominators, it, iv.block)
        });
        let steppers = single.filter_map(|iv| {
            Some(Self { var: iv.var, step: iv.offset.constant()?, block: iv.block, inst: iv.inst })
        });
        steppers.filter(|it| it.step != 0).collect()
    }
}

impl Counter {
    /// Those of one loop.
    pub(crate) fn all<F: Meaning>(
        function: &F,
        census: &Census,
        dominators: &DominatorTree,
        it: Loop<'_>,
    ) -> Vec<Self> {
        let writes = LoopWrites::new(function, census, it);
        let steppers = Stepper::all(function, census, dominators, it, &writes);
        let counter = |block: Block| {
            let mut inside = function.edges(block).filter(|edge| it.contains(edge.to));
            let staying = inside.next().filter(|_| inside.next().is_none())?;
            let test = Comparison::ending(function, block)?.toward(staying.index);
            [test, test.swapped()].into_iter().find_map(|mut test| {
                let stepper = *steppers.iter().find(|it| test.left == Operand::Var(it.var))?;
                if let Some(bound) = test.right.var() {
                    match census.int(function, Operand::Var(bound)) {
                        Some(value) => test.right = Operand::Const(value),
                        None if writes.of(bound).is_empty() => {}
                        None => return None,
                    }
                }
                runs_once(dominators, it, block).then_some(Self { stepper, test, block })
            })
        };
        it.blocks()
            .iter()
            .filter(|_| !steppers.is_empty())
            .filter_map(|&block| counter(block))
            .collect()
    }

    /// The values of the bound, given what is `known` on the way into the loop.
    pub(crate) fn bound(&self, known: Option<&KnownRanges>) -> Interval {
        match (self.test.right, known) {
            (Operand::Const(value), _) => Interval::exactly(value),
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

//! Conditional constants.

use std::sync::Arc;

use dataflow_runtime::{Lattice, dataflow};
use smallvec::SmallVec;

use super::{Analyses, Tracking, VarMap};
use crate::host::{Block, Inst, Kind, Meaning, Operand, Var, chosen, terminator};

/// A variable is a constant where every path that can be taken gives it that value. A branch on a
/// constant takes one edge only, so a block that has no state can never run.
#[doc = crate::example!("let constants = ConditionalConstants::new(&function).solve(&function);
let known = constants.entry(body).unwrap();
assert_eq!((known.get(k), known.get(i)), (Some(4), None));")]
#[dataflow(
    direction = forward,
    meet = lattice,
    ir = impl Meaning,
    state = KnownConstants<Ir::Const>,
    boundary = |ir| KnownConstants(self.tracking.start(ir, Some)),
    transfer = |ir, inst, known| {
        let mut result = known.result(ir, inst);
        for var in ir.defs(inst).chain(ir.may_defs(inst)) {
            known.0.set(var, result.take());
        }
    },
    edge = |ir, edge, known| {
        let is_taken = known.successor(ir, edge.from).is_none_or(|index| index == edge.index);
        self.tracking.cross(ir, edge, &mut known.0);
        is_taken
    },
    widen = |_, known, incoming, head| self.tracking.give_up(head, &mut known.0) | known.join(incoming),
)]
#[derive(Clone, Debug)]
pub struct ConditionalConstants {
    tracking: Arc<Tracking>,
}

impl ConditionalConstants {
    /// The analysis of `function`.
    pub fn new(function: &impl Meaning) -> Self {
        Self { tracking: Arc::new(Analyses::of(function, Tracking::complete)) }
    }

    pub(crate) fn for_passes(analyses: &Analyses) -> Self {
        Self { tracking: Arc::new(Tracking::for_passes(analyses)) }
    }
}

/// The variables that are constant at one place, with their values `C`.
#[derive(Clone, Debug)]
pub struct KnownConstants<C>(VarMap<C>);

impl<C: Copy + Eq> Lattice for KnownConstants<C> {
    fn join(&mut self, other: &Self) -> bool {
        self.0.intersect(&other.0, |_, _, _| None)
    }
}

impl<C: Copy + Eq> KnownConstants<C> {
    /// The value of `var`, if it is a constant.
    pub fn get(&self, var: Var) -> Option<C> {
        self.0.get(var)
    }

    /// Every constant, in the order of the variables.
    pub fn iter(&self) -> impl Iterator<Item = (Var, C)> {
        self.0.iter()
    }

    pub(crate) fn value(&self, operand: Operand<C>) -> Option<C> {
        operand.constant().or_else(|| self.get(operand.var()?))
    }

    /// The one result of `inst`, or the condition of a branch, if it is a constant.
    pub(crate) fn result<F: Meaning<Const = C>>(&self, function: &F, inst: Inst) -> Option<C> {
        let mut values = function.operands(inst).map(|operand| self.value(operand));
        match function.kind(inst) {
            Kind::Copy | Kind::Branch | Kind::Switch => values.next()?,
            Kind::Apply(op) | Kind::BranchOn(op) => {
                let values: SmallVec<[C; 2]> = values.collect::<Option<_>>()?;
                let mut others = function.defs(inst).skip(1).chain(function.may_defs(inst));
                function.fold(op, &values).filter(|_| others.next().is_none())
            }
            _ => None,
        }
    }

    /// The one successor that `block` can go to, by its index, if this state at its end decides that.
    pub(crate) fn successor(
        &self,
        function: &impl Meaning<Const = C>,
        block: Block,
    ) -> Option<usize> {
        chosen(function, block, self.result(function, terminator(function, block)?)?)
    }
}

//! Very busy, or anticipated, expressions.

use dataflow_runtime::dataflow;

use super::{Expression, Expressions};
use crate::host::{Inst, Variables};

/// An expression is very busy where every path computes it before changing an operand or the memory
/// that it reads, so that it could as well be computed there.
///
/// For one that may trap or be undefined, the textbook's equations are not enough: every path must
/// also compute it before any effect, and before any loop, which might never end.
#[doc = crate::example!("let expressions = Expressions::new(&function);
let busy = VeryBusyExpressions(&expressions).solve(&function);
assert_eq!((busy.entry(body).len(), busy.entry(head).len()), (2, 0));")]
#[dataflow(
    direction = backward,
    meet = intersection,
    ir = impl Variables<Inst = Inst>,
    facts = Expression,
    count = |_| self.0.count(),
    gen = |_, inst| self.0.computed_by(inst),
    kill = |ir, inst| self.0.reading(ir.defs(inst).chain(ir.may_defs(inst))),
    kill_groups = |_, inst| self.0.clobbered_by(inst).chain(self.0.held_back_by(inst)),
    edge_kill = |ir, edge| self.0.reading(ir.edge_defs(edge)).chain(self.0.held_back_on(edge)),
)]
#[derive(Clone, Copy, Debug)]
pub struct VeryBusyExpressions<'a>(pub &'a Expressions);

//! Available expressions.

use dataflow_runtime::dataflow;

use super::{Expression, Expressions};
use crate::host::{Inst, Variables};

/// An expression is available where every path has computed it, and has not since changed an
/// operand or, by a store or a call, the memory that it reads.
#[doc = crate::example!("let expressions = Expressions::new(&function);
let product = expressions.computed_by(function.instructions(body).next().unwrap()).unwrap();
let analysis = AvailableExpressions(&expressions);
let available = analysis.solve(&function);
assert!(available.after(&analysis, &function, body, 0).contains(product));
assert!(!available.exit(body).contains(product));")]
#[dataflow(
    direction = forward,
    meet = intersection,
    ir = impl Variables<Inst = Inst>,
    facts = Expression,
    count = |_| self.0.count(),
    gen = |_, inst| self.0.provided_by(inst),
    kill = |ir, inst| self.0.reading(ir.defs(inst).chain(ir.may_defs(inst))),
    kill_groups = |_, inst| self.0.clobbered_by(inst),
    edge_kill = |ir, edge| self.0.reading(ir.edge_defs(edge)),
)]
#[derive(Clone, Copy, Debug)]
pub struct AvailableExpressions<'a>(pub &'a Expressions);

//! Live variables.

use dataflow_runtime::dataflow;

use crate::host::{Var, Variables};

/// A variable is live where some path reads it before overwriting it. Those that are visible
/// outside are live at every exit.
#[doc = crate::example!("let live = Liveness.solve(&function);
assert!(live.entry(head).iter().eq([k, i]));")]
#[dataflow(
    direction = backward,
    meet = union,
    local = true,
    ir = impl Variables,
    facts = Var,
    count = |ir| ir.var_count(),
    boundary = |ir| ir.visible(),
    gen = |ir, inst| ir.uses(inst),
    kill = |ir, inst| ir.defs(inst),
    edge_gen = |ir, edge| ir.edge_uses(edge),
    edge_kill = |ir, edge| ir.edge_defs(edge),
)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Liveness;

//! Strongly live variables.

use dataflow_runtime::dataflow;

use crate::host::{Inst, Var, Variables};

/// A variable is strongly live where some path reads it for an instruction that must stay, or to
/// compute another strongly live variable. A counter that only feeds itself is live, but not
/// strongly. What an edge reads always counts.
#[doc = crate::example!("// Only branches and returns count here, so `k` feeds nothing that is needed.
let needed = |inst| function.kind(inst).is_terminator();
assert!(StrongLiveness { needed }.solve(&function).entry(head).iter().eq([i]));")]
#[dataflow(
    direction = backward,
    meet = union,
    ir = impl Variables<Inst = Inst>,
    facts = Var,
    count = |ir| ir.var_count(),
    boundary = |ir| ir.visible(),
    transfer = |ir, inst, live| {
        let mut writes = ir.defs(inst).chain(ir.may_defs(inst));
        if writes.any(|var| live.contains(var)) || (self.needed)(inst) {
            ir.defs(inst).for_each(|var| live.remove(var));
            ir.uses(inst).for_each(|var| live.insert(var));
        }
    },
    edge_gen = |ir, edge| ir.edge_uses(edge),
    edge_kill = |ir, edge| ir.edge_defs(edge),
)]
#[derive(Clone, Copy, Debug)]
pub struct StrongLiveness<N: Fn(Inst) -> bool> {
    /// Whether an instruction must stay even if nothing reads its results.
    pub needed: N,
}

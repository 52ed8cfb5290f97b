//! Possibly uninitialised variables.

use dataflow_runtime::dataflow;
use smallvec::SmallVec;

use crate::host::{Var, Variables};

/// A variable may be uninitialised where some path from the entry has not surely written it.
/// Parameters and variables that are visible outside hold a value from the start.
#[doc = crate::example!("assert!(MaybeUninitialised.solve(&function).entry(done).iter().eq([p]));")]
#[dataflow(
    direction = forward,
    meet = union,
    local = true,
    ir = impl Variables,
    facts = Var,
    count = |ir| ir.var_count(),
    boundary = |ir| unset_on_entry(ir),
    kill = |ir, inst| ir.defs(inst),
    edge_kill = |ir, edge| ir.edge_defs(edge),
)]
#[derive(Clone, Copy, Debug, Default)]
pub struct MaybeUninitialised;

fn unset_on_entry(ir: &impl Variables) -> impl Iterator<Item = Var> {
    let mut set: SmallVec<[Var; 64]> = ir.params().chain(ir.visible()).collect();
    set.sort_unstable();
    (0..ir.var_count()).map(Var::new).filter(move |var| set.binary_search(var).is_err())
}

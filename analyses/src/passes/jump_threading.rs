//! Jump threading.
//!
//! ```text
//!    found = 1; goto T              found = 1; goto Y
//!    …                        =>    …
//! T: if found goto Y                T: if found goto Y
//! ```
//!
//! Safe where the [ranges](crate::analysis::IntegerRanges) on an edge decide the branch that it leads
//! to, and the code before that branch is copied onto the edge, or is dead there. A loop's header is
//! never passed by, so no loop gains an entry.

use dataflow_runtime::LatticeAnalysis;

use crate::host::{Block, Edge, Editing, Graph, Variables};
use crate::transform::PassContext;

/// The most instructions that are copied to save a branch.
const LONGEST: usize = 6;

pub(crate) fn run(cx: &mut PassContext) {
    let (body, cfg) = (cx.body(), cx.cfg());
    let is_candidate = |&&block: &&Block| {
        let is_join = cfg.incoming(block).len() > 1 && !cfg.heads_cycle(block);
        is_join && body.ends_in_choice(block) && body.non_terminators(block).nth(LONGEST).is_none()
    };
    let edges = cfg.order.iter().filter(is_candidate).flat_map(|&block| cfg.incoming(block));
    let decided = Vec::from_iter(edges.filter_map(|&edge| Some((edge, sure_to_follow(cx, edge)?))));
    if decided.is_empty() {
        return;
    }
    let passed = decided.iter().flat_map(|(edge, _)| body.instructions(edge.to));
    let (liveness, def_use) =
        (cx.liveness_of(passed.flat_map(|inst| body.defs(inst))), cx.def_use());
    let plan = |(edge, onward): (Edge, Edge)| {
        let is_dead = body.non_terminators(edge.to).all(|inst| {
            def_use.effects(body, inst).may_delete()
                && !body.defs(inst).any(|var| liveness.enters(onward.to, var))
        });
        (is_dead || !body.favours_size()).then_some((edge, onward.index, is_dead))
    };
    // From the last edge back, so that one that leads on to another goes where that one now does.
    for (edge, onward, is_dead) in Vec::from_iter(decided.into_iter().rev().filter_map(plan)) {
        let Some(&target) = cx.body().targets(edge.to).get(onward) else { continue };
        cx.edit_ending("threaded an edge past", edge.to, |edit| {
            if is_dead {
                return edit.redirect(edge, target);
            }
            let block = edit.block_on(edge)?;
            edit.duplicate_body(edge.to, block)?;
            edit.jump(block, target)
        });
    }
}

/// The edge that is sure to follow `edge`, if there is one.
fn sure_to_follow(cx: &PassContext, edge: Edge) -> Option<Edge> {
    let (body, ranges) = (cx.body(), cx.ranges()?);
    let mut known = ranges.on(body, edge)?;
    body.instructions(edge.to).for_each(|inst| ranges.analysis.transfer(body, inst, &mut known));
    ranges.only_edge(body, edge.to, &known)
}

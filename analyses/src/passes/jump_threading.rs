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

use crate::Context;
use crate::host::{Block, Edge, Editing, Statement};
use crate::runtime::LatticeAnalysis;
use crate::support::{body, ends_in_choice, terminator};

/// The most instructions that are copied to save a branch.
const LONGEST: usize = 6;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let cfg = cx.cfg();
    let is_candidate = |&&block: &&Block| {
        let is_join = cfg.incoming(block).len() > 1 && !cfg.heads_cycle(block);
        is_join
            && ends_in_choice(cx.function(), block)
            && body(cx.function(), block).nth(LONGEST).is_none()
    };
    let edges = cfg.order.iter().filter(is_candidate).flat_map(|&block| cfg.incoming(block));
    let planned: Vec<_> = edges.filter_map(|&edge| Some((edge, plan(cx, edge)?))).collect();
    // From the last edge back, so that one that leads on to another goes where that one now does.
    for (edge, (onward, is_dead)) in planned.into_iter().rev() {
        let Some(target) = cx.function().successors(edge.to).nth(onward) else { continue };
        cx.change("threaded an edge past", terminator(cx.function(), edge.to), |edit| {
            if is_dead {
                return edit.redirect(edge, target);
            }
            let block = edit.block_on(edge)?;
            edit.duplicate_body(edge.to, block)?;
            edit.terminate(block, &Statement::jump(), &[target])
        });
    }
}

/// The index of the edge that is sure to follow `edge`, and whether the code between them is dead.
fn plan<F: Editing>(cx: &Context<'_, F>, edge: Edge) -> Option<(usize, bool)> {
    let (function, ranges) = (cx.function(), cx.ranges()?);
    let mut known = ranges.on(function, edge)?;
    function
        .instructions(edge.to)
        .for_each(|inst| ranges.analysis.transfer(function, inst, &mut known));
    let onward = ranges.only_edge(function, edge.to, &known)?;
    let (census, liveness) = (cx.census(), cx.live());
    let is_dead = body(function, edge.to).all(|inst| {
        census.effects(function, inst).may_delete()
            && !function.defs(inst).any(|var| liveness.enters(onward.to, var))
    });
    (is_dead || !function.favours_size()).then_some((onward.index, is_dead))
}

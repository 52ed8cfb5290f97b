//! Loop rotation.
//!
//! ```text
//! H: if i >= n goto E         if i >= n goto E
//!    i = i + 1          =>    B: i = i + 1
//!    goto H                   if i < n goto B
//! ```
//!
//! The body is then sure to run once the loop is entered, so invariant code can leave it. Safe
//! because the guard is a copy of the header: every path runs the same instructions.

use crate::Context;
use crate::analysis::Loop;
use crate::host::{Block, Edge, Editing};
use crate::support::{body, ends_in_choice, terminator};

/// The most instructions of a header that is copied.
const LONGEST: usize = 12;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    if !cx.loops().iter().any(|it| way_on(cx.function(), it).is_some()) {
        return;
    }
    let (loops, cfg) = (cx.enterable_loops(), cx.cfg());
    let planned: Vec<_> =
        loops.iter().filter_map(|it| Some((it, way_on(cx.function(), it)?))).collect();
    // Backward, as a guard adds a way into the loops that follow it.
    for (it, onward) in planned.into_iter().rev() {
        let header = it.header();
        cx.change("rotated a loop", terminator(cx.function(), header), |edit| {
            // Otherwise the loop would share its new header with the one inside it.
            if cfg.heads_cycle(onward.to)
                && edit.function().edges(header).any(|edge| edge == onward)
            {
                edit.split_edge(onward)?;
            }
            let guard = edit.preheader(it)?;
            edit.duplicate_block(header, guard)
        });
    }
}

/// The edge from the header into the body, if the loop tests at its top and not at its bottom.
fn way_on<F: Editing>(function: &F, it: Loop<'_>) -> Option<Edge> {
    let header = it.header();
    let exits = |block: Block| function.successors(block).any(|to| !it.contains(to));
    let is_short =
        body(function, header).nth(LONGEST).is_none() && function.successors(header).count() == 2;
    let rotates = is_short
        && ends_in_choice(function, header)
        && exits(header)
        && !it.back_edges().any(|edge| exits(edge.from));
    function.edges(header).find(|edge| rotates && it.contains(edge.to))
}

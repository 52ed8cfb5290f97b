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

use crate::analysis::Loop;
use crate::body::Body;
use crate::host::{Block, Edge, Graph};
use crate::transform::PassContext;

/// The most instructions of a header that is copied.
const LONGEST: usize = 12;

pub(crate) fn run(cx: &mut PassContext) {
    if !cx.loops().iter().any(|the_loop| way_on(cx.body(), the_loop).is_some()) {
        return;
    }
    let (loops, cfg) = (cx.enterable_loops(), cx.cfg());
    let planned = loops.iter().filter_map(|each| Some((each, way_on(cx.body(), each)?)));
    // Backward, as a guard adds a way into the loops that follow it.
    for (the_loop, onward) in Vec::from_iter(planned.rev()) {
        let header = the_loop.header();
        cx.edit_ending("rotated a loop", header, |edit| {
            // Otherwise the loop would share its new header with the one inside it.
            if cfg.heads_cycle(onward.to)
                && edit.function().edge(header, onward.index) == Some(onward)
            {
                edit.split_edge(onward)?;
            }
            let guard = edit.preheader(the_loop)?;
            edit.duplicate_block(header, guard)
        });
    }
}

/// The edge from the header into the body, if the loop tests at its top and not at its bottom.
fn way_on(body: &Body, the_loop: Loop) -> Option<Edge> {
    let header = the_loop.header();
    let exits = |block: Block| body.successors(block).any(|to| !the_loop.contains(to));
    let is_short = body.non_terminators(header).nth(LONGEST).is_none();
    let tests_first =
        body.targets(header).len() == 2 && body.ends_in_choice(header) && exits(header);
    let rotates = is_short && tests_first && !the_loop.back_edges().any(|edge| exits(edge.from));
    body.edges(header).find(|edge| rotates && the_loop.contains(edge.to))
}

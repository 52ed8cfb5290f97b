//! Deletion of loops that do nothing.
//!
//! ```text
//! L: i = i + 1                i = i + 1
//!    if i < n goto L    =>    print n
//!    print n
//! ```
//!
//! Safe for a loop that has no effect, leaves for one block only, writes nothing that is live there,
//! and has a counter that is sure to end it. Nests go from the inside, a level in each run.

use crate::analysis::{Counter, Loop};
use crate::body::Kind;
use crate::host::{Block, Meaning, Variables};
use crate::transform::PassContext;

pub(crate) fn run(cx: &mut PassContext) {
    let (body, loops) = (cx.body(), cx.loops());
    let idle = |the_loop| Some((the_loop, only_exit_if_idle(cx, the_loop)?));
    let mut dead: Vec<_> = loops.iter().filter_map(idle).collect();
    if dead.is_empty() {
        return;
    }
    let results = |blocks| body.instructions_in(blocks).flat_map(|inst| body.defs(inst));
    let liveness = cx.liveness_of(dead.iter().flat_map(|(each, _)| results(each.blocks())));
    dead.retain(|&(the_loop, exit)| {
        let known = || cx.ranges()?.on(body, the_loop.only_entry()?);
        let ends = |counter: &Counter| counter.ends(None) || counter.ends(known().as_ref());
        !results(the_loop.blocks()).any(|var| liveness.enters(exit, var))
            && Counter::all(cx, the_loop).iter().any(ends)
    });
    for (the_loop, exit) in dead {
        let header = the_loop.header();
        cx.edit_ending("deleted a loop", header, |edit| edit.jump(header, exit));
    }
}

/// The one block after the loop, if the loop is innermost and has no effect.
fn only_exit_if_idle(cx: &PassContext, the_loop: Loop) -> Option<Block> {
    the_loop.is_innermost().then_some(())?;
    let (body, def_use) = (cx.body(), cx.def_use());
    let is_idle = |inst| {
        def_use.effects(body, inst).may_delete() && !matches!(body.kind(inst), Kind::Terminator(_))
    };
    let exit = the_loop.exits(body).next()?.to;
    let is_dead = body.instructions_in(the_loop.blocks()).all(is_idle)
        && the_loop.exits(body).all(|edge| edge.to == exit);
    is_dead.then_some(exit)
}

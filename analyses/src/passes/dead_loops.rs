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

use rustc_hash::FxHashSet;

use crate::analysis::{Counter, Loop};
use crate::body::{Kind, Statement};
use crate::host::{Block, Meaning, Var, Variables};
use crate::transform::PassContext;

pub(crate) fn run(cx: &mut PassContext) {
    let (body, loops) = (cx.body(), cx.loops());
    let mut dead: Vec<_> =
        loops.iter().filter_map(|each| Some((each, only_exit_if_idle(cx, each)?))).collect();
    if dead.is_empty() {
        return;
    }
    let results = |the_loop: Loop<'_>| {
        Vec::from_iter(body.instructions_in(the_loop.blocks()).flat_map(|inst| body.defs(inst)))
    };
    let written: FxHashSet<Var> =
        dead.iter().flat_map(|&(the_loop, _)| results(the_loop)).collect();
    let liveness = cx.liveness(|var| written.contains(&var));
    dead.retain(|&(the_loop, exit)| {
        let known = || cx.ranges()?.on(body, the_loop.only_entry()?);
        let ends = |counter: &Counter| counter.ends(None) || counter.ends(known().as_ref());
        !results(the_loop).into_iter().any(|var| liveness.enters(exit, var))
            && Counter::all(cx, the_loop).iter().any(ends)
    });
    for (the_loop, exit) in dead {
        let header = the_loop.header();
        cx.change("deleted a loop", cx.body().terminator(header), |edit| {
            edit.terminate(header, &Statement::jump(), &[exit])
        });
    }
}

/// The one block after the loop, if the loop is innermost and has no effect.
fn only_exit_if_idle(cx: &PassContext, the_loop: Loop<'_>) -> Option<Block> {
    the_loop.blocks().iter().all(|&block| the_loop.owns(block)).then_some(())?;
    let (body, def_use) = (cx.body(), cx.def_use());
    let is_idle = |inst| {
        def_use.effects(body, inst).may_delete() && !matches!(body.kind(inst), Kind::Terminator(_))
    };
    let exit = the_loop.exits(body).next()?.to;
    let is_dead = body.instructions_in(the_loop.blocks()).all(is_idle)
        && the_loop.exits(body).all(|edge| edge.to == exit);
    is_dead.then_some(exit)
}

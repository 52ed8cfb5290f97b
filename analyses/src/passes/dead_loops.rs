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

use crate::Context;
use crate::analysis::{Counter, Loop};
use crate::host::{Block, Editing, Kind, Statement};
use crate::support::terminator;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let loops = cx.loops();
    let dead: Vec<(Block, Block)> =
        loops.iter().filter_map(|it| Some((it.header(), way_out(cx, it)?))).collect();
    for (header, exit) in dead {
        let test = terminator(cx.function(), header);
        cx.change("deleted a loop", test, |edit| {
            edit.terminate(header, &Statement::jump(), &[exit])
        });
    }
}

/// The block after the loop, if the loop is dead.
fn way_out<F: Editing>(cx: &Context<'_, F>, it: Loop<'_>) -> Option<Block> {
    if !it.blocks().iter().all(|&block| it.owns(block)) {
        return None;
    }
    let (function, census) = (cx.function(), cx.census());
    let exit = it.exits(function).next()?.to;
    let insts = || it.blocks().iter().flat_map(|&block| function.instructions(block));
    let is_idle = |inst| {
        census.effects(function, inst).may_delete()
            && !matches!(function.kind(inst), Kind::Terminator(_))
    };
    if !(insts().all(is_idle) && it.exits(function).all(|edge| edge.to == exit)) {
        return None;
    }
    let liveness = cx.live();
    if insts().flat_map(|inst| function.defs(inst)).any(|var| liveness.enters(exit, var)) {
        return None;
    }
    let known = || cx.ranges()?.on(function, it.only_entry()?);
    let counters = Counter::all(function, &census, &cx.dominators(), it);
    counters
        .iter()
        .any(|counter| counter.ends(None) || counter.ends(known().as_ref()))
        .then_some(exit)
}

//! Dead code elimination.
//!
//! ```text
//! L: n = n + 1             L: i = i + 1
//!    i = i + 1       =>       if i < 9 goto L
//!    if i < 9 goto L
//! ```
//!
//! Safe for an instruction that may be deleted and whose results are not
//! [strongly live](StrongLiveness), which also finds cycles that only feed themselves.

use rustc_hash::FxHashMap;

use super::block_parameters;
use super::cfg_cleanup::remove_unreachable;
use crate::Context;
use crate::analysis::StrongLiveness;
use crate::host::{Block, Editing, Inst, Var};
use crate::support::Packed;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    // In SSA form even an unreachable read needs its definition.
    if !remove_unreachable(cx) && cx.function().is_ssa() {
        return;
    }
    for copy in cx.census().copies.iter().filter(|copy| copy.result == copy.source) {
        cx.delete("deleted a copy to itself", copy.block, copy.inst);
    }
    let dead = find(cx);
    let reach = first_readers(cx, &dead);
    // Readers go before what they read, or with it, so the function is right after each change.
    let mut end = dead.len();
    while let Some(mut start) = end.checked_sub(1) {
        let mut at = end;
        while at > start {
            at -= 1;
            start = start.min(reach[at]);
        }
        let what = if end - start > 1 { "deleted a dead cycle" } else { "deleted" };
        cx.change(what, Some(dead[end - 1].1), |edit| {
            dead[start..end].iter().rev().for_each(|&(block, inst)| edit.remove(block, inst));
            Ok(())
        });
        end = start;
    }
    block_parameters::remove_dead(cx);
}

/// The dead instructions, in reverse postorder.
fn find<F: Editing>(cx: &Context<'_, F>) -> Vec<(Block, Inst)> {
    let (function, census) = (cx.function(), cx.census());
    let needed = |inst: Inst| {
        !census.effects(function, inst).may_delete() || function.kind(inst).is_terminator()
    };
    let analysis = StrongLiveness { needed };
    // A constant may live long, and needs no bit: it keeps nothing alive, and going backward all
    // its readers come before it.
    let is_constant = |var: Var| {
        let reads_nothing = |(_, inst): (Block, Inst)| function.uses(inst).next().is_none();
        !census.is_pinned(var) && census.definition(var).is_some_and(reads_nothing)
    };
    let (slots, mut has_reader) =
        (cx.slots_among(|var| !is_constant(var)), vec![false; function.var_count()]);
    let packed = Packed(function, &slots);
    let live = analysis.solve(&packed);
    let mut cursor = live.cursor(&analysis, &packed);
    let mut dead = Vec::new();
    for &block in cx.cfg().order.iter().rev() {
        let count = function.instructions(block).count();
        for (position, inst) in (0..count).rev().zip(function.instructions(block).rev()) {
            let mut is_read = || {
                let after = cursor.after(block, position);
                function.defs(inst).any(|var| match is_constant(var) {
                    true => has_reader[var.index()],
                    false => after.contains(slots.of(var)),
                })
            };
            if !needed(inst) && !is_read() {
                dead.push((block, inst));
            } else {
                function.uses(inst).for_each(|var| has_reader[var.index()] = true);
            }
        }
    }
    dead.reverse();
    dead
}

/// For each of `dead`: the first of them that may read its result, around a cycle; else itself.
fn first_readers<F: Editing>(cx: &Context<'_, F>, dead: &[(Block, Inst)]) -> Vec<usize> {
    let (function, census) = (cx.function(), cx.census());
    let is_in_cycle =
        |block| cx.loops().depth(block) > 0 || !cx.loops().irreducible_edges().is_empty();
    let mut readers = FxHashMap::<Var, usize>::default();
    let first = |(at, &(block, inst)): (usize, &(Block, Inst))| {
        let first = function.defs(inst).filter_map(|var| readers.get(&var).copied()).min();
        for var in function.uses(inst).filter(|&var| !census.is_stable(var)) {
            readers.entry(var).or_insert(at);
        }
        first.filter(|_| is_in_cycle(block)).unwrap_or(at)
    };
    dead.iter().enumerate().map(first).collect()
}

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

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::block_parameters;
use crate::analysis::{Packed, Slots, StrongLiveness};
use crate::host::{Editing, Graph, Inst, Meaning, Var, Variables};
use crate::transform::PassContext;

/// How often, on average, strong liveness may visit an instruction.
const VISITS: usize = 32;

pub(crate) fn run(cx: &mut PassContext) {
    // In SSA form even an unreachable read needs its definition.
    if !cx.remove_unreachable() && cx.body().is_ssa() {
        return;
    }
    let is_needed = sweep(cx);
    cx.has_put_off_work = cx.is_hasty;
    let dead = if cx.is_hasty { Vec::new() } else { faint(cx, is_needed) };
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
        cx.edit(what, dead[end - 1], |edit| {
            edit.remove_all(dead[start..end].iter().rev().copied())
        });
        end = start;
    }
    if !dead.is_empty() {
        sweep(cx);
    }
    block_parameters::remove_dead(cx);
}

/// Decides all that def-use lists alone can, in one walk that meets readers before what they read.
/// It deletes each instruction whose results have no reader. Returns, by instruction, whether an
/// effect is sure to need it, directly or through stable variables.
fn sweep(cx: &mut PassContext) -> Vec<bool> {
    let (cfg, def_use) = (cx.cfg(), cx.def_use());
    let mut is_needed = vec![false; cx.body().inst_count()];
    for &block in cfg.order.iter().rev() {
        let mut next = cx.body().instructions(block).next_back();
        while let Some(inst) = next {
            let body = cx.body();
            next = body.previous(inst);
            if body.copied(inst).is_some_and(|(result, source)| result == source) {
                cx.delete("deleted a copy to itself", inst);
            } else if is_needed[inst.index()]
                || body.kind(inst).is_terminator()
                || !def_use.effects(body, inst).may_delete()
            {
                let inputs = body.uses(inst).filter_map(|var| def_use.definition(var));
                inputs.chain([inst]).for_each(|input| is_needed[input.index()] = true);
            } else if body.defs(inst).all(|var| body.use_count(var) == 0 && !body.is_visible(var)) {
                cx.delete("deleted", inst);
            }
        }
    }
    is_needed
}

/// The other instructions whose results are not strongly live, in reverse postorder.
fn faint(cx: &PassContext, mut is_needed: Vec<bool>) -> Vec<Inst> {
    let (body, cfg, def_use) = (cx.body(), cx.cfg(), cx.def_use());
    let mut is_open = vec![false; body.var_count()];
    for inst in body.instructions_in(&cfg.order) {
        // A constant, or what is made of constants and parameters alone, may live long. It needs no
        // bit: it keeps nothing else alive, and a second sweep finds it once its readers are gone.
        let is_settled =
            |&var: &Var| def_use.is_stable(var) && !is_open[var.index()] && !body.is_on_edge(var);
        if !is_needed[inst.index()] {
            is_needed[inst.index()] = body.mentions(inst).iter().all(is_settled);
            body.defs(inst).for_each(|var| is_open[var.index()] |= !is_needed[inst.index()]);
        }
    }
    if !is_open.contains(&true) {
        return Vec::new();
    }
    let slots = Slots::new(cx, &|var| is_open[var.index()]);
    let packed = Packed(body, &slots, &cfg);
    // A chain of variables that a loop shifts along takes a round for each link. Past the budget,
    // every instruction counts as needed, which is plain liveness.
    let budget = Cell::new(VISITS * body.size());
    let is_spent = || budget.replace(budget.get().saturating_sub(1)) == 0;
    let analysis = StrongLiveness { needed: |inst: Inst| is_needed[inst.index()] | is_spent() };
    let mut live = analysis.solve(&packed);
    match budget.get() {
        0 => live = analysis.solve(&packed),
        _ => budget.set(usize::MAX),
    }
    let (mut cursor, mut dead) = (live.cursor(&analysis, &packed), Vec::new());
    for &block in cfg.order.iter().rev() {
        let positions = (0..body.instructions(block).count()).rev();
        for (position, inst) in positions.zip(body.instructions(block).rev()) {
            let is_read = |var| cursor.after(block, position).contains(slots.of(var));
            if !is_needed[inst.index()] && !body.defs(inst).any(is_read) {
                dead.push(inst);
            }
        }
    }
    dead.reverse();
    dead
}

/// For each of `dead`: the first of them that may read its result, around a cycle; else itself.
fn first_readers(cx: &PassContext, dead: &[Inst]) -> Vec<usize> {
    let (body, loops) = (cx.body(), || cx.loops());
    let is_in_cycle = |block| loops().depth(block) > 0 || !loops().irreducible_edges().is_empty();
    let mut readers = FxHashMap::<Var, usize>::default();
    let first = |(at, &inst): (usize, &Inst)| {
        let first = body.defs(inst).filter_map(|var| readers.get(&var).copied()).min();
        body.uses(inst).for_each(|var| _ = readers.entry(var).or_insert(at));
        first.filter(|_| is_in_cycle(body.block_of(inst))).unwrap_or(at)
    };
    dead.iter().enumerate().map(first).collect()
}

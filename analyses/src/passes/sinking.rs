//! Sinking.
//!
//! ```text
//! t = a * b                   if p goto L
//! if p goto L           =>    t = a * b
//! print t                     print t
//! ```
//!
//! Safe for an instruction that may be deleted and whose result has no other definition, moved to a
//! block that dominates every read of that result, if nothing on the way changes what it reads.

use crate::Context;
use crate::host::{Block, Editing, Inst, Operand};

/// A block must run at most this often, against the present one, for code to move there.
const RARER: f64 = 0.95;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    // How often an irreducible cycle runs is anyone's guess.
    if cx.cfg().order.len() == 1 || !cx.loops().irreducible_edges().is_empty() {
        return;
    }
    for (from, inst, to) in plan(cx) {
        let first = cx.function().instructions(to).next();
        // What an instruction that stays reads must stay too.
        if cx.change("sank", Some(inst), |edit| edit.relocate(from, inst, to, first)).is_none() {
            return;
        }
    }
}

/// The moves, each before those of the instructions that it reads.
fn plan<F: Editing>(cx: &Context<'_, F>) -> Vec<(Block, Inst, Block)> {
    let (function, cfg, census) = (cx.function(), cx.cfg(), cx.census());
    let (dominators, loops, frequencies) = (cx.dominators(), cx.loops(), cx.frequencies());
    // By variable: the nearest block that dominates the reads so far, and the last block to write it.
    let mut needed_in: Vec<Option<Block>> = vec![None; function.var_count()];
    let mut written_in: Vec<Option<Block>> = vec![None; function.var_count()];
    let mut moves = Vec::new();
    for &block in cfg.order.iter().rev() {
        let mut memory_changes = false;
        for inst in function.instructions(block).rev() {
            let effects = census.effects(function, inst);
            let vars = || function.operands(inst).filter_map(Operand::var);
            let target = || {
                let mut results = function.defs(inst);
                let result = results.next().filter(|_| results.next().is_none())?;
                let is_movable = effects.may_delete()
                    && effects.may_merge()
                    && !function.kind(inst).is_terminator();
                let mut to = needed_in[result.index()].filter(|_| {
                    is_movable && census.is_stable(result) && !census.is_pinned(result)
                })?;
                while let Some(it) = loops.innermost(to).filter(|it| !it.contains(block)) {
                    to = dominators.parent(it.header())?;
                }
                if effects.reads() || !vars().all(|var| census.is_stable(var)) {
                    // Only the rest of this block is known not to change what it reads.
                    let is_changed = (effects.reads() && memory_changes)
                        || vars().any(|var| written_in[var.index()] == Some(block));
                    let is_next = |next: &Block| {
                        cfg.only_way_in(*next).is_some() && dominators.dominates(*next, to)
                    };
                    to = function
                        .successors(block)
                        .find(is_next)
                        .filter(|_| !is_changed && !census.edges_carry_variables)?;
                }
                (frequencies.of(to) < RARER * frequencies.of(block)).then_some(to)
            };
            let target = target();
            moves.extend(target.map(|to| (block, inst, to)));
            let home = target.unwrap_or(block);
            for var in vars().filter(|&var| census.is_stable(var)) {
                let needed = &mut needed_in[var.index()];
                *needed = needed.map_or(Some(home), |others| dominators.common(home, others));
            }
            function
                .defs(inst)
                .chain(function.may_defs(inst))
                .for_each(|var| written_in[var.index()] = Some(block));
            memory_changes |= effects.writes();
        }
    }
    moves
}

//! Loop-invariant code motion.
//!
//! ```text
//! L: a = b * b                a = b * b
//!    i = i + a          =>    L: i = i + a
//!    if i < 80 goto L         if i < 80 goto L
//! ```
//!
//! Safe for an [invariant](crate::analysis::LoopInvariants) whose result is not live at the header,
//! so that no read sees an earlier value. If it may fail, the loop must also be certain to run it,
//! and before any effect. Where the host cannot add a preheader, what cannot fail goes before the
//! branch into the loop, if its result is live on no other way out of that.

use rustc_hash::FxHashSet;

use crate::Context;
use crate::analysis::Loop;
use crate::host::{Block, Editing, Effects, Operand, Refused};
use crate::support::{LoopWrites, ends_in_choice, terminator};

/// How often an instruction must be expected to run for each entry of the loop, to move on a chance.
const WORTHWHILE: f64 = 1.2;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    if cx.loops().iter().len() == 0 {
        return;
    }
    let loops = cx.enterable_loops();
    let (census, addresses, liveness) = (cx.census(), cx.addresses(), cx.live_unstable());
    let (frequencies, is_defined) = (cx.frequencies(), cx.is_defined());
    // The results that have moved, of which `liveness` no longer tells.
    let mut results = FxHashSet::default();
    // Outer loops go first, so that an instruction moves once, as far as it can.
    for it in loops.iter().filter(|it| it.entries().next().is_some()) {
        let function = cx.function();
        let mut writes = LoopWrites::new(function, &census, it);
        let mut start = CertainStart::new(it);
        let mut moved = Vec::new();
        for &block in it.blocks() {
            let is_reached = start.enter(block);
            let is_frequent = frequencies.of(block) > WORTHWHILE * frequencies.entering(it);
            for inst in function.instructions(block) {
                let effects = census.effects(function, inst);
                let is_harmless = || {
                    let mut vars = function.operands(inst).filter_map(Operand::var);
                    effects.may_run_early() && vars.all(|var| is_defined(function, var))
                };
                if let Some(result) = writes.invariant_result(function, &census, &addresses, inst)
                    && (census.is_stable(result) || !liveness.enters(it.header(), result))
                    && ((is_reached && start.is_open) || (is_frequent && is_harmless()))
                {
                    writes.forget(result);
                    moved.push((block, inst, result, is_harmless()));
                } else if effects.has(Effects::NO_DELETE)
                    || (effects.writes() && function.memory_outlives_trap())
                {
                    start.is_open = false;
                }
            }
            start.leave(function, block);
        }
        let mut preheader = None;
        let guard = it.only_entry().map(|edge| edge.from).filter(|&guard| {
            ends_in_choice(function, guard)
                && !census.edges_carry_variables
                && loops.depth(guard) < loops.depth(it.header())
        });
        for (block, inst, result, is_harmless) in moved {
            let (function, is_known) = (cx.function(), results.insert(result));
            let is_read = |guard| {
                let last = terminator(function, guard);
                last.is_some_and(|last| function.uses(last).any(|var| var == result))
                    || (!census.is_stable(result) && liveness.leaves(guard, result))
            };
            let fallback = guard.filter(|&guard| is_harmless && is_known && !is_read(guard));
            let done = cx.change("moved out of a loop", Some(inst), |edit| {
                let to = match preheader {
                    Some(to) if Some(to) != guard => to,
                    Some(_) => fallback.ok_or(Refused)?,
                    None => edit.preheader(it).or(fallback.ok_or(Refused))?,
                };
                edit.relocate(block, inst, to, None).map(|()| to)
            });
            // The rest may read its result, or have to run after it.
            let Some(to) = done else { break };
            preheader = Some(to);
        }
    }
}

/// Follows the blocks of a loop in order, for as long as its first iteration cannot end or stall.
struct CertainStart<'a> {
    it: Loop<'a>,
    /// Nothing so far has an effect, leaves the loop or repeats.
    is_open: bool,
    /// The farthest place in the order that an edge so far leads to.
    farthest: usize,
}

impl<'a> CertainStart<'a> {
    fn new(it: Loop<'a>) -> Self {
        Self { it, is_open: true, farthest: 0 }
    }

    /// Whether no path so far passes `block` by.
    fn enter(&mut self, block: Block) -> bool {
        self.it.position(block) == Some(self.farthest)
    }

    fn leave(&mut self, function: &impl Editing, block: Block) {
        for to in function.successors(block) {
            match self.it.position(to).filter(|&place| Some(place) > self.it.position(block)) {
                Some(place) => self.farthest = self.farthest.max(place),
                None => self.is_open = false,
            }
        }
    }
}

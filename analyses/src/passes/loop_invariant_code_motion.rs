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

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::analysis::{
    Analyses, CertainStart, Frequencies, Initialisation, LiveVariables, Loop, LoopWrites,
};
use crate::host::{Block, Effects, Graph, Inst, Meaning, Refused, Var, Variables};
use crate::transform::{PassContext, Place};

/// How often an instruction must be expected to run for each entry of the loop, to move on a chance.
const WORTHWHILE: f64 = 1.2;

/// The analyses as they were before anything moved.
struct Before {
    writes: Rc<LoopWrites>,
    frequencies: Rc<Frequencies>,
    /// Of the variables that are not stable. Few invariants are such, so it is solved when needed.
    liveness: OnceCell<LiveVariables>,
    initialisation: Initialisation,
}

impl Before {
    fn liveness(&self, analyses: &Analyses) -> &LiveVariables {
        self.liveness.get_or_init(|| analyses.liveness(|var| !self.writes.def_use.is_stable(var)))
    }
}

/// An instruction to move out of a loop.
struct Move {
    inst: Inst,
    result: Var,
    /// Whether it may also run where the loop would not.
    is_harmless: bool,
}

pub(crate) fn run(cx: &mut PassContext) {
    if cx.loops().iter().len() == 0 {
        return;
    }
    let loops = cx.enterable_loops();
    let (writes, frequencies, initialisation) =
        (cx.loop_writes(), cx.frequencies(), Initialisation::new(cx));
    let before = Before { writes, frequencies, liveness: OnceCell::new(), initialisation };
    // The results that have moved, of which the liveness from before no longer tells.
    let mut moved = FxHashSet::default();
    // Outer loops go first, so that an instruction moves once, as far as it can.
    for the_loop in loops.iter().filter(|each| each.entries().next().is_some()) {
        let body = cx.body();
        let is_guard =
            |&block: &Block| body.ends_in_choice(block) && loops.depth(block) < the_loop.depth();
        let entry = the_loop.only_entry().filter(|_| !body.edges_carry_variables());
        let guard = entry.map(|edge| edge.from).filter(is_guard);
        let mut preheader = None;
        for Move { inst, result, is_harmless } in plan(cx, &before, the_loop) {
            let (body, is_first_move) = (cx.body(), moved.insert(result));
            let is_stable = before.writes.def_use.is_stable(result);
            let is_read = |guard| {
                body.terminator(guard).is_some_and(|last| body.reads(last).contains(&result))
                    || (!is_stable && before.liveness(cx).leaves(guard, result))
            };
            let fallback = guard.filter(|&guard| is_harmless && is_first_move && !is_read(guard));
            preheader = cx.change("moved out of a loop", Some(inst), |edit| {
                let to = match preheader {
                    Some(to) if Some(to) != guard => to,
                    Some(_) => fallback.ok_or(Refused)?,
                    None => edit.preheader(the_loop).or(fallback.ok_or(Refused))?,
                };
                edit.move_to(Place::end_of(to), inst).map(|()| to)
            });
            // The rest may read its result, or have to run after it.
            if preheader.is_none() {
                break;
            }
        }
    }
}

/// The instructions that can leave the loop, each after those that it reads.
fn plan(analyses: &Analyses, before: &Before, the_loop: Loop) -> Vec<Move> {
    let Before { writes, frequencies, initialisation, .. } = before;
    let (body, def_use, header) = (analyses.body(), &writes.def_use, the_loop.header());
    let mut moved = FxHashSet::default();
    let (mut start, mut moves) = (CertainStart::new(the_loop), Vec::new());
    for block in the_loop.blocks_within(Loop::LEVELS) {
        let is_reached = start.enter(block);
        let is_frequent = frequencies.of(block) > WORTHWHILE * frequencies.entering(the_loop);
        for inst in body.instructions(block) {
            let effects = def_use.effects(body, inst);
            let is_defined =
                |var| moved.contains(&var) || initialisation.is_defined(analyses, the_loop, var);
            if let Some(result) = writes.invariant_result(body, the_loop, &moved, inst)
                && (def_use.is_stable(result) || !before.liveness(analyses).enters(header, result))
                && let is_harmless = (effects.may_run_early() && body.uses(inst).all(is_defined))
                && ((is_reached && start.is_open) || (is_frequent && is_harmless))
            {
                moved.insert(result);
                moves.push(Move { inst, result, is_harmless });
            } else if effects.has(Effects::NO_DELETE)
                || (effects.writes() && body.memory_outlives_trap())
            {
                start.is_open = false;
            }
        }
        start.leave(body, block);
    }
    moves
}

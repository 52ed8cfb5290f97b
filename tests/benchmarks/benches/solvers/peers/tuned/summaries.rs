//! What each block does, found by code that knows the problem. Nothing gets a bit that cannot cross
//! a block boundary: a variable with no upward-exposed use, or a definition overwritten in its block.

use super::worklist::reset;
use super::{DENSE_WORDS, Effect, NONE, Problem, Tuned, fill, put};
use crate::cfg::{Assignment, Cfg, is_def, var_of};

impl<W> Tuned<W> {
    /// Summaries straight from the events, without branches or renumbering.
    pub(super) fn summarise_in_one_word(&mut self, cfg: &Cfg, problem: Problem) {
        self.summaries.clear();
        if problem == Problem::Live {
            self.summaries.extend((0..cfg.blocks).flat_map(|block| {
                let (mut gens, mut kill) = (0u64, 0u64);
                for &event in cfg.events.get(block) {
                    let bit = 1 << (var_of(event) % 64);
                    gens |= bit & !kill & u64::from(event & 1).wrapping_sub(1);
                    kill |= bit;
                }
                [gens, kill]
            }));
            return;
        }
        let defs_of = &mut self.temp;
        reset(defs_of, cfg.vars, 0);
        for (def, &var) in cfg.defs.items.iter().enumerate() {
            defs_of[var as usize] |= 1 << def;
        }
        self.summaries.extend((0..cfg.blocks).flat_map(|block| {
            let (mut gens, mut kill) = (0u64, 0u64);
            for (def, &var) in (cfg.defs.starts[block]..).zip(cfg.defs.get(block)) {
                gens = gens & !defs_of[var as usize] | 1 << def;
                kill |= defs_of[var as usize];
            }
            [gens, kill]
        }));
    }

    pub(super) fn liveness_effects(&mut self, cfg: &Cfg) -> Vec<u32> {
        let Self { stamp, base, exposed, exposed_starts, effects, .. } = self;
        reset(stamp, cfg.vars, NONE);
        reset(base, cfg.vars, 0);
        reset(exposed, cfg.events.items.len(), 0);
        reset(exposed_starts, cfg.blocks + 1, 0);
        let mut count = 0;
        for block in 0..cfg.blocks {
            for &event in cfg.events.get(block) {
                let first =
                    std::mem::replace(&mut stamp[var_of(event)], block as u32) != block as u32;
                exposed[count] = event;
                count += usize::from(first);
                base[var_of(event)] |= u32::from(first & !is_def(event));
            }
            exposed_starts[block + 1] = count as u32;
        }
        let mut meaning = Vec::with_capacity(cfg.vars);
        for (var, base) in base.iter_mut().enumerate() {
            if std::mem::replace(base, NONE) != 0 {
                *base = meaning.len() as u32;
                meaning.push(var as u32);
            }
        }
        effects.clear();
        let mut start = 0;
        for end in &mut exposed_starts[1..] {
            for &event in &exposed[start..*end as usize] {
                let bit = base[var_of(event)];
                if bit != NONE {
                    let set = if is_def(event) { NONE } else { bit };
                    effects.push(Effect { start: bit, end: bit + 1, bit: set });
                }
            }
            start = std::mem::replace(end, effects.len() as u32) as usize;
        }
        meaning
    }

    /// Numbers each variable's definitions consecutively, so that a kill is one range.
    pub(super) fn reaching_effects(&mut self, cfg: &Cfg) -> Vec<u32> {
        let Self { stamp, base, cursor, exposed, exposed_starts, effects, .. } = self;
        reset(stamp, cfg.vars, NONE);
        reset(base, cfg.vars + 1, 0);
        reset(exposed, cfg.defs.items.len(), 0);
        reset(exposed_starts, cfg.blocks + 1, 0);
        let mut count = 0;
        for block in 0..cfg.blocks {
            for def in (cfg.defs.starts[block]..cfg.defs.starts[block + 1]).rev() {
                let var = cfg.defs.items[def as usize] as usize;
                let last = std::mem::replace(&mut stamp[var], block as u32) != block as u32;
                exposed[count] = def;
                count += usize::from(last);
                base[var + 1] += u32::from(last);
            }
            exposed_starts[block + 1] = count as u32;
        }
        for var in 0..cfg.vars {
            base[var + 1] += base[var];
        }
        cursor.clone_from(base);
        let mut meaning = vec![0; base[cfg.vars] as usize];
        effects.clear();
        effects.extend(exposed[..count].iter().map(|&def| {
            let var = cfg.defs.items[def as usize] as usize;
            let bit = cursor[var];
            cursor[var] += 1;
            meaning[bit as usize] = def;
            Effect { start: base[var], end: base[var + 1], bit }
        }));
        meaning
    }

    pub(super) fn effects_to_rows(&mut self, cfg: &Cfg, words: usize) {
        reset(&mut self.summaries, cfg.blocks * 2 * words, 0);
        let spans = self.exposed_starts.windows(2);
        for (summary, span) in self.summaries.chunks_exact_mut(2 * words).zip(spans) {
            let (gens, kill) = summary.split_at_mut(words);
            for effect in &self.effects[span[0] as usize..span[1] as usize] {
                fill(kill, effect.start as usize, effect.end as usize, true);
                if effect.bit != NONE {
                    gens[effect.bit as usize / 64] |= 1 << (effect.bit % 64);
                }
            }
        }
    }

    /// The summaries of the complement, in which a definition generates and an expression kills.
    pub(super) fn summarise_expressions(&mut self, cfg: &Cfg, problem: Problem, words: usize) {
        let Self { summaries, temp: readers, effects, exposed_starts, .. } = self;
        if words == 1 {
            readers.clear();
            readers.extend((0..cfg.vars as u32).map(|var| {
                cfg.reading(var).fold(0, |mask, run| mask | !0 >> (64 - run.len()) << run.start)
            }));
            summaries.clear();
            summaries.extend((0..cfg.blocks).flat_map(|block| {
                let (mut gens, mut kill) = (0u64, 0u64);
                each_assignment(cfg, problem, block, |var, computed| {
                    let bit = computed.map_or(0, |expression| 1 << expression);
                    gens = (gens | readers[var as usize]) & !bit;
                    kill |= bit;
                });
                [gens, kill]
            }));
        } else if words <= DENSE_WORDS {
            reset(summaries, cfg.blocks * 2 * words, 0);
            for (block, summary) in summaries.chunks_exact_mut(2 * words).enumerate() {
                let (gens, kill) = summary.split_at_mut(words);
                each_assignment(cfg, problem, block, |var, computed| {
                    cfg.reading(var).for_each(|run| fill(gens, run.start, run.end, true));
                    if let Some(expression) = computed {
                        put(gens, expression as usize, false);
                        put(kill, expression as usize, true);
                    }
                });
            }
        } else {
            effects.clear();
            reset(exposed_starts, cfg.blocks + 1, 0);
            for block in 0..cfg.blocks {
                each_assignment(cfg, problem, block, |var, computed| {
                    let runs = cfg.reading(var).map(|run| (run.start as u32, run.end as u32));
                    effects.extend(runs.map(|(start, end)| Effect { start, end, bit: NONE }));
                    effects.extend(computed.map(|bit| Effect { start: bit, end: bit + 1, bit }));
                });
                exposed_starts[block + 1] = effects.len() as u32;
            }
        }
    }
}

/// Gives `visit` what each assignment of `block` writes and generates, in the order of flow.
#[inline(always)]
fn each_assignment(
    cfg: &Cfg,
    problem: Problem,
    block: usize,
    mut visit: impl FnMut(u32, Option<u32>),
) {
    let assignments = cfg.assignments.get(block).iter();
    match problem {
        Problem::Available => {
            assignments.for_each(|write: &Assignment| visit(write.var, write.provides()))
        }
        _ => assignments.rev().for_each(|write| visit(write.var, write.expression)),
    }
}

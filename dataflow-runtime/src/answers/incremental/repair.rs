//! Mends a solution by deleting and deriving again.
//!
//! Iterating from the old solution is not enough: around a loop, a mark (see [`Gate`]) keeps itself
//! alive after its source has gone. So every mark that may rest on something withdrawn is erased
//! first, and then those that still have support flow back in. Each word of facts is mended alone,
//! and only words that the edit touches are. A word in which that goes on for long is solved afresh.

use alloc::vec::Vec;

use super::bypass::{self, Bypass, Cut};
use super::effect::{Effect, Gate};
use super::equations::{Equations, Node};
use crate::sets::{Read, words};
use crate::solver::Side;
use crate::{Block, Fact, Meet, Solution};

/// One end of a block.
type Place = (Block, Side);
/// Some marks of one word.
type Marks = (Place, u64);

/// A method that gives `None` has run out of budget, and left the solution spoilt.
pub(super) struct Repair<'a, F> {
    equations: &'a Equations,
    solution: &'a mut Solution<F>,
    /// The places whose equation changed, by word, each with the marks that lost their support.
    doubts: Vec<(usize, Marks)>,
    /// How many more steps are cheaper than solving afresh.
    budget: &'a mut usize,
}

impl<'a, F: Fact> Repair<'a, F> {
    /// Starts from the new `equations` and the old `solution`, which gains any new blocks.
    pub(super) fn new(
        equations: &'a Equations,
        solution: &'a mut Solution<F>,
        budget: &'a mut usize,
    ) -> Option<Self> {
        let (known, blocks) = (solution.block_count(), equations.nodes.len());
        solution.grow(blocks);
        let mut repair = Self { equations, solution, doubts: Vec::new(), budget };
        if equations.meet == Meet::Intersection {
            for block in (known..blocks).map(Block::new) {
                repair.spend(equations.universe.words())?;
                for word in 0..equations.universe.words() {
                    for side in [Side::Input, Side::Output] {
                        repair.solution.flip(block, side, word, repair.unmarked(word));
                    }
                }
            }
        }
        Some(repair)
    }

    /// Notes how `block` differs from `old`, whose edges carried facts if it `was_open`.
    pub(super) fn compare(
        &mut self,
        block: Block,
        old: &Node,
        was_open: bool,
        cut: Option<&Cut>,
    ) -> Option<()> {
        let equations = self.equations;
        let new = &equations.nodes[block.index()];
        let (input, output) = ((block, Side::Input), (block, Side::Output));
        self.doubt([input, output], [Some(&old.effect), Some(&new.effect)], None)?;

        let boundary = |node| equations.is_boundary(block, node).then_some(&equations.boundary);
        self.doubt([input, input], [boundary(old), boundary(new)], None)?;

        let ends = |to| {
            let [from, to] = equations.direction.orient([block, to]);
            [(from, Side::Output), (to, Side::Input)]
        };
        let is_open = equations.open[block.index()];
        for index in 0..old.successors.len().max(new.successors.len()) {
            let old = old.successors.get(index).filter(|_| was_open);
            let new = new.successors.get(index).filter(|_| is_open);
            if let (Some(old), Some(new)) = (old, new)
                && old.0 == new.0
            {
                self.doubt(ends(old.0), [Some(&old.1), Some(&new.1)], None)?;
                continue;
            }
            if let Some((to, effect)) = old {
                let bypass = bypass::find(equations, cut, [block, *to]);
                self.doubt(ends(*to), [Some(effect), None], bypass)?;
            }
            if let Some((to, effect)) = new {
                self.doubt(ends(*to), [None, Some(effect)], None)?;
            }
        }
        Some(())
    }

    /// Notes the change from one effect to another on the way between two places. `None` is no way.
    fn doubt(
        &mut self,
        [from, to]: [Place; 2],
        effects: [Option<&Effect>; 2],
        bypass: Option<Bypass>,
    ) -> Option<()> {
        let mut words: Vec<_> = match effects {
            [old, new] if old == new => return Some(()),
            [Some(old), Some(new)] => old.words().chain(new.words()).collect(),
            _ => (0..self.equations.universe.words()).collect(),
        };
        words.sort_unstable();
        words.dedup();
        self.spend(words.len())?;
        for word in words {
            let [old, mut new] = effects.map(|e| e.map_or(Gate::SHUT, |e| self.gate(e, word)));
            new.passes |=
                bypass.as_ref().map_or(0, |bypass| bypass.passes(word, self.equations.meet));
            let withdrawn = old.withdrawn(new, self.get(from, word));
            if withdrawn != 0 || effects[1].is_some() {
                self.doubts.push((word, (to, withdrawn)));
            }
        }
        Some(())
    }

    /// Mends the solution.
    pub(super) fn finish(mut self) -> Option<()> {
        let mut doubts = core::mem::take(&mut self.doubts);
        doubts.sort_unstable_by_key(|&(word, _)| word);
        let blocks = self.equations.nodes.len();
        let (mut pending, mut places) = (Vec::new(), Vec::new());
        for doubts in doubts.chunk_by(|a, b| a.0 == b.0) {
            let word = doubts[0].0;
            let rest = self.budget.saturating_sub(blocks / 32 + 256 + 4 * doubts.len());
            *self.budget -= rest;
            let mended = self.mend(word, doubts, &mut places, &mut pending);
            *self.budget += rest;
            if mended.is_none() {
                self.spend(blocks / 2)?;
                let words = super::word::solve(self.equations, word, self.unmarked(word))?;
                self.solution.replace(word, words);
                pending.clear();
                places.clear();
            }
        }
        Some(())
    }

    /// Mends one word, with two empty lists to work in.
    fn mend(
        &mut self,
        word: usize,
        doubts: &[(usize, Marks)],
        places: &mut Vec<Place>,
        pending: &mut Vec<Marks>,
    ) -> Option<()> {
        // Detours are marked first, since erasing follows only marks.
        places.extend(doubts.iter().map(|&(_, (place, _))| place));
        self.derive(word, places, pending)?;
        pending.extend(doubts.iter().map(|&(_, withdrawn)| withdrawn));
        self.spread(word, false, pending, |place| places.push(place))?;
        self.derive(word, places, pending)
    }

    /// Empties `places`, giving each the marks that its equation does.
    fn derive(
        &mut self,
        word: usize,
        places: &mut Vec<Place>,
        pending: &mut Vec<Marks>,
    ) -> Option<()> {
        places.sort_unstable_by_key(|&(block, side)| (block, side == Side::Output));
        places.dedup();
        pending.extend(places.drain(..).map(|place| (place, self.support(place, word))));
        self.spread(word, true, pending, |_| {})
    }

    /// Turns the `pending` marks `on` or off, there and wherever they flow to. Reports each place
    /// that changes.
    fn spread(
        &mut self,
        word: usize,
        on: bool,
        pending: &mut Vec<Marks>,
        mut changed: impl FnMut(Place),
    ) -> Option<()> {
        let equations = self.equations;
        while let Some((place @ (block, side), marks)) = pending.pop() {
            let old = self.get(place, word);
            let flipped = marks & if on { !old } else { old };
            if flipped == 0 {
                continue;
            }
            self.spend(1)?;
            self.solution.flip(block, side, word, flipped);
            changed(place);
            let across = |effect| flipped & self.gate(effect, word).passes;
            if side == Side::Input {
                let effect = &equations.nodes[block.index()].effect;
                pending.push(((block, Side::Output), across(effect)));
            } else {
                let edges = equations.downstream(block);
                pending.extend(edges.map(|(to, effect)| ((to, Side::Input), across(effect))));
            }
        }
        Some(())
    }

    /// The marks that the equation of a place gives it.
    fn support(&self, (block, side): Place, word: usize) -> u64 {
        let equations = self.equations;
        let node = &equations.nodes[block.index()];
        let across =
            |effect, from, side| self.gate(effect, word).apply(self.get((from, side), word));
        if side == Side::Output {
            return across(&node.effect, block, Side::Input);
        }
        let mut marks = 0;
        if equations.is_boundary(block, node) {
            marks = self.gate(&equations.boundary, word).emits;
        }
        for (from, effect) in equations.upstream(block) {
            marks |= across(effect, from, Side::Output);
        }
        marks
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        *self.budget = self.budget.checked_sub(steps)?;
        Some(())
    }

    fn gate(&self, effect: &Effect, word: usize) -> Gate {
        effect.gate(word, self.equations.meet)
    }

    fn get(&self, (block, side): Place, word: usize) -> u64 {
        self.solution.side(block, side).bits.word(word) ^ self.unmarked(word)
    }

    /// The facts that hold where there is no mark.
    fn unmarked(&self, word: usize) -> u64 {
        match self.equations.meet {
            Meet::Union => 0,
            Meet::Intersection => words::full(self.equations.universe.count, word),
        }
    }
}

//! Mends a solution by deleting and deriving again.
//!
//! Iterating from the old solution is not enough: around a loop, a mark (see [`Gate`]) keeps itself
//! alive after its source has gone. So every mark that may rest on something withdrawn is erased
//! first, and then those that still have support flow back in. Each word of facts is mended alone,
//! and only words that the edit touches are.

use alloc::vec::Vec;

use super::effect::{Effect, Gate};
use super::equations::{Equations, Node};
use crate::bits::{Read, words};
use crate::solution::Side;
use crate::{Block, Fact, Meet, Solution};

/// Some marks of one word, at one end of a block.
type Marks = (Block, Side, u64);

pub(super) struct Repair<'a, F> {
    equations: &'a Equations,
    solution: &'a mut Solution<F>,
    /// The places whose equation changed, by word, each with the marks that lost their support.
    doubts: Vec<(usize, Marks)>,
    /// How many more steps are cheaper than solving afresh.
    budget: usize,
}

impl<'a, F: Fact> Repair<'a, F> {
    /// Starts from the new `equations` and the old `solution`, which gains any new blocks.
    pub(super) fn new(equations: &'a Equations, solution: &'a mut Solution<F>) -> Self {
        let (known, blocks) = (solution.block_count(), equations.nodes.len());
        solution.grow(blocks);
        let mut repair = Self {
            equations,
            solution,
            doubts: Vec::new(),
            budget: 2 * blocks + 4096,
        };
        for block in (known..blocks).map(Block::new) {
            for word in 0..equations.universe.words() {
                repair.set(block, Side::Input, word, 0);
                repair.set(block, Side::Output, word, 0);
            }
        }
        repair
    }

    /// Notes how `block` differs from `old`, whose edges carried facts if it `was_open`.
    pub(super) fn compare(&mut self, block: Block, old: &Node, was_open: bool) {
        let equations = self.equations;
        let new = &equations.nodes[block.index()];
        let (input, output) = ((block, Side::Input), (block, Side::Output));
        self.compare_effects(input, output, [Some(&old.effect), Some(&new.effect)]);

        let boundary = |node| {
            equations
                .is_boundary(block, node)
                .then_some(&equations.boundary)
        };
        self.compare_effects(input, input, [boundary(old), boundary(new)]);

        let is_open = equations.open[block.index()];
        for index in 0..old.successors.len().max(new.successors.len()) {
            let old = old.successors.get(index).filter(|_| was_open);
            let new = new.successors.get(index).filter(|_| is_open);
            let mut compare = |to, effects| {
                let [from, to] = equations.direction.orient([block, to]);
                self.compare_effects((from, Side::Output), (to, Side::Input), effects);
            };
            match (old, new) {
                (Some(old), Some(new)) if old.0 == new.0 => {
                    compare(old.0, [Some(&old.1), Some(&new.1)]);
                }
                _ => {
                    old.inspect(|(to, effect)| compare(*to, [Some(effect), None]));
                    new.inspect(|(to, effect)| compare(*to, [None, Some(effect)]));
                }
            }
        }
    }

    /// Notes the change from one effect to another on the way between two places. `None` is no way.
    fn compare_effects(
        &mut self,
        from: (Block, Side),
        to: (Block, Side),
        effects: [Option<&Effect>; 2],
    ) {
        let mut words: Vec<_> = match effects {
            [old, new] if old == new => return,
            [Some(old), Some(new)] => old.words().chain(new.words()).collect(),
            _ => (0..self.equations.universe.words()).collect(),
        };
        words.sort_unstable();
        words.dedup();
        for word in words {
            let [old, new] = effects.map(|e| e.map_or(Gate::SHUT, |e| self.gate(e, word)));
            let withdrawn = old.withdrawn(new, self.get(from.0, from.1, word));
            self.doubts.push((word, (to.0, to.1, withdrawn)));
        }
    }

    /// Mends the solution. Gives `None`, with the solution spoilt, where that would cost more than
    /// solving afresh.
    pub(super) fn finish(mut self) -> Option<()> {
        let mut doubts = core::mem::take(&mut self.doubts);
        doubts.sort_unstable_by_key(|&(word, _)| word);
        let (mut pending, mut places) = (Vec::new(), Vec::new());
        for doubts in doubts.chunk_by(|a, b| a.0 == b.0) {
            let word = doubts[0].0;
            pending.extend(doubts.iter().map(|&(_, marks)| marks));
            places.extend(pending.iter().map(|&(block, side, _)| (block, side)));
            self.spread(word, false, &mut pending, |place| places.push(place))?;

            places.sort_unstable_by_key(|&(block, side)| (block, side == Side::Output));
            places.dedup();
            let support = |(block, side)| (block, side, self.support(block, side, word));
            pending.extend(places.drain(..).map(support));
            self.spread(word, true, &mut pending, |_| {})?;
        }
        Some(())
    }

    /// Turns the `pending` marks `on` or off, there and wherever they flow to. Reports each place
    /// that changes.
    fn spread(
        &mut self,
        word: usize,
        on: bool,
        pending: &mut Vec<Marks>,
        mut changed: impl FnMut((Block, Side)),
    ) -> Option<()> {
        let equations = self.equations;
        while let Some((block, side, marks)) = pending.pop() {
            let old = self.get(block, side, word);
            let flipped = marks & if on { !old } else { old };
            if flipped == 0 {
                continue;
            }
            self.budget = self.budget.checked_sub(1)?;
            self.set(block, side, word, old ^ flipped);
            changed((block, side));
            let across = |effect| flipped & self.gate(effect, word).passes;
            if side == Side::Input {
                let effect = &equations.nodes[block.index()].effect;
                pending.push((block, Side::Output, across(effect)));
            } else {
                let edges = equations.downstream(block);
                pending.extend(edges.map(|(to, effect)| (to, Side::Input, across(effect))));
            }
        }
        Some(())
    }

    /// The marks that the equation of a place gives it.
    fn support(&self, block: Block, side: Side, word: usize) -> u64 {
        let equations = self.equations;
        let node = &equations.nodes[block.index()];
        let across = |effect, from, side| self.gate(effect, word).apply(self.get(from, side, word));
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

    fn gate(&self, effect: &Effect, word: usize) -> Gate {
        effect.gate(word, self.equations.meet)
    }

    fn get(&self, block: Block, side: Side, word: usize) -> u64 {
        self.solution.side(block, side).bits.word(word) ^ self.unmarked(word)
    }

    fn set(&mut self, block: Block, side: Side, word: usize, marks: u64) {
        let facts = marks ^ self.unmarked(word);
        self.solution.set_word(block, side, word, facts);
    }

    /// The facts that hold where there is no mark.
    fn unmarked(&self, word: usize) -> u64 {
        match self.equations.meet {
            Meet::Union => 0,
            Meet::Intersection => words::full(self.equations.universe.count, word),
        }
    }
}

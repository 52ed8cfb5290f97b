//! What each block and edge generates and kills, and which instruction does it.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::Range;

use crate::picture::figure::Figure;
use crate::{Analysis, Direction, Fact, Graph, Point, Sink, State};

/// Facts with consecutive numbers that one instruction generates or kills.
#[derive(Clone, Copy)]
pub(super) struct Effect {
    pub(super) first: usize,
    pub(super) count: usize,
    pub(super) generates: bool,
    /// The instruction's position in its block, or `None` for the block or edge itself.
    pub(super) position: Option<usize>,
}

pub(super) struct Effects {
    pub(super) boundary: Vec<Effect>,
    /// By place. `None` if the transfer function reads its state, so that it has no gen and kill.
    pub(super) blocks: Option<Vec<Vec<Effect>>>,
    /// For each link of the figure.
    pub(super) links: Vec<Vec<Effect>>,
}

impl Effects {
    pub(super) fn of<Ir: Graph, A: Analysis<Ir>>(analysis: &A, ir: &Ir, figure: &Figure) -> Self {
        let mut log = Log { fact_count: analysis.fact_count(ir), ..Log::default() };
        analysis.boundary_effect(ir, &mut log);
        let boundary = log.take();
        let edges = figure.blocks.iter().flat_map(|&block| ir.edges(block));
        let links = edges.map(|edge| {
            analysis.edge_effect(ir, edge, &mut log);
            log.take()
        });
        let links = links.collect();
        let blocks = figure.blocks.iter().map(|&block| {
            // The block's own effect stands ahead of its first instruction.
            let mut parts = Vec::from([None]);
            parts.extend(ir.instructions(block).enumerate().map(Some));
            if A::DIRECTION == Direction::Backward {
                parts.reverse();
            }
            for part in parts {
                log.position = part.map(|(position, _)| position);
                match part {
                    Some((position, inst)) => {
                        analysis.transfer(ir, inst, Point { block, position }, &mut log)
                    }
                    None => analysis.block_effect(ir, block, &mut log),
                }
            }
            (!log.was_read.get()).then(|| log.take())
        });
        Self { boundary, blocks: blocks.collect(), links }
    }
}

/// A state that notes the last thing done to each fact.
#[derive(Default)]
struct Log {
    fact_count: usize,
    position: Option<usize>,
    /// Effects that do not overlap, by their first fact.
    effects: BTreeMap<usize, Effect>,
    was_read: Cell<bool>,
}

impl Log {
    fn take(&mut self) -> Vec<Effect> {
        core::mem::take(&mut self.effects).into_values().collect()
    }

    fn record(&mut self, facts: Range<usize>, generates: bool) {
        if facts.is_empty() {
            return;
        }
        self.split(facts.start);
        self.split(facts.end);
        while let Some((&overwritten, _)) = self.effects.range(facts.clone()).next() {
            self.effects.remove(&overwritten);
        }
        let effect =
            Effect { first: facts.start, count: facts.len(), generates, position: self.position };
        self.effects.insert(facts.start, effect);
    }

    /// Cuts in two the effect that holds both `fact` and the fact before it.
    fn split(&mut self, fact: usize) {
        if let Some((_, lower)) = self.effects.range_mut(..fact).next_back()
            && lower.first + lower.count > fact
        {
            let upper = Effect { first: fact, count: lower.first + lower.count - fact, ..*lower };
            lower.count -= upper.count;
            self.effects.insert(fact, upper);
        }
    }
}

impl<F: Fact> Sink<F> for Log {
    fn insert(&mut self, fact: F) {
        self.record(fact.index()..fact.index() + 1, true);
    }

    fn remove(&mut self, fact: F) {
        self.record(fact.index()..fact.index() + 1, false);
    }

    fn remove_range(&mut self, numbers: Range<usize>) {
        self.record(numbers, false);
    }

    fn clear(&mut self) {
        self.record(0..self.fact_count, false);
    }
}

impl<F: Fact> State<F> for Log {
    fn contains(&self, _: F) -> bool {
        self.was_read.set(true);
        false
    }
}

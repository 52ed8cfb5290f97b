//! An order of visits that follows the nesting of loops.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::Range;

use crate::graph::{Nest, Nesting, Predecessors, reset, stray_successor};
use crate::{Block, Direction, Edge, Graph};

/// A visit to come. The least is next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Visit {
    /// The block's rank, or the end of the loop that it waits for.
    when: u32,
    turn: Turn,
    block: Block,
}

/// What goes first at one rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// The block of that rank.
    Own,
    /// The head of a deep loop that ends here, by its rank: the innermost first.
    Again(Reverse<u32>),
    /// A head that waits for the next round of the settled loop that ends here.
    NextRound,
}

/// Visits blocks in weak topological order, and settles each loop before what follows it.
///
/// To do that at any depth would take time quadratic in it. So in each round of the deepest loop
/// that is settled, those inside it go round at most twice: enough to carry facts from the
/// innermost all the way out, and the next round carries them back in.
#[derive(Default)]
pub struct Schedule {
    /// The edges by which states leave each block are `edges[spans[block]]`.
    edges: Vec<Edge>,
    spans: Vec<Range<usize>>,
    predecessors: Predecessors,
    /// How many states arrive at each block, the boundary included.
    arrivals: Vec<u32>,
    starts: Vec<Block>,
    nest: Nest,
    queue: BinaryHeap<Reverse<Visit>>,
    heads: Vec<Block>,
    /// Whether each block is in the queue.
    dirty: Vec<bool>,
    settled_depth: u32,
    /// By block: the last rank of the nearest loop around it that is settled alone.
    settled_ends: Vec<u32>,
    /// How many rounds have begun, of any loop, and by head the last two that it was visited in.
    round: usize,
    visited_in: Vec<[usize; 2]>,
    visits: usize,
    visits_by_block: Vec<u32>,
    limit: usize,
}

impl Schedule {
    /// Orders the blocks of `ir`, and schedules those where the flow starts.
    pub(crate) fn reset(
        &mut self,
        ir: &impl Graph,
        direction: Direction,
        settled_depth: u32,
        limit: usize,
    ) {
        let blocks = ir.block_count();
        (self.visits, self.limit, self.settled_depth, self.round) = (0, limit, settled_depth, 1);
        reset(&mut self.visited_in, blocks, [0; 2]);
        reset(&mut self.visits_by_block, blocks, 0);
        self.read_edges(ir, direction);
        let target = |edge: &Edge| direction.orient([edge.from, edge.to])[1];
        let (edges, spans) = (&self.edges, &self.spans);
        let successors =
            |block: Block| edges[spans[block.index()].clone()].iter().rev().map(target);

        self.nest.reset(blocks);
        for &start in &self.starts {
            self.nest.search(start, successors, |_, _| true);
        }
        if direction == Direction::Backward {
            let exits = self.starts.len();
            self.starts.extend(ir.blocks().filter(|&block| !self.nest.is_reached(block)));
            for &endless in self.starts[exits..].iter().rev() {
                self.nest.search(endless, successors, |_, _| true);
            }
        }
        self.nest.finish();
        reset(&mut self.settled_ends, blocks, 0);
        for block in &self.nest.order {
            let Nesting { rank, size, depth, outer, .. } = self.nest.blocks[block.index()];
            let around = outer.filter(|_| depth > settled_depth);
            self.settled_ends[block.index()] =
                around.map_or(rank + size - 1, |head| self.settled_ends[head.index()]);
        }

        reset(&mut self.arrivals, blocks, 0);
        for edge in edges {
            self.arrivals[target(edge).index()] += 1;
        }
        reset(&mut self.dirty, blocks, false);
        self.queue.clear();
        for start in 0..self.starts.len() {
            self.arrivals[self.starts[start].index()] += 1;
            self.add(self.starts[start]);
        }
    }

    fn read_edges(&mut self, ir: &impl Graph, direction: Direction) {
        self.starts.clear();
        match direction {
            Direction::Forward => self.starts.extend(ir.blocks().next().map(|_| ir.entry())),
            Direction::Backward => self.predecessors.reset(ir, |exit| self.starts.push(exit)),
        }
        self.edges.clear();
        reset(&mut self.spans, ir.block_count(), 0..0);
        for block in ir.blocks() {
            let first = self.edges.len();
            match direction {
                Direction::Forward => self.edges.extend(ir.edges(block)),
                Direction::Backward => self.edges.extend(self.predecessors.edges(block)),
            }
            self.spans[block.index()] = first..self.edges.len();
        }
        if let Some(stray) = self.edges.iter().find(|edge| edge.to.index() >= self.spans.len()) {
            stray_successor(stray.from, stray.to, self.spans.len());
        }
    }

    /// Takes the next block, unless all is settled or the limit is reached.
    pub fn pop(&mut self) -> Option<Block> {
        if self.visits == self.limit {
            return None;
        }
        let Reverse(next) = *self.queue.peek()?;
        if next.turn == Turn::NextRound {
            self.round += 1;
            // Heads that waited for the same place go round in one sweep.
            while self.queue.peek().is_some_and(|visit| visit.0.when == next.when) {
                self.heads.extend(self.queue.pop().map(|visit| visit.0.block));
            }
            for block in self.heads.drain(..) {
                let when = self.nest.blocks[block.index()].rank;
                self.queue.push(Reverse(Visit { when, turn: Turn::Own, block }));
            }
        }
        let Reverse(Visit { block, .. }) = self.queue.pop()?;
        self.dirty[block.index()] = false;
        self.visited_in[block.index()] = [self.visited_in[block.index()][1], self.round];
        self.visits += 1;
        let own = &mut self.visits_by_block[block.index()];
        *own = own.saturating_add(1);
        Some(block)
    }

    /// Edge number `n` of those by which states leave `block`.
    #[inline]
    #[must_use]
    pub fn edge(&self, block: Block, n: usize) -> Edge {
        self.edges[self.spans[block.index()].start + n]
    }

    /// By how many edges states leave `block`.
    #[inline]
    #[must_use]
    pub fn edge_count(&self, block: Block) -> usize {
        self.spans[block.index()].len()
    }

    /// Schedules `to`, whose input the output of `from` has changed.
    pub(crate) fn push(&mut self, from: Block, to: Block) {
        let Nesting { rank, size, depth, is_head, .. } = self.nest.blocks[to.index()];
        let (end, is_deep) = (rank + size - 1, is_head && depth > self.settled_depth);
        let (when, turn) = match self.retreats(from, to) {
            _ if is_deep && self.visited_in[to.index()][0] == self.round => {
                (self.settled_ends[to.index()], Turn::NextRound)
            }
            true if is_deep => (end, Turn::Again(Reverse(rank))),
            true => (end, Turn::NextRound),
            false => (rank, Turn::Own),
        };
        self.enqueue(Visit { when, turn, block: to });
    }

    /// Schedules `block` in its own turn.
    pub(crate) fn add(&mut self, block: Block) {
        self.enqueue(Visit { when: self.nest.blocks[block.index()].rank, turn: Turn::Own, block });
    }

    fn enqueue(&mut self, visit: Visit) {
        if !core::mem::replace(&mut self.dirty[visit.block.index()], true) {
            self.queue.push(Reverse(visit));
        }
    }

    /// Whether the flow from one block to the other goes back to a loop head. Every cycle has such
    /// an edge.
    #[inline]
    pub(crate) fn retreats(&self, from: Block, to: Block) -> bool {
        self.nest.blocks[to.index()].rank <= self.nest.blocks[from.index()].rank
    }

    #[inline]
    pub(crate) fn is_join(&self, block: Block) -> bool {
        self.arrivals[block.index()] > 1
    }

    /// The blocks whose input starts as the boundary.
    pub(crate) fn starts(&self) -> impl Iterator<Item = Block> {
        self.starts.iter().copied()
    }

    /// The blocks that the flow reaches, in weak topological order.
    pub(crate) fn order(&self) -> impl Iterator<Item = Block> + use<> {
        self.nest.order.clone().into_iter()
    }

    #[inline]
    pub(crate) fn visits_to(&self, block: Block) -> usize {
        self.visits_by_block[block.index()] as usize
    }

    pub(crate) fn is_settled(&self) -> bool {
        self.queue.is_empty()
    }

    pub(crate) fn visits(&self) -> usize {
        self.visits
    }
}

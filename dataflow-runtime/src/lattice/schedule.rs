//! Which block a lattice analysis visits next.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::Range;

use super::nest::Nest;
use crate::solver::Predecessors;
use crate::workspace::reset;
use crate::{Block, Direction, Edge, Graph};

/// A visit to come. The least is next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Visit {
    /// The block's rank, or for a `repeat` the end of its loop.
    when: u32,
    /// Whether this is a loop head that waits for the rest of its loop.
    repeat: bool,
    block: Block,
}

/// Visits blocks in weak topological order, and settles each loop before what follows it.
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
    visits: usize,
    limit: usize,
}

impl Schedule {
    /// Orders the blocks of `ir`, and schedules those where the flow starts.
    pub(super) fn reset(&mut self, ir: &impl Graph, direction: Direction, limit: usize) {
        let blocks = ir.block_count();
        (self.visits, self.limit) = (0, limit);
        self.read_edges(ir, direction);
        let target = |edge: &Edge| direction.orient([edge.from, edge.to])[1].index();
        let (edges, spans) = (&self.edges, &self.spans);
        let successor =
            |node: u32, n| edges[spans[node as usize].clone()].get(n).map(|e| target(e) as u32);

        self.nest.reset(blocks);
        for start in &self.starts {
            self.nest.search(start.index() as u32, successor);
        }
        if direction == Direction::Backward {
            let exits = self.starts.len();
            self.starts.extend(ir.blocks().filter(|b| !self.nest.is_reached(b.index() as u32)));
            for endless in self.starts[exits..].iter().rev() {
                self.nest.search(endless.index() as u32, successor);
            }
        }
        self.nest.finish();

        reset(&mut self.arrivals, blocks, 0);
        for edge in edges {
            self.arrivals[target(edge)] += 1;
        }
        reset(&mut self.dirty, blocks, false);
        self.queue.clear();
        for &block in &self.starts {
            self.arrivals[block.index()] += 1;
            self.dirty[block.index()] = true;
            let when = self.nest.rank[block.index()];
            self.queue.push(Reverse(Visit { when, repeat: false, block }));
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
    }

    /// Takes the next block, unless all is settled or the limit is reached.
    pub fn pop(&mut self) -> Option<Block> {
        if self.visits == self.limit {
            return None;
        }
        let Reverse(next) = *self.queue.peek()?;
        if next.repeat {
            // Heads that waited for the same place go round in one sweep.
            while self.queue.peek().is_some_and(|visit| visit.0.when == next.when) {
                self.heads.extend(self.queue.pop().map(|visit| visit.0.block));
            }
            for block in self.heads.drain(..) {
                let when = self.nest.rank[block.index()];
                self.queue.push(Reverse(Visit { when, repeat: false, block }));
            }
        }
        let Reverse(Visit { block, .. }) = self.queue.pop()?;
        self.dirty[block.index()] = false;
        self.visits += 1;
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
    pub(super) fn push(&mut self, from: Block, to: Block) {
        let repeat = self.retreats(from, to);
        let when = if repeat { self.nest.end[to.index()] } else { self.nest.rank[to.index()] };
        if !core::mem::replace(&mut self.dirty[to.index()], true) {
            self.queue.push(Reverse(Visit { when, repeat, block: to }));
        }
    }

    /// Whether the flow from one block to the other goes back to a loop head. Every cycle has such
    /// an edge.
    #[inline]
    pub(super) fn retreats(&self, from: Block, to: Block) -> bool {
        self.nest.rank[to.index()] <= self.nest.rank[from.index()]
    }

    #[inline]
    pub(super) fn is_join(&self, block: Block) -> bool {
        self.arrivals[block.index()] > 1
    }

    /// The blocks whose input starts as the boundary.
    pub(super) fn starts(&self) -> impl Iterator<Item = Block> {
        self.starts.iter().copied()
    }

    pub(super) fn is_settled(&self) -> bool {
        self.queue.is_empty()
    }

    pub(super) fn visits(&self) -> usize {
        self.visits
    }
}

//! Which block to visit next.

use alloc::vec::Vec;

use crate::graph::Postorder;
use crate::graph::reset;
use crate::solver::Schedule;
use crate::{Block, Direction, Graph};

/// A sweep carries facts out of one level of loops. After this many visits a block, and a few more,
/// it pays to find the loops and follow them.
const PATIENCE: (usize, usize) = (4, 256);

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Unreached,
    Dirty,
    Clean,
}

/// Sweeps the dirty blocks in reverse postorder (postorder going backward), and wraps around until
/// none is left. If that takes long it stalls, and can go on in the order of the loops.
#[derive(Default)]
pub struct Worklist {
    postorder: Postorder,
    order: Vec<Block>,
    /// Each block's place in `order`.
    rank: Vec<u32>,
    /// The mark of each place in `order`.
    marks: Vec<Mark>,
    /// Where this sweep goes on, and how many dirty blocks lie from there on.
    next: usize,
    ahead: usize,
    /// Where the next sweep starts, and how many dirty blocks wait for it.
    restart: usize,
    behind: usize,
    visits: usize,
    schedule: Schedule,
    /// The block last given out, once the order is that of `schedule`.
    scheduled: Option<Block>,
}

impl Worklist {
    /// Starts with no block dirty going forward, and with all going backward.
    pub(super) fn reset(&mut self, ir: &impl Graph, direction: Direction) {
        self.order.clear();
        self.order.extend(self.postorder.of(ir));
        let blocks = self.order.len();
        if direction == Direction::Forward {
            self.order.reverse();
        }
        reset(&mut self.rank, ir.block_count(), u32::MAX);
        for (rank, block) in (0..).zip(&self.order) {
            self.rank[block.index()] = rank;
        }
        let (mark, dirty) = match direction {
            Direction::Forward => (Mark::Unreached, 0),
            Direction::Backward => (Mark::Dirty, blocks),
        };
        reset(&mut self.marks, blocks, mark);
        (self.next, self.ahead, self.restart, self.behind) = (0, dirty, blocks, 0);
        (self.visits, self.scheduled) = (0, None);
    }

    /// Hands the dirty blocks, if it has stalled with any, to an order that follows the loops.
    pub(super) fn follow_loops(&mut self, ir: &impl Graph, direction: Direction) -> bool {
        if core::mem::take(&mut self.behind) == 0 {
            return false;
        }
        self.schedule.reset(ir, direction, 1, usize::MAX);
        for (&block, _) in self.order.iter().zip(&self.marks).filter(|it| *it.1 == Mark::Dirty) {
            self.schedule.add(block);
        }
        self.scheduled = Some(ir.entry());
        true
    }

    /// Takes the next dirty block.
    #[inline]
    pub fn pop(&mut self) -> Option<Block> {
        if self.ahead == 0 {
            if let Some(block) = &mut self.scheduled {
                *block = self.schedule.pop()?;
                self.visits += 1;
                return Some(*block);
            } else if self.visits > PATIENCE.0 * self.marks.len() + PATIENCE.1 {
                return None;
            }
            (self.next, self.ahead) = (self.restart, self.behind);
            (self.restart, self.behind) = (self.marks.len(), 0);
        }
        let rank = self.next + self.marks[self.next..].iter().position(|&m| m == Mark::Dirty)?;
        self.marks[rank] = Mark::Clean;
        self.next = rank + 1;
        self.ahead -= 1;
        self.visits += 1;
        Some(self.order[rank])
    }

    /// Notes that facts have arrived at `block`. It is dirty if they `changed` it, or are the first.
    #[inline]
    pub fn mark(&mut self, block: Block, changed: bool) {
        if let Some(from) = self.scheduled {
            // The first sweep has reached all that can be.
            if changed {
                self.schedule.push(from, block);
            }
            return;
        }
        let rank = self.rank[block.index()] as usize;
        let mark = &mut self.marks[rank];
        if *mark == Mark::Unreached || changed && *mark == Mark::Clean {
            *mark = Mark::Dirty;
            if rank < self.next {
                self.restart = self.restart.min(rank);
                self.behind += 1;
            } else {
                self.ahead += 1;
            }
        }
    }

    /// Whether facts that flow from one block to the other must wait for the next sweep. Every
    /// cycle has such an edge.
    pub(super) fn retreats(&self, from: Block, to: Block) -> bool {
        self.rank[to.index()] <= self.rank[from.index()]
    }

    /// The blocks that no fact has arrived at.
    pub(super) fn unreached(&self) -> impl Iterator<Item = Block> {
        let marked = self.order.iter().zip(&self.marks);
        marked.filter(|(_, mark)| **mark == Mark::Unreached).map(|(block, _)| *block)
    }

    pub(super) fn visits(&self) -> usize {
        self.visits
    }
}

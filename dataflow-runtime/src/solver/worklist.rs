//! Which block to visit next.

use alloc::vec::Vec;

use crate::workspace::reset;
use crate::{Block, Direction, Graph};

const CLEAN: u8 = 0;
const DIRTY: u8 = 1;
const UNREACHED: u8 = 2;

/// Most hosts list blocks in an order that settles within this many sweeps. Only for the others is
/// reverse postorder worth its search.
const PATIENCE: usize = 5;

/// Sweeps the dirty blocks in a fixed order, and wraps around until none is left.
#[derive(Default)]
pub struct Worklist {
    backward: bool,
    order: Vec<Block>,
    /// Each block's place in `order`.
    rank: Vec<u32>,
    /// The mark of each place in `order`.
    marks: Vec<u8>,
    /// Where this sweep goes on.
    next: usize,
    /// Where the next sweep starts: the first place that was marked behind `next`.
    restart: usize,
    sweeps: usize,
    visits: usize,
    search: Search,
}

/// Scratch memory for the depth-first search.
#[derive(Default)]
struct Search {
    stack: Vec<(Block, bool)>,
    seen: Vec<bool>,
    postorder: Vec<(Block, u8)>,
}

impl Worklist {
    /// Starts in the host's order: with the entry going forward, with every block going backward.
    #[inline]
    pub(crate) fn reset(&mut self, ir: &impl Graph, direction: Direction) {
        self.backward = direction == Direction::Backward;
        self.order.clear();
        self.order.extend(ir.blocks());
        if self.backward {
            self.order.reverse();
        }
        reset(&mut self.rank, ir.block_count(), u32::MAX);
        self.assign_ranks();
        reset(
            &mut self.marks,
            self.order.len(),
            if self.backward { DIRTY } else { UNREACHED },
        );
        (self.next, self.restart, self.sweeps, self.visits) = (0, usize::MAX, 0, 0);
        if !self.backward && !self.order.is_empty() {
            self.mark(ir.entry(), true);
        }
    }

    #[inline]
    fn assign_ranks(&mut self) {
        for (rank, block) in (0..).zip(&self.order) {
            self.rank[block.index()] = rank;
        }
    }

    /// Takes the next dirty block.
    #[inline]
    pub fn pop(&mut self, ir: &impl Graph) -> Option<Block> {
        loop {
            while let Some(mark) = self.marks.get_mut(self.next) {
                self.next += 1;
                if *mark == DIRTY {
                    *mark = CLEAN;
                    self.visits += 1;
                    return Some(self.order[self.next - 1]);
                }
            }
            if self.restart == usize::MAX {
                return None;
            }
            (self.next, self.restart) = (self.restart, usize::MAX);
            self.sweeps += 1;
            if self.sweeps == PATIENCE {
                self.sort(ir);
            }
        }
    }

    /// Notes that facts have arrived at `block`. It is dirty if they `changed` it, or are the first.
    #[inline]
    pub fn mark(&mut self, block: Block, changed: bool) {
        let rank = self.rank[block.index()] as usize;
        let mark = &mut self.marks[rank];
        let dirty = changed | (*mark != CLEAN);
        *mark = u8::from(dirty);
        let behind = dirty & (rank < self.next);
        self.restart = self.restart.min(if behind { rank } else { usize::MAX });
    }

    /// Goes on in reverse postorder (forward) or postorder (backward).
    #[cold]
    pub(crate) fn sort(&mut self, ir: &impl Graph) {
        let Search {
            stack,
            seen,
            postorder,
        } = &mut self.search;
        reset(seen, self.rank.len(), false);
        postorder.clear();
        for root in [ir.entry()].into_iter().chain(ir.blocks()) {
            stack.push((root, false));
            while let Some((block, finished)) = stack.pop() {
                if finished {
                    postorder.push((block, self.marks[self.rank[block.index()] as usize]));
                } else if !core::mem::replace(&mut seen[block.index()], true) {
                    stack.push((block, true));
                    let unseen = ir.successors(block).filter(|to| !seen[to.index()]);
                    stack.extend(unseen.map(|to| (to, false)));
                }
            }
        }
        if !self.backward {
            postorder.reverse();
        }
        for (rank, &(block, mark)) in postorder.iter().enumerate() {
            (self.order[rank], self.marks[rank]) = (block, mark);
        }
        self.assign_ranks();
        (self.next, self.sweeps) = (0, PATIENCE);
    }

    /// The blocks that no fact has arrived at.
    #[inline]
    pub(crate) fn unreached(&self) -> impl Iterator<Item = Block> {
        let marked = self.order.iter().zip(&self.marks);
        marked
            .filter(|(_, mark)| **mark == UNREACHED)
            .map(|(block, _)| *block)
    }

    #[inline]
    pub(crate) fn visits(&self) -> usize {
        self.visits
    }
}

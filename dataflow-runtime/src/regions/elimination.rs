//! The way up the tree of regions, as the removal of one block after another from the graph.
//!
//! Each edge has the transfer function of the paths that it stands for, from the start of one block
//! to the start of another. To remove a block, its cycle is closed, and each way in is composed with
//! each way out. Inner loops go first and headers last, so a block of a reducible graph has by then
//! one way in: from the header of its region, with the book's `f(R, IN[S])`. A side entry is just a
//! second way in, and has the effect of splitting the node.

use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;
use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use super::transfer::{Algebra, Transfer};
use crate::Direction;

/// What a block's edges were when it was removed. All lead to nodes that were removed later.
#[derive(Clone, Default)]
pub(super) struct Removed {
    /// How many blocks were removed before it.
    pub(super) turn: usize,
    pub(super) ways_in: Vec<(usize, Transfer)>,
    /// Going round the loop that it heads, any number of times.
    pub(super) closure: Option<Transfer>,
    /// Kept only going backward. They begin with the closure.
    pub(super) ways_out: Vec<(usize, Transfer)>,
}

/// The graph that is left. Its nodes are the blocks, then the function's start, and then its end.
pub(super) struct Elimination {
    algebra: Algebra,
    ways_out: Vec<BTreeMap<usize, Transfer>>,
    /// May list nodes that have been removed.
    predecessors: Vec<Vec<usize>>,
    /// How many more edges may be made.
    pub(super) room: usize,
}

impl Elimination {
    pub(super) fn new(algebra: Algebra, blocks: usize, room: usize) -> Self {
        let nodes = blocks + 2;
        Self {
            algebra,
            ways_out: vec![BTreeMap::new(); nodes],
            predecessors: vec![Vec::new(); nodes],
            room,
        }
    }

    /// Adds paths between two nodes, unless there is no room.
    pub(super) fn connect(&mut self, from: usize, to: usize, paths: Transfer) -> Option<()> {
        match self.ways_out[from].entry(to) {
            Entry::Occupied(mut known) => self.algebra.meet(known.get_mut(), &paths),
            Entry::Vacant(place) => {
                self.room = self.room.checked_sub(1)?;
                place.insert(paths);
                self.predecessors[to].push(from);
            }
        }
        Some(())
    }

    /// Removes `block` in its `turn`, unless there is no room.
    pub(super) fn remove(&mut self, block: usize, turn: usize) -> Option<Removed> {
        let (algebra, end) = (self.algebra, self.ways_out.len() - 1);
        let closure = self.ways_out[block].remove(&block).map(|cycle| algebra.close(cycle));
        let mut ways_out = Vec::from_iter(mem::take(&mut self.ways_out[block]));
        if ways_out.is_empty() && algebra.direction == Direction::Backward {
            // What a loop with no exit generates still flows back out of it.
            ways_out.push((end, algebra.unreachable()));
        }
        if let Some(closure) = &closure {
            ways_out.iter_mut().for_each(|(_, paths)| *paths = algebra.compose(closure, paths));
        }
        let mut ways_in = Vec::new();
        for from in mem::take(&mut self.predecessors[block]) {
            let Some(way_in) = self.ways_out[from].remove(&block) else { continue };
            for (to, way_out) in &ways_out {
                self.connect(from, *to, algebra.compose(&way_in, way_out))?;
            }
            ways_in.push((from, way_in));
        }
        if algebra.direction == Direction::Forward {
            self.room += mem::take(&mut ways_out).len();
        }
        Some(Removed { turn, ways_in, closure, ways_out })
    }
}

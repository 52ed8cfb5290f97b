//! Rows as trees that share their nodes, for huge functions.

use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use super::{Layout, Link, Outline, Replay, Row, WideRows, Worklist};
use crate::Meet;
use crate::graph::reset;
use crate::sets::Tree;

#[derive(Default)]
pub(super) struct Scratch {
    arrivals: Vec<u8>,
    /// For each node, a count of the times that its output was made, and whether it is stale.
    versions: Vec<(u32, bool)>,
    /// For each link, the version of its source that last crossed it.
    crossed: Vec<u32>,
}

/// The input and the output of each node, as trees.
pub(super) struct Shared<'a> {
    sides: Vec<[Tree; 2]>,
    replay: Replay<'a>,
    scratch: &'a mut Scratch,
    /// How many more bytes the memory limit allows. Once it is passed nothing changes any more, so
    /// the worklist soon runs dry.
    room: Option<usize>,
    visits: usize,
}

impl<'a> Shared<'a> {
    /// The initial rows, unless they take more than `limit` bytes.
    pub(super) fn new(
        worklist: &Worklist,
        Outline { universe, direction, meet, .. }: Outline,
        limit: usize,
        replay: Replay<'a>,
        scratch: &'a mut Scratch,
    ) -> Option<Self> {
        let (nodes, set) =
            (worklist.edges.node_count(), if meet == Meet::Union { 0 } else { universe.count });
        let room = limit.checked_sub(nodes * size_of::<[Tree; 2]>())?;
        let initial = (set / 4 <= room).then(|| Tree::full(set))?;
        let room = room.checked_sub(initial.own_bytes());
        worklist.count_arrivals(direction, &mut scratch.arrivals);
        reset(&mut scratch.versions, nodes, (0, true));
        reset(&mut scratch.crossed, worklist.edges.link_count(), 0);
        let sides = vec![[initial.clone(), initial]; nodes];
        Some(Self { sides, replay, scratch, room, visits: 0 })
    }

    /// The rows of the first nodes and how many sets were carried across, unless they did not fit.
    pub(super) fn finish(mut self, blocks: usize) -> Option<(Layout, usize)> {
        self.sides.truncate(blocks);
        self.room.map(|_| (Layout::Shared(self.sides.into_flattened()), self.visits))
    }

    /// Gives one `side` of `node` a `new` row.
    fn store(&mut self, node: usize, side: usize, new: Tree) {
        let old = &mut self.sides[node][side];
        self.room = self
            .room
            .and_then(|room| (room.saturating_add(old.own_bytes())).checked_sub(new.own_bytes()));
        *old = new;
    }

    /// Brings the output of `node` up to date.
    pub(super) fn refresh(&mut self, node: usize) {
        if mem::take(&mut self.scratch.versions[node].1) && self.room.is_some() {
            let mut row = self.sides[node][0].clone();
            (self.replay)(node, Row::Tree(&mut row));
            self.store(node, 1, row);
            self.scratch.versions[node].0 += 1;
            self.visits += 1;
        }
    }
}

impl WideRows for Shared<'_> {
    fn cross(&mut self, Link { from, to, number }: Link, meet: Meet) -> bool {
        self.refresh(from);
        let version = self.scratch.versions[from].0;
        if mem::replace(&mut self.scratch.crossed[number], version) == version
            || self.room.is_none()
        {
            return false;
        }
        let mut row = self.sides[from][1].clone();
        if self.scratch.arrivals[to] > 1 {
            let arriving = mem::replace(&mut row, self.sides[to][0].clone());
            if !row.meet(&arriving, meet) {
                return false;
            }
        }
        self.store(to, 0, row);
        self.scratch.versions[to].1 = true;
        true
    }
}

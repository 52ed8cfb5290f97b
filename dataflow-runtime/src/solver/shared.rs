//! Rows as trees that share their nodes, for huge functions.

use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use super::{Layout, Link, Outline, Replay, Row, Rows, Worklist};
use crate::Meet;
use crate::graph::reset;
use crate::sets::forest::{Forest, Memo};
use crate::sets::tree::{EMPTY, FULL, Id, Node};

/// The forest is not searched for dead tree nodes until it has this many for each node of the graph.
const NODES_A_BLOCK: usize = 32;

#[derive(Default)]
pub(super) struct Scratch {
    arrivals: Vec<u8>,
    /// For each node, a count of the changes to its output, and whether that must be made again.
    versions: Vec<(u32, bool)>,
    crossed: Vec<u32>,
    draft: Vec<Node>,
    memo: Memo,
}

/// The input and the output of each node, as trees.
pub(crate) struct Shared<'a> {
    forest: Forest,
    roots: Vec<[Id; 2]>,
    replay: Replay<'a>,
    scratch: &'a mut Scratch,
    /// How many tree nodes the memory limit allows, and at how many to drop the dead ones next.
    capacity: usize,
    collect_at: usize,
    /// Once the limit is passed nothing changes any more, so the worklist soon runs dry.
    exhausted: bool,
    visits: usize,
}

impl<'a> Shared<'a> {
    pub(super) fn new(
        worklist: &Worklist,
        Outline { universe, direction, meet, .. }: Outline,
        memory_limit: usize,
        replay: Replay<'a>,
        scratch: &'a mut Scratch,
    ) -> Self {
        let mut forest = Forest::new(universe.count);
        let initial = if meet == Meet::Union { EMPTY } else { forest.full(universe.count) };
        let roots = vec![[initial; 2]; worklist.edges.node_count()];
        let room = memory_limit.saturating_sub(size_of_val(&roots[..])) / size_of::<Node>();
        let capacity = room.min(Id::MAX as usize / 2);
        let collect_at = capacity.min(roots.len().saturating_mul(NODES_A_BLOCK));
        worklist.count_arrivals(direction, &mut scratch.arrivals);
        reset(&mut scratch.crossed, worklist.edges.link_count(), 0);
        reset(&mut scratch.versions, roots.len(), (1, true));
        scratch.memo.clear();
        Self { forest, roots, replay, scratch, capacity, collect_at, exhausted: false, visits: 0 }
    }

    /// The rows of the first nodes and how many sets were carried across, unless they did not fit.
    pub(super) fn finish(mut self, blocks: usize) -> Option<(Layout, usize)> {
        self.roots.truncate(blocks);
        let fits = self.has_room();
        let layout = Layout::Shared { forest: self.forest, roots: self.roots.into_flattened() };
        fits.then_some((layout, self.visits))
    }

    fn has_room(&mut self) -> bool {
        if self.forest.len() > self.collect_at && !self.exhausted {
            self.forest.keep(self.roots.as_flattened_mut());
            self.scratch.memo.clear();
            // With less than a quarter to spare, the solve would do little but collect.
            self.exhausted = self.forest.len() > self.capacity / 4 * 3;
            self.collect_at = self.capacity.min(self.collect_at.max(2 * self.forest.len()));
        }
        !self.exhausted
    }

    /// Brings the output of `node` up to date.
    pub(super) fn refresh(&mut self, node: usize) {
        if mem::take(&mut self.scratch.versions[node].1) && self.has_room() {
            let [input, old] = self.roots[node];
            let mut draft = self.forest.draft(input, mem::take(&mut self.scratch.draft));
            (self.replay)(node, Row::Tree(&mut draft));
            let (root, own) = draft.into_parts();
            self.roots[node][1] = self.forest.commit(root, &own, [old, input]);
            self.scratch.versions[node].0 += u32::from(self.roots[node][1] != old);
            self.scratch.draft = own;
            self.visits += 1;
        }
    }

    /// Crosses `link` by the meet whose result is `absorbing` if either operand is.
    fn cross(&mut self, link: Link, absorbing: Id) -> bool {
        let (from, to) = (link.from, link.to);
        self.refresh(from);
        let version = self.scratch.versions[from].0;
        if mem::replace(&mut self.scratch.crossed[link.number], version) == version
            || !self.has_room()
        {
            return false;
        }
        let (old, mut new) = (self.roots[to][0], self.roots[from][1]);
        if self.scratch.arrivals[to] > 1 {
            new = self.forest.meet([old, new], absorbing, &mut self.scratch.memo);
        }
        self.roots[to][0] = new;
        self.scratch.versions[to].1 |= new != old;
        new != old
    }
}

impl Rows for Shared<'_> {
    #[inline(always)]
    fn flow(&mut self, link: Link, meet: impl Fn(u64, u64) -> u64) -> bool {
        self.cross(link, if meet(0, !0) == 0 { EMPTY } else { FULL })
    }
}

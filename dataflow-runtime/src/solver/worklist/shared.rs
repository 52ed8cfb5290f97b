//! Rows as trees that share their nodes, for huge functions.

use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use super::{Rows, Size};
use crate::graph::reset;
use crate::sets::forest::{Forest, Memo};
use crate::sets::tree::{Draft, EMPTY, Id, Node};
use crate::sets::{Checked, Universe};
use crate::solver::{Layout, Side};
use crate::{Block, Fact, Meet};

/// The forest is not searched for dead nodes until it has this many for each block.
const NODES_A_BLOCK: usize = 32;

#[derive(Default)]
pub(super) struct Scratch {
    /// How many sets arrive at each block: 0, 1 or more.
    arrivals: Vec<u8>,
    draft: Vec<Node>,
    memo: Memo,
}

pub(super) struct SharedRows<'a> {
    universe: Universe,
    forest: Forest,
    /// Each block's input and output.
    roots: Vec<Id>,
    scratch: &'a mut Scratch,
    /// How many nodes the memory limit allows, and at how many to drop the dead ones next.
    capacity: usize,
    collect_at: usize,
    /// Once the limit is passed nothing changes any more, so the worklist soon runs dry.
    exhausted: bool,
}

impl<'a> SharedRows<'a> {
    pub(super) fn new(size: Size, meet: Meet, scratch: &'a mut Scratch) -> Self {
        let mut forest = Forest::new(size.universe.count);
        let initial = match meet {
            Meet::Union => EMPTY,
            Meet::Intersection => forest.full(size.universe.count),
        };
        let roots = vec![initial; 2 * size.blocks];
        let room = (size.memory_limit - size_of_val(&roots[..])) / size_of::<Node>();
        let capacity = room.min(Id::MAX as usize / 2);
        reset(&mut scratch.arrivals, size.blocks, 0);
        scratch.memo.clear();
        Self {
            universe: size.universe,
            forest,
            roots,
            scratch,
            capacity,
            collect_at: capacity.min(size.blocks.saturating_mul(NODES_A_BLOCK)),
            exhausted: false,
        }
    }

    /// Announces a set that will arrive at `block`. One that arrives alone simply replaces the
    /// input, unless it must `accumulate`, as one on each cycle must for the solve to end.
    pub(super) fn expect(&mut self, block: Block, accumulate: bool) {
        let arrivals = &mut self.scratch.arrivals[block.index()];
        *arrivals = 2.min(*arrivals + 1 + u8::from(accumulate));
    }

    /// The rows, unless they did not fit.
    pub(super) fn finish(mut self) -> Option<Layout> {
        self.has_room().then_some(Layout::Shared { forest: self.forest, roots: self.roots })
    }

    #[inline]
    fn has_room(&mut self) -> bool {
        if self.forest.len() > self.collect_at && !self.exhausted {
            self.forest.keep(&mut self.roots);
            self.scratch.memo.clear();
            // With less than a quarter to spare, the solve would do little but collect.
            self.exhausted = self.forest.len() > self.capacity / 4 * 3;
            self.collect_at = self.capacity.min(self.collect_at.max(2 * self.forest.len()));
        }
        !self.exhausted
    }

    /// What `change` makes of the tree `root`, built where possible from the nodes of `likely`.
    #[inline]
    fn edit<F>(&mut self, root: Id, likely: Id, change: impl FnOnce(&mut Checked<Draft, F>)) -> Id {
        let draft = self.forest.draft(root, mem::take(&mut self.scratch.draft));
        let mut state = self.universe.checked(draft);
        change(&mut state);
        let (edited, nodes) = state.bits.into_parts();
        let edited = self.forest.commit(edited, &nodes, [likely, root]);
        self.scratch.draft = nodes;
        edited
    }

    #[inline]
    fn arrive(&mut self, to: Block, set: Id, meet: impl Fn(u64, u64) -> u64 + Copy) -> bool {
        let input = &mut self.roots[Side::Input.row(to)];
        let new = match self.scratch.arrivals[to.index()] {
            1 => set,
            _ => self.forest.meet(*input, set, meet, &mut self.scratch.memo),
        };
        mem::replace(input, new) != new
    }
}

impl<F: Fact> Rows<F> for SharedRows<'_> {
    type State<'a> = Checked<Draft<'a>, F>;

    fn start(&mut self, blocks: &[Block], boundary: impl FnOnce(&mut Self::State<'_>)) {
        let set = self.edit(EMPTY, EMPTY, boundary);
        for &block in blocks {
            self.roots[Side::Input.row(block)] = set;
        }
    }

    #[inline]
    fn apply(&mut self, block: Block, transfer: impl FnOnce(&mut Self::State<'_>)) {
        if self.has_room() {
            let (input, output) = (Side::Input.row(block), Side::Output.row(block));
            self.roots[output] = self.edit(self.roots[input], self.roots[output], transfer);
        }
    }

    #[inline]
    fn meet(&mut self, from: Block, to: Block, meet: impl Fn(u64, u64) -> u64 + Copy) -> bool {
        self.has_room() && self.arrive(to, self.roots[Side::Output.row(from)], meet)
    }

    #[inline]
    fn meet_across(
        &mut self,
        from: Block,
        to: Block,
        meet: impl Fn(u64, u64) -> u64 + Copy,
        effect: impl FnOnce(&mut Self::State<'_>),
    ) -> bool {
        self.has_room() && {
            let (output, input) = (Side::Output.row(from), Side::Input.row(to));
            let set = self.edit(self.roots[output], self.roots[input], effect);
            self.arrive(to, set, meet)
        }
    }
}

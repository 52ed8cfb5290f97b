//! rustc's algorithm on rustc's bit sets: one state a block, statements replayed on each visit, and
//! a first-in, first-out queue seeded in order.

use std::collections::VecDeque;
use std::ops::Range;

use dataflow_analyses::runtime::{Block, Direction, Fact, GenKillAnalysis, Graph, Sink};
use ra_ap_rustc_index::bit_set::{DenseBitSet, MixedBitSet};

use super::{Predecessors, flow_order, is_boundary, replay};

pub(crate) type Dense = DenseBitSet<usize>;
pub(crate) type Mixed = MixedBitSet<usize>;

/// What the two kinds of set have in common.
pub(crate) trait BitSet: Clone {
    fn empty(count: usize) -> Self;
    fn set(&mut self, bit: usize);
    fn unset(&mut self, bit: usize);
    fn join(&mut self, other: &Self) -> bool;
    fn take_away(&mut self, other: &Self);
    fn ones(&self) -> impl Iterator<Item = usize>;
}

macro_rules! bit_set {
    ($($set:ty),*) => {$(
        impl BitSet for $set {
            #[inline]
            fn empty(count: usize) -> Self {
                Self::new_empty(count)
            }
            #[inline]
            fn set(&mut self, bit: usize) {
                self.insert(bit);
            }
            #[inline]
            fn unset(&mut self, bit: usize) {
                self.remove(bit);
            }
            #[inline]
            fn join(&mut self, other: &Self) -> bool {
                self.union(other)
            }
            #[inline]
            fn take_away(&mut self, other: &Self) {
                self.subtract(other);
            }
            fn ones(&self) -> impl Iterator<Item = usize> {
                self.iter()
            }
        }
    )*};
}
bit_set!(Dense, Mixed);

/// The set that is carried across a block.
struct State<S> {
    set: S,
    count: usize,
    /// These sets cannot remove a range, so a large group is subtracted as a mask, made once and
    /// kept under the group's first fact.
    masks: Vec<Option<Box<S>>>,
}

impl<S: BitSet, F: Fact> Sink<F> for State<S> {
    #[inline]
    fn insert(&mut self, fact: F) {
        self.set.set(fact.index());
    }

    #[inline]
    fn remove(&mut self, fact: F) {
        self.set.unset(fact.index());
    }

    #[inline]
    fn remove_range(&mut self, group: Range<usize>) {
        if group.len() <= 3 + self.count / 512 {
            return group.for_each(|bit| self.set.unset(bit));
        }
        if self.masks.is_empty() {
            self.masks.resize(self.count, None);
        }
        let mask = self.masks[group.start].get_or_insert_with(|| {
            let mut mask = S::empty(self.count);
            group.for_each(|bit| mask.set(bit));
            Box::new(mask)
        });
        self.set.take_away(mask);
    }

    fn clear(&mut self) {
        self.set = S::empty(self.count);
    }
}

/// The set that flows into each block.
pub(crate) fn solve<S: BitSet, Ir: Graph, A: GenKillAnalysis<Ir>>(analysis: &A, ir: &Ir) -> Vec<S> {
    let count = analysis.fact_count(ir);
    let mut inputs = vec![S::empty(count); ir.block_count()];
    let mut state = State { set: S::empty(count), count, masks: Vec::new() };
    analysis.boundary_effect(ir, &mut state);
    if state.set.ones().next().is_some() {
        for block in ir.blocks().filter(|&block| is_boundary(ir, A::DIRECTION, block)) {
            inputs[block.index()].clone_from(&state.set);
        }
    }
    let predecessors = match A::DIRECTION {
        Direction::Forward => Predecessors::default(),
        Direction::Backward => Predecessors::new(ir),
    };
    let mut queue = VecDeque::from(flow_order(ir, A::DIRECTION));
    // Facts flow only to blocks that start in the queue.
    let mut queued = DenseBitSet::new_filled(ir.block_count());
    while let Some(block) = queue.pop_front() {
        queued.remove(block.index());
        state.set.clone_from(&inputs[block.index()]);
        replay(analysis, ir, block, &mut state);
        let propagate = |next: Block| {
            if inputs[next.index()].join(&state.set) && queued.insert(next.index()) {
                queue.push_back(next);
            }
        };
        match A::DIRECTION {
            Direction::Forward => ir.successors(block).for_each(propagate),
            Direction::Backward => predecessors.of(block).for_each(propagate),
        }
    }
    inputs
}

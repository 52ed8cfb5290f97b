//! rustc's algorithm on rustc's bit sets: one state a block, statements replayed on each visit, and
//! a first-in, first-out queue seeded in order. rustc has only unions, so it solves an intersection as
//! the union of its complement.

use std::collections::VecDeque;
use std::ops::Range;

use dataflow_runtime::{Block, Direction, Fact, GenKillAnalysis, Graph, Meet, Sink};
use ra_ap_rustc_index::bit_set::{DenseBitSet, MixedBitSet};

use super::{Predecessors, flow_order, is_boundary, replay};

pub(crate) type Dense = DenseBitSet<usize>;
pub(crate) type Mixed = MixedBitSet<usize>;

/// What the two kinds of set have in common.
pub(crate) trait BitSet: Clone {
    fn empty(count: usize) -> Self;
    fn set(&mut self, bit: usize);
    fn unset(&mut self, bit: usize);
    fn set_all(&mut self);
    /// Tells whether this kind of set can do it in one step.
    fn set_range(&mut self, bits: Range<usize>) -> bool;
    fn join(&mut self, other: &Self) -> bool;
    fn take_away(&mut self, other: &Self);
    fn ones(&self) -> impl Iterator<Item = usize>;
}

macro_rules! bit_set {
    ($($set:ty: $set_range:expr),*) => {$(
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
            fn set_all(&mut self) {
                self.insert_all();
            }
            #[inline]
            fn set_range(&mut self, bits: Range<usize>) -> bool {
                $set_range(self, bits)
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
bit_set!(Dense: dense_range, Mixed: |set: &mut Mixed, bits| match set {
    Mixed::Small(set) => dense_range(set, bits),
    Mixed::Large(_) => false,
});

#[inline]
fn dense_range(set: &mut Dense, bits: Range<usize>) -> bool {
    set.insert_range(bits);
    true
}

/// The set that is carried across a block, or its `COMPLEMENT`.
struct State<S, const COMPLEMENT: bool> {
    set: S,
    count: usize,
    /// These sets cannot remove a range, so a large group is a mask, made once and kept with its
    /// end under the group's first fact.
    masks: Vec<Vec<(usize, S)>>,
}

impl<S: BitSet, const COMPLEMENT: bool> State<S, COMPLEMENT> {
    #[inline]
    fn put(&mut self, bit: usize, value: bool) {
        if value != COMPLEMENT { self.set.set(bit) } else { self.set.unset(bit) }
    }
}

impl<S: BitSet, F: Fact, const COMPLEMENT: bool> Sink<F> for State<S, COMPLEMENT> {
    #[inline]
    fn insert(&mut self, fact: F) {
        self.put(fact.index(), true);
    }

    #[inline]
    fn remove(&mut self, fact: F) {
        self.put(fact.index(), false);
    }

    #[inline]
    fn remove_range(&mut self, group: Range<usize>) {
        if group.len() <= 3 + self.count / 512 {
            return group.for_each(|bit| self.put(bit, false));
        } else if COMPLEMENT && self.set.set_range(group.clone()) {
            return;
        }
        if self.masks.is_empty() {
            self.masks.resize(self.count, Vec::new());
        }
        let masks = &mut self.masks[group.start];
        let index = masks.iter().position(|(end, _)| *end == group.end).unwrap_or_else(|| {
            let mut mask = S::empty(self.count);
            group.clone().for_each(|bit| mask.set(bit));
            masks.push((group.end, mask));
            masks.len() - 1
        });
        if COMPLEMENT {
            _ = self.set.join(&masks[index].1)
        } else {
            self.set.take_away(&masks[index].1)
        }
    }

    fn clear(&mut self) {
        Sink::<F>::remove_range(self, 0..self.count);
    }
}

/// The set that flows into each block, or its complement for an intersection.
pub(crate) fn solve<S: BitSet, Ir: Graph, A: GenKillAnalysis<Ir>>(analysis: &A, ir: &Ir) -> Vec<S> {
    match A::MEET {
        Meet::Union => iterate::<S, Ir, A, false>(analysis, ir),
        Meet::Intersection => iterate::<S, Ir, A, true>(analysis, ir),
    }
}

fn iterate<S: BitSet, Ir: Graph, A: GenKillAnalysis<Ir>, const COMPLEMENT: bool>(
    analysis: &A,
    ir: &Ir,
) -> Vec<S> {
    let count = analysis.fact_count(ir);
    let mut inputs = vec![S::empty(count); ir.block_count()];
    let mut state = State::<S, COMPLEMENT> { set: S::empty(count), count, masks: Vec::new() };
    if COMPLEMENT {
        state.set.set_all();
    }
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

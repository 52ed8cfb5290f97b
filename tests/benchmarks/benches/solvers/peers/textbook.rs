//! The textbook's worklist algorithm on `fixedbitset`: gen, kill, in and out for every block, seeded
//! in the order of flow, with no allocation in the loop.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use dataflow_runtime::{Block, Direction, Fact, GenKillAnalysis, Graph, Meet, Sink};
use fixedbitset::FixedBitSet;

use super::{Predecessors, flow_order, is_boundary, replay};

#[derive(Clone)]
struct Summary {
    gens: FixedBitSet,
    kills: FixedBitSet,
}

impl<F: Fact> Sink<F> for Summary {
    #[inline]
    fn insert(&mut self, fact: F) {
        self.gens.insert(fact.index());
    }

    #[inline]
    fn remove(&mut self, fact: F) {
        self.gens.remove(fact.index());
        self.kills.insert(fact.index());
    }

    #[inline]
    fn remove_range(&mut self, group: Range<usize>) {
        self.gens.remove_range(group.clone());
        self.kills.insert_range(group);
    }

    fn clear(&mut self) {
        self.gens.clear();
        self.kills.insert_range(..);
    }
}

/// The set that flows into each block.
pub(crate) fn solve<Ir: Graph, A: GenKillAnalysis<Ir>>(analysis: &A, ir: &Ir) -> Vec<FixedBitSet> {
    let blocks = ir.block_count();
    let mut new = FixedBitSet::with_capacity(analysis.fact_count(ir));
    let mut boundary = Summary { gens: new.clone(), kills: new.clone() };
    let mut summaries = vec![boundary.clone(); blocks];
    new.set_range(.., A::MEET == Meet::Intersection);
    let (mut inputs, mut outputs) = (vec![new.clone(); blocks], vec![new.clone(); blocks]);
    analysis.boundary_effect(ir, &mut boundary);
    for block in ir.blocks() {
        replay(analysis, ir, block, &mut summaries[block.index()]);
        if is_boundary(ir, A::DIRECTION, block) {
            inputs[block.index()].clone_from(&boundary.gens);
        }
    }

    let predecessors = Predecessors::new(ir);
    let mut queue = VecDeque::from(flow_order(ir, A::DIRECTION));
    let mut queued = vec![true; blocks];
    while let Some(block) = queue.pop_front() {
        queued[block.index()] = false;
        let input = &mut inputs[block.index()];
        let meet = |source: Block| match A::MEET {
            Meet::Union => input.union_with(&outputs[source.index()]),
            Meet::Intersection => input.intersect_with(&outputs[source.index()]),
        };
        match A::DIRECTION {
            Direction::Forward => predecessors.of(block).for_each(meet),
            Direction::Backward => ir.successors(block).for_each(meet),
        }
        new.clone_from(input);
        new.difference_with(&summaries[block.index()].kills);
        new.union_with(&summaries[block.index()].gens);
        if new == outputs[block.index()] {
            continue;
        }
        mem::swap(&mut new, &mut outputs[block.index()]);
        let enqueue = |next: Block| {
            if !mem::replace(&mut queued[next.index()], true) {
                queue.push_back(next);
            }
        };
        match A::DIRECTION {
            Direction::Forward => ir.successors(block).for_each(enqueue),
            Direction::Backward => predecessors.of(block).for_each(enqueue),
        }
    }
    inputs
}

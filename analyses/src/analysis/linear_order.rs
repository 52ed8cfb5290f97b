//! A linear block order, as a linear-scan register allocator uses.

use std::iter;

use dataflow_runtime::__private::{Nest, Nesting};
use smallvec::SmallVec;

use super::DominatorTree;
use crate::host::{Block, Graph};

/// The reachable blocks in an order in which those of a cycle stand together, and which only the
/// edges back to the start of a cycle go against. A cycle may have several entries.
///
/// Of the successors of a block, the one that dominates the fewest comes first. So an early return
/// stands beside its test, and what it reads is not held to the end of the function.
#[derive(Debug)]
pub(crate) struct LinearOrder {
    pub(crate) blocks: Vec<Block>,
    nestings: Vec<Nesting>,
}

impl LinearOrder {
    pub(crate) fn new(graph: &impl Graph, dominators: &DominatorTree) -> Self {
        let successors = |block| {
            let mut successors: SmallVec<[Block; 2]> = graph.successors(block).collect();
            successors.sort_by_key(|&next| dominators.size(next));
            successors.into_iter()
        };
        let nest = Nest::new(graph.block_count(), [graph.entry()], successors, |_, _| true);
        Self { blocks: nest.order, nestings: nest.blocks }
    }

    /// The place of `block`, which is past all others if it is unreachable or new.
    pub(crate) fn place(&self, block: Block) -> u32 {
        self.nestings.get(block.index()).map_or(u32::MAX, |nesting| nesting.rank)
    }

    /// The last place from which control can come back to `place` without going as far as `top`.
    pub(crate) fn last_return(&self, top: u32, place: u32) -> u32 {
        let nesting = |block: Block| self.nestings[block.index()];
        let own = nesting(self.blocks[place as usize]);
        let outward = iter::successors(Some(own), |inner| inner.outer.map(nesting));
        let outermost = outward.take_while(|each| each.rank > top).last();
        outermost.map_or(place, |each| each.rank + each.size - 1)
    }
}

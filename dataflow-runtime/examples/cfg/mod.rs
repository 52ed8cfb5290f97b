//! The least IR that the examples need.

use dataflow_runtime::{Block, Graph};

/// Each block's instructions and successors. Block 0 is the entry.
pub(crate) struct Cfg<I: 'static>(pub(crate) &'static [(&'static [I], &'static [usize])]);

impl<I: Copy> Graph for Cfg<I> {
    type Inst = I;

    fn block_count(&self) -> usize {
        self.0.len()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.0[block.index()].1.iter().map(|&to| Block::new(to))
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = I> {
        self.0[block.index()].0.iter().copied()
    }
}

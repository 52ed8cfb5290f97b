//! A graph of any instructions, and random ones.

use dataflow_runtime::{Block, Graph};
use fastrand::Rng;

/// Each block's instructions and successors.
#[derive(Clone, Debug)]
pub(crate) struct Program<I>(pub(crate) Vec<(Vec<I>, Vec<usize>)>);

impl<I: Copy> Graph for Program<I> {
    type Inst = I;

    fn block_count(&self) -> usize {
        self.0.len()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.0[block.index()].1.iter().copied().map(Block::new)
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = I> {
        self.0[block.index()].0.iter().copied()
    }
}

impl<I> Program<I> {
    /// Any shape at all: irreducible, with unreachable blocks, with no exit.
    pub(crate) fn random(rng: &mut Rng, mut inst: impl FnMut(&mut Rng) -> I) -> Self {
        let blocks = rng.usize(1..12);
        let block = |_| {
            let insts = Vec::from_iter((0..rng.usize(..5)).map(|_| inst(rng)));
            let edges = [0, 1, 1, 2, 2, 2][rng.usize(..6)];
            (insts, Vec::from_iter((0..edges).map(|_| rng.usize(..blocks))))
        };
        Self((0..blocks).map(block).collect())
    }
}

//! A small IR for the cases to analyse.

use dataflow_runtime::{Block, Fact, Graph, Lattice};

/// A variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Var(pub usize);

impl Fact for Var {
    fn index(self) -> usize {
        self.0
    }

    fn from_index(index: usize) -> Self {
        Self(index)
    }
}

/// An instruction: `to = from`, or `to = constant`.
#[derive(Clone, Copy, Debug)]
pub struct Assign {
    /// What it writes.
    pub to: Var,
    /// What it reads.
    pub from: Option<Var>,
}

/// Blocks in a row, of one instruction each.
#[derive(Default)]
pub struct Function(pub Vec<Assign>);

impl Graph for Function {
    type Inst = Assign;

    fn block_count(&self) -> usize {
        self.0.len()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        (block.index() + 1..self.0.len()).take(1).map(Block::new)
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Assign> {
        std::iter::once(self.0[block.index()])
    }
}

/// The state of a lattice analysis: the greatest number seen.
#[derive(Clone, Debug, PartialEq)]
pub struct Most(pub usize);

impl Lattice for Most {
    fn join(&mut self, other: &Self) -> bool {
        let old = self.0;
        self.0 = old.max(other.0);
        self.0 != old
    }
}

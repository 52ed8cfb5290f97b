//! The control-flow graph, as a host describes it, and the orders in which to visit it.

mod nest;
mod postorder;
mod predecessors;
#[cfg(feature = "petgraph")]
mod rooted;

use alloc::vec::Vec;
use core::fmt;

pub use nest::{Nest, Nesting};
pub use postorder::Postorder;
pub(crate) use predecessors::Predecessors;
#[cfg(feature = "petgraph")]
pub use rooted::Rooted;

/// A basic block, by the host's number for it.
///
/// Numbers lie below [`Graph::block_count`], and may have gaps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(u32);

impl Block {
    /// The block numbered `index`.
    ///
    /// # Panics
    ///
    /// If `index` does not fit in 32 bits.
    #[inline]
    #[must_use]
    #[expect(clippy::cast_possible_truncation, reason = "checked first")]
    pub const fn new(index: usize) -> Self {
        assert!(index <= u32::MAX as usize, "block numbers have 32 bits");
        Self(index as u32)
    }

    /// The block's number.
    #[inline]
    #[must_use]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Debug for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "b{}", self.0)
    }
}

/// An edge, in program order. Two edges may join the same blocks; `index` tells them apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Edge {
    /// The block that control leaves.
    pub from: Block,
    /// The position of `to` among the successors of `from`.
    pub index: usize,
    /// The block that control enters.
    pub to: Block,
}

impl Edge {
    /// The edge to successor number `index` of `from`, which is `to`.
    #[inline]
    #[must_use]
    pub const fn new(from: Block, index: usize, to: Block) -> Self {
        Self { from, index, to }
    }
}

/// Where an instruction stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    /// Its block.
    pub block: Block,
    /// How many instructions of the block come before it.
    pub position: usize,
}

/// The way that facts flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// With control, from the entry.
    Forward,
    /// Against control, from the exits.
    Backward,
}

impl Direction {
    /// Turns a pair in program order into the order of flow, or back.
    #[inline]
    pub(crate) fn orient<T>(self, [first, second]: [T; 2]) -> [T; 2] {
        match self {
            Self::Forward => [first, second],
            Self::Backward => [second, first],
        }
    }
}

/// A function as blocks of instructions: all that the solver needs from an IR.
///
/// A block with no successors is an exit. The entry may have predecessors, and blocks may be
/// unreachable. The [front page](crate) has an example.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a control-flow graph",
    note = "implement `Graph` for it: `Inst`, `block_count`, `successors` and `instructions`"
)]
pub trait Graph {
    /// Names one instruction: an index, a pair of indices, or a reference. For a reference,
    /// implement the trait for `&'a YourIr`.
    type Inst: Copy;

    /// One more than the highest block number.
    fn block_count(&self) -> usize;

    /// Every block once, in the host's order. The default suits numbers without gaps.
    fn blocks(&self) -> impl Iterator<Item = Block> {
        (0..self.block_count()).map(Block::new)
    }

    /// Where the function starts. The default is block 0.
    fn entry(&self) -> Block {
        Block::new(0)
    }

    /// Where control may go after `block`. A block may be listed more than once.
    fn successors(&self, block: Block) -> impl Iterator<Item = Block>;

    /// The instructions of `block` in program order, its terminator included.
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Self::Inst>;

    /// The edges that leave `block`, in the order of [`successors`](Self::successors).
    fn edges(&self, block: Block) -> impl Iterator<Item = Edge> {
        let targets = self.successors(block).enumerate();
        targets.map(move |(index, to)| Edge::new(block, index, to))
    }
}

/// Makes `buffer` hold `len` copies of `value`, in the memory that it has.
#[inline]
pub(crate) fn reset<T: Clone>(buffer: &mut Vec<T>, len: usize, value: T) {
    buffer.clear();
    buffer.resize(len, value);
}

/// Reports that the host gave `from` a successor that is none of its `count` blocks.
#[cold]
#[inline(never)]
pub(crate) fn stray_successor(from: Block, to: Block, count: usize) -> ! {
    panic!("{from:?} has the successor {to:?}, but `block_count` is {count}")
}

/// Which blocks a path from the entry leads to.
pub(crate) fn reachable(ir: &impl Graph) -> Vec<bool> {
    let mut postorder = Postorder::default();
    if ir.block_count() > 0 {
        postorder.below(ir, ir.entry());
    }
    postorder.seen
}

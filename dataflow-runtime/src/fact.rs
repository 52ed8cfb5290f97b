//! What one bit stands for.

use crate::Block;

/// A value that a bit stands for. Facts are numbered from 0 up to the analysis's `count`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the facts of an analysis",
    note = "implement `Fact` for it, with `index` and `from_index`, or use `usize`"
)]
pub trait Fact: Copy {
    /// The number of this fact.
    fn index(self) -> usize;

    /// The fact numbered `index`.
    fn from_index(index: usize) -> Self;
}

impl Fact for usize {
    #[inline]
    fn index(self) -> usize {
        self
    }

    #[inline]
    fn from_index(index: usize) -> Self {
        index
    }
}

impl Fact for Block {
    #[inline]
    fn index(self) -> usize {
        Block::index(self)
    }

    #[inline]
    fn from_index(index: usize) -> Self {
        Block::new(index)
    }
}

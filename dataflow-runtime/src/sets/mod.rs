//! Sets of facts, and the rows of bits that hold them.

mod algebra;
mod fact;
pub(crate) mod packed;
mod set;
mod state;
mod tree;
pub(crate) mod words;

use alloc::borrow::Cow;
use core::ops::Range;

pub use fact::Fact;
pub use set::{Facts, Set};
pub(crate) use state::{Checked, Universe};
pub use state::{Sink, State};
pub(crate) use tree::Tree;

/// How sets combine where paths join.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meet {
    /// A fact holds if it does on some path. Sets start empty.
    Union,
    /// A fact holds if it does on every path. Sets start full.
    Intersection,
}

/// A row that can be read.
pub(crate) trait Read {
    /// Bits `64 * index..64 * (index + 1)`.
    fn word(&self, index: usize) -> u64;

    #[inline]
    fn get(&self, bit: usize) -> bool {
        self.word(bit / 64) & words::bit(bit) != 0
    }
}

/// A row that can be changed, or a record of changes. Bits are in bounds, and ranges not empty.
pub(crate) trait Write {
    fn put(&mut self, bit: usize, value: bool);
    fn unset_range(&mut self, bits: Range<usize>);
}

impl<T: Read + ?Sized> Read for &mut T {
    #[inline]
    fn word(&self, index: usize) -> u64 {
        (**self).word(index)
    }
}

impl<T: Write + ?Sized> Write for &mut T {
    #[inline]
    fn put(&mut self, bit: usize, value: bool) {
        (**self).put(bit, value);
    }

    #[inline]
    fn unset_range(&mut self, bits: Range<usize>) {
        (**self).unset_range(bits);
    }
}

/// A row of a solution in any layout. A change copies what it must and leaves the solution alone.
#[derive(Clone)]
pub(crate) enum Bits<'a> {
    Word(u64),
    Dense(Cow<'a, [u64]>),
    Packed(packed::Row<'a>),
    Tree(Tree),
}

impl Bits<'_> {
    /// The same row, without a copy.
    pub(crate) fn borrowed(&self) -> Bits<'_> {
        match self {
            Self::Word(word) => Bits::Word(*word),
            Self::Dense(row) => Bits::Dense(Cow::Borrowed(row)),
            Self::Packed(row) => Bits::Packed(*row),
            Self::Tree(tree) => Bits::Tree(tree.clone()),
        }
    }

    /// Takes a form that is quick to change, and to read by the word.
    #[inline]
    pub(crate) fn unpack(&mut self) -> &mut Self {
        if let Self::Packed(row) = self {
            *self = Self::Dense(Cow::Owned(row.unpack()));
        }
        self
    }

    /// The first word from index `from` on that is not zero, with its index.
    pub(crate) fn next_word(&mut self, from: usize) -> Option<(usize, u64)> {
        match self {
            Self::Word(word) => (from == 0 && *word != 0).then_some((0, *word)),
            Self::Dense(row) => words::next_word(row, from),
            Self::Packed(_) => self.unpack().next_word(from),
            Self::Tree(tree) => tree.next_word(from),
        }
    }
}

impl Read for Bits<'_> {
    #[inline]
    fn word(&self, index: usize) -> u64 {
        match self {
            Self::Word(word) => *word,
            Self::Dense(row) => row[index],
            Self::Packed(row) => row.word(index),
            Self::Tree(tree) => tree.word(index),
        }
    }
}

impl Write for Bits<'_> {
    fn put(&mut self, bit: usize, value: bool) {
        match self {
            Self::Word(word) => word.put(bit, value),
            Self::Dense(row) => row.to_mut().put(bit, value),
            Self::Packed(_) => self.unpack().put(bit, value),
            Self::Tree(tree) => tree.put(bit, value),
        }
    }

    fn unset_range(&mut self, bits: Range<usize>) {
        match self {
            Self::Word(word) => word.unset_range(bits),
            Self::Dense(row) => row.to_mut().unset_range(bits),
            Self::Packed(_) => self.unpack().unset_range(bits),
            Self::Tree(tree) => tree.unset_range(bits),
        }
    }
}

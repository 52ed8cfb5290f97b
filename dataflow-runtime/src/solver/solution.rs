//! The result of a bit-vector analysis.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use crate::sets::packed::{Change, Packed};
use crate::sets::{Bits, Read, Tree, Universe};
use crate::{Block, Direction, Fact, Set};

/// One end of a block, in the order of flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// Where facts arrive: the entry going forward, the exit going backward.
    Input,
    /// Where they leave.
    Output,
}

impl Side {
    /// The number of the row at this side of `block`.
    #[inline]
    pub(crate) fn row(self, block: Block) -> usize {
        2 * block.index() + self as usize
    }
}

/// How the rows are stored.
#[derive(Clone)]
pub(crate) enum Layout {
    /// In full, `stride` words apart.
    Plain { words: Vec<u64>, stride: usize },
    /// With recipes, or with columns for only some facts.
    Packed(Box<Packed>),
    /// As trees that share their nodes.
    Shared(Vec<Tree>),
}

impl Layout {
    /// Makes the inputs of the first `count` nodes the only rows, after a solve that replayed.
    pub(crate) fn keep_inputs(&mut self, count: usize) {
        fn keep<T: Clone>(rows: &mut Vec<T>, count: usize) {
            *rows = rows.iter().step_by(2).take(count).cloned().collect();
        }
        match self {
            Self::Plain { words, .. } => {
                debug_assert!(words.is_empty(), "only summaries give these")
            }
            Self::Packed(rows) => keep(&mut rows.recipes, count),
            Self::Shared(trees) => keep(trees, count),
        }
    }
}

/// The sets at both ends of every block.
///
/// It borrows neither the function nor the analysis. Going forward, a block that the entry does not
/// reach starts with the initial set (empty for a union, full for an intersection), and passes
/// nothing on.
///
/// # Panics
///
/// Every method that takes a block panics if it is not below [`block_count`](Self::block_count).
///
/// # Example
///
/// ```
#[doc = include_str!("../example.md")]
/// let [top, end] = [0, 1].map(Block::new);
/// let function = Function(vec![(vec![Write(0), Write(1)], vec![end]), (vec![Read(1)], vec![])]);
/// let live = Liveness.solve(&function);
/// assert!(live.entry(top).is_empty());
/// assert!(live.exit(top).contains(1));
/// assert!(live.after(&Liveness, &function, top, 0).is_empty());
/// ```
#[derive(Clone)]
pub struct Solution<F> {
    pub(crate) universe: Universe,
    direction: Direction,
    layout: Layout,
    visits: usize,
    fact: PhantomData<fn() -> F>,
}

impl<F: Fact> Solution<F> {
    #[inline]
    pub(crate) fn new(
        universe: Universe,
        direction: Direction,
        layout: Layout,
        visits: usize,
    ) -> Self {
        Self { universe, direction, layout, visits, fact: PhantomData }
    }

    /// The same sets, of the numbers of the facts.
    #[inline]
    pub(crate) fn by_number(self) -> Solution<usize> {
        Solution::new(self.universe, self.direction, self.layout, self.visits)
    }

    /// The set at the start of `block`, in program order.
    #[inline]
    #[must_use]
    pub fn entry(&self, block: Block) -> Set<'_, F> {
        self.side(block, self.direction.orient([Side::Input, Side::Output])[0])
    }

    /// The set at the end of `block`, in program order.
    #[inline]
    #[must_use]
    pub fn exit(&self, block: Block) -> Set<'_, F> {
        self.side(block, self.direction.orient([Side::Input, Side::Output])[1])
    }

    /// How many facts the analysis counted.
    #[must_use]
    pub fn fact_count(&self) -> usize {
        self.universe.count
    }

    /// The [`block_count`](crate::Graph::block_count) of the function that was solved.
    #[must_use]
    pub fn block_count(&self) -> usize {
        match &self.layout {
            Layout::Plain { words, stride } => words.len() / stride / 2,
            Layout::Packed(rows) => rows.len() / 2,
            Layout::Shared(trees) => trees.len() / 2,
        }
    }

    /// How many times the solver carried a set across a block. A block may count once for each edge
    /// that its set goes on to.
    #[must_use]
    pub fn visits(&self) -> usize {
        self.visits
    }

    #[inline]
    pub(crate) fn side(&self, block: Block, side: Side) -> Set<'_, F> {
        let row = side.row(block);
        let bits = match &self.layout {
            Layout::Plain { words, stride: 1 } => Bits::Word(words[row]),
            Layout::Plain { words, stride } => {
                Bits::Dense(Cow::Borrowed(&words[row * stride..][..self.universe.words()]))
            }
            Layout::Packed(rows) => rows.row(row, self.universe.words()),
            Layout::Shared(trees) => Bits::Tree(trees[row].clone()),
        };
        Set::new(bits, self.universe)
    }

    /// Flips those of the facts `64 * index..64 * (index + 1)` that are in `mask`, at one side of
    /// `block` and nowhere else. `mask` has no bit outside the universe.
    #[inline]
    pub(crate) fn flip(&mut self, block: Block, side: Side, index: usize, mask: u64) {
        let row = side.row(block);
        match &mut self.layout {
            Layout::Plain { words, stride } => words[row * *stride + index] ^= mask,
            Layout::Packed(rows) => rows.flip(row, index, mask),
            Layout::Shared(trees) => trees[row].update(index, |word| word ^ mask),
        }
    }

    /// Replaces facts `64 * index..64 * (index + 1)` by `new`, which has a word for each row.
    pub(crate) fn replace(&mut self, index: usize, new: Vec<u64>) {
        if let Layout::Packed(rows) = &mut self.layout {
            *rows.change(index) = Change::Words(new);
            return;
        }
        for (row, word) in new.into_iter().enumerate() {
            let (block, side) = (Block::new(row / 2), [Side::Input, Side::Output][row % 2]);
            let mask = word ^ self.side(block, side).bits.word(index);
            if mask != 0 {
                self.flip(block, side, index, mask);
            }
        }
    }

    /// Makes room for more blocks, with empty sets.
    pub(crate) fn grow(&mut self, block_count: usize) {
        let rows = 2 * block_count.max(self.block_count());
        match &mut self.layout {
            Layout::Plain { words, stride } => words.resize(rows * *stride, 0),
            Layout::Packed(packed) => packed.grow(rows),
            Layout::Shared(trees) => trees.resize(rows, Tree::default()),
        }
    }
}

impl<F: Fact> PartialEq for Solution<F> {
    fn eq(&self, other: &Self) -> bool {
        let same = |b| self.entry(b) == other.entry(b) && self.exit(b) == other.exit(b);
        self.block_count() == other.block_count()
            && (0..self.block_count()).map(Block::new).all(same)
    }
}

impl<F: Fact> Eq for Solution<F> {}

impl<F: Fact + fmt::Debug> fmt::Debug for Solution<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let blocks = (0..self.block_count()).map(Block::new);
        write!(f, "{} ", self.universe.analysis)?;
        f.debug_map().entries(blocks.map(|b| (b, (self.entry(b), self.exit(b))))).finish()
    }
}

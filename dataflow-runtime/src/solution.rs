//! The result of a bit-vector analysis.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use bitvec::vec::BitVec;

use crate::bits::Bits;
use crate::state::Universe;
use crate::{Analysis, Block, Cursor, Direction, Fact, Graph, Set};

/// One end of a block, in the order of flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// Where facts arrive: the entry going forward, the exit going backward.
    Input,
    /// Where they leave.
    Output,
}

/// Where the rows are, which says what a row's handle means.
#[derive(Clone)]
pub(crate) enum Layout {
    /// A handle is the row itself.
    Word,
    /// A handle is the offset of a row among these words. Equal rows may be stored once.
    Dense(Vec<u64>),
}

/// The sets at both ends of every block.
///
/// It borrows neither the function nor the analysis. Going forward, a block that the entry does not
/// reach starts with the initial set (empty for a union, full for an intersection), and passes
/// nothing on.
#[derive(Clone)]
pub struct Solution<F> {
    pub(crate) universe: Universe,
    direction: Direction,
    /// For each block, the handle of each [`Side`].
    handles: Vec<[u64; 2]>,
    layout: Layout,
    /// The dense rows that [`set_word`](Self::set_word) has made its own, by block and side.
    unshared: BitVec,
    visits: usize,
    fact: PhantomData<fn() -> F>,
}

impl<F: Fact> Solution<F> {
    pub(crate) fn new(
        universe: Universe,
        direction: Direction,
        (handles, layout): (Vec<[u64; 2]>, Layout),
        visits: usize,
    ) -> Self {
        let unshared = BitVec::new();
        Self {
            universe,
            direction,
            handles,
            layout,
            unshared,
            visits,
            fact: PhantomData,
        }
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

    /// The set just before instruction number `position` of `block`. This replays the block: for
    /// many questions, use a [`cursor`](Self::cursor).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn before<'a, Ir: Graph, A: Analysis<Ir, Fact = F>>(
        &'a self,
        analysis: &A,
        ir: &Ir,
        block: Block,
        position: usize,
    ) -> Set<'a, F> {
        let mut cursor = self.cursor(analysis, ir);
        cursor.before(block, position);
        cursor.into_set()
    }

    /// The set just after instruction number `position` of `block`; see [`before`](Self::before).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn after<'a, Ir: Graph, A: Analysis<Ir, Fact = F>>(
        &'a self,
        analysis: &A,
        ir: &Ir,
        block: Block,
        position: usize,
    ) -> Set<'a, F> {
        let mut cursor = self.cursor(analysis, ir);
        cursor.after(block, position);
        cursor.into_set()
    }

    /// A cursor for the sets inside blocks. `analysis` and `ir` are those that were solved.
    pub fn cursor<'a, 'ir, Ir: Graph, A: Analysis<Ir, Fact = F>>(
        &'a self,
        analysis: &'ir A,
        ir: &'ir Ir,
    ) -> Cursor<'a, 'ir, A, Ir> {
        Cursor::new(self, analysis, ir)
    }

    /// How many facts the analysis counted.
    #[must_use]
    pub fn fact_count(&self) -> usize {
        self.universe.count
    }

    /// The [`Graph::block_count`] of the function that was solved.
    #[must_use]
    pub fn block_count(&self) -> usize {
        self.handles.len()
    }

    /// How many times the solver applied a block's transfer function.
    #[must_use]
    pub fn visits(&self) -> usize {
        self.visits
    }

    #[inline]
    pub(crate) fn side(&self, block: Block, side: Side) -> Set<'_, F> {
        let handle = self.handles[block.index()][side as usize];
        let bits = match &self.layout {
            Layout::Word => Bits::Word(handle),
            Layout::Dense(words) => Bits::Dense(Cow::Borrowed(
                &words[handle as usize..][..self.universe.words()],
            )),
        };
        Set::new(bits, self.universe)
    }

    /// Overwrites facts `64 * index..64 * (index + 1)` at one side of `block`, and nowhere else.
    /// `word` has no bit outside the universe.
    pub(crate) fn set_word(&mut self, block: Block, side: Side, index: usize, word: u64) {
        let slots = 2 * self.handles.len();
        let handle = &mut self.handles[block.index()][side as usize];
        match &mut self.layout {
            Layout::Word => *handle = word,
            Layout::Dense(words) => {
                self.unshared.resize(slots, false);
                if !self
                    .unshared
                    .replace(2 * block.index() + side as usize, true)
                {
                    let shared = *handle as usize;
                    *handle = words.len() as u64;
                    words.extend_from_within(shared..shared + self.universe.words());
                }
                words[*handle as usize + index] = word;
            }
        }
    }

    /// Makes room for more blocks, with empty sets.
    pub(crate) fn grow(&mut self, block_count: usize) {
        if block_count <= self.handles.len() {
            return;
        }
        let mut empty = 0;
        if let Layout::Dense(words) = &mut self.layout {
            empty = words.len() as u64;
            words.resize(words.len() + self.universe.words(), 0);
        }
        self.handles.resize(block_count, [empty; 2]);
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
        f.debug_map()
            .entries(blocks.map(|b| (b, (self.entry(b), self.exit(b)))))
            .finish()
    }
}

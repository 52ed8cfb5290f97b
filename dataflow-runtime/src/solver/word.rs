//! Rows of one word, which stay in registers.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::Rows;
use crate::bits::{Write, words};
use crate::solution::Layout;
use crate::state::{Checked, Universe};
use crate::{Block, Fact, Meet};

/// The transfer function `input & keep | gens`.
#[derive(Clone, Copy)]
pub(super) struct WordSummary {
    keep: u64,
    gens: u64,
}

impl WordSummary {
    pub(super) const IDENTITY: Self = Self { keep: !0, gens: 0 };
}

impl Write for WordSummary {
    #[inline]
    fn set(&mut self, bit: usize) {
        self.gens.set(bit);
    }

    #[inline]
    fn unset(&mut self, bit: usize) {
        self.keep.unset(bit);
        self.gens.unset(bit);
    }

    #[inline]
    fn unset_range(&mut self, bits: Range<usize>) {
        self.keep.unset_range(bits.clone());
        self.gens.unset_range(bits);
    }
}

pub(super) struct WordRows<'a> {
    universe: Universe,
    /// Each block's input and output.
    rows: Vec<[u64; 2]>,
    summaries: &'a [WordSummary],
}

impl<'a> WordRows<'a> {
    #[inline]
    pub(super) fn new(
        universe: Universe,
        meet: Meet,
        blocks: usize,
        summaries: &'a [WordSummary],
    ) -> Self {
        let initial = if meet == Meet::Union {
            0
        } else {
            words::full(universe.count, 0)
        };
        Self {
            universe,
            rows: vec![[initial; 2]; blocks],
            summaries,
        }
    }

    #[inline]
    pub(super) fn finish(self) -> (Vec<[u64; 2]>, Layout) {
        (self.rows, Layout::Word)
    }

    #[inline]
    fn carry<F>(&self, word: u64, transfer: impl FnOnce(&mut Checked<u64, F>)) -> u64 {
        let mut state = self.universe.checked(word);
        transfer(&mut state);
        state.bits
    }
}

impl<F: Fact> Rows<F> for WordRows<'_> {
    type State<'a> = Checked<u64, F>;

    #[inline]
    fn apply_summary(&mut self, block: Block) {
        let WordSummary { keep, gens } = self.summaries[block.index()];
        let [input, output] = &mut self.rows[block.index()];
        *output = *input & keep | gens;
    }

    #[inline]
    fn apply(&mut self, block: Block, transfer: impl FnOnce(&mut Self::State<'_>)) {
        self.rows[block.index()][1] = self.carry(self.rows[block.index()][0], transfer);
    }

    #[inline]
    fn meet(&mut self, from: Block, to: Block, meet: impl Fn(u64, u64) -> u64 + Copy) -> bool {
        self.meet_across(from, to, meet, |_: &mut Checked<u64, F>| {})
    }

    #[inline]
    fn meet_across(
        &mut self,
        from: Block,
        to: Block,
        meet: impl Fn(u64, u64) -> u64 + Copy,
        effect: impl FnOnce(&mut Self::State<'_>),
    ) -> bool {
        let arriving = self.carry(self.rows[from.index()][1], effect);
        let input = &mut self.rows[to.index()][0];
        let old = *input;
        *input = meet(old, arriving);
        *input != old
    }

    #[inline]
    fn start(&mut self, block: Block, boundary: impl FnOnce(&mut Self::State<'_>)) {
        self.rows[block.index()][0] = self.carry(0, boundary);
    }
}

//! Plain rows in one arena.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::{Rows, Size};
use crate::graph::reset;
use crate::sets::packed::Packed;
use crate::sets::words;
use crate::sets::{Checked, Universe};
use crate::solver::{Layout, Side};
use crate::{Block, Fact, Meet};

pub(super) struct DenseRows<'a> {
    universe: Universe,
    /// Each block's input and output.
    arena: Vec<u64>,
    /// A spare row, for the boundary and for what crosses an edge.
    spare: &'a mut [u64],
}

impl<'a> DenseRows<'a> {
    pub(super) fn new(size: Size, meet: Meet, spare: &'a mut Vec<u64>) -> Self {
        let universe = size.universe;
        reset(spare, universe.words().max(1), 0);
        let mut arena = vec![0; 2 * size.blocks * spare.len()];
        if meet == Meet::Intersection {
            for row in arena.chunks_exact_mut(spare.len()) {
                words::fill(row, universe.count);
            }
        }
        Self { universe, arena, spare }
    }

    pub(super) fn finish(self) -> Layout {
        Layout::Flat(Packed { words: self.arena, stride: self.spare.len(), ..Packed::default() })
    }

    #[inline]
    fn row(&self, block: Block, side: Side) -> Range<usize> {
        let start = side.row(block) * self.spare.len();
        start..start + self.spare.len()
    }
}

impl<F: Fact> Rows<F> for DenseRows<'_> {
    type State<'a> = Checked<&'a mut [u64], F>;

    fn start(&mut self, blocks: &[Block], boundary: impl FnOnce(&mut Self::State<'_>)) {
        self.spare.fill(0);
        boundary(&mut self.universe.checked(&mut *self.spare));
        for &block in blocks {
            let input = self.row(block, Side::Input);
            self.arena[input].copy_from_slice(self.spare);
        }
    }

    #[inline]
    fn apply(&mut self, block: Block, transfer: impl FnOnce(&mut Self::State<'_>)) {
        let (input, output) = (self.row(block, Side::Input), self.row(block, Side::Output));
        self.arena.copy_within(input, output.start);
        transfer(&mut self.universe.checked(&mut self.arena[output]));
    }

    #[inline]
    fn meet(&mut self, from: Block, to: Block, meet: impl Fn(u64, u64) -> u64 + Copy) -> bool {
        let rows = [self.row(to, Side::Input), self.row(from, Side::Output)];
        let [input, output] = self.arena.get_disjoint_mut(rows).expect("an input is no output");
        words::meet(input, output, meet)
    }

    #[inline]
    fn meet_across(
        &mut self,
        from: Block,
        to: Block,
        meet: impl Fn(u64, u64) -> u64 + Copy,
        effect: impl FnOnce(&mut Self::State<'_>),
    ) -> bool {
        let (output, input) = (self.row(from, Side::Output), self.row(to, Side::Input));
        self.spare.copy_from_slice(&self.arena[output]);
        effect(&mut self.universe.checked(&mut *self.spare));
        words::meet(&mut self.arena[input], self.spare, meet)
    }
}

//! The dense rows that a sweep works on.

use alloc::vec;
use alloc::vec::Vec;
use core::array;
use core::cell::Cell;
use core::ops::Range;

use crate::Block;
use crate::bits::{Write, words};

use crate::workspace::reset;

/// Rows of more than one word are padded to chunks of this many, the width of a vector register.
pub(super) const LANES: usize = 4;

/// Each node's input, with its gen and kill sets.
pub trait Summaries {
    /// Makes each word of the input of `to` what `step` gives for that word, and for the input, gen
    /// and kill words of `from`. Tells whether any changed.
    fn flow(&mut self, from: u32, to: u32, step: impl Fn(u64, u64, u64, u64) -> u64) -> bool;
}

/// Rows made of chunks of `N` words. With `N` = 1 a row is one word, and all its loops fold away.
pub(super) struct Table<'a, const N: usize> {
    chunks: usize,
    /// Each node's input and gen set. At the end the output takes the gen set's place, and this is
    /// the result.
    sides: Vec<u64>,
    kills: &'a mut [u64],
}

impl<'a, const N: usize> Table<'a, N> {
    /// All sets empty.
    #[inline]
    pub(super) fn new(chunks: usize, nodes: usize, kills: &'a mut Vec<u64>) -> Self {
        reset(kills, nodes * chunks * N, 0);
        Self {
            chunks,
            sides: vec![0; 2 * kills.len()],
            kills,
        }
    }

    #[inline(always)]
    fn chunks(&self) -> usize {
        if N == 1 { 1 } else { self.chunks }
    }

    /// Makes every input the set of the first `count` facts.
    #[inline]
    pub(super) fn fill_inputs(&mut self, count: usize) {
        let width = self.chunks() * N;
        for sides in self.sides.chunks_exact_mut(2 * width) {
            words::fill(&mut sides[..width], count);
        }
    }

    /// Makes the input of each of `blocks` what `boundary` inserts into the empty set.
    #[inline]
    pub(super) fn start(&mut self, blocks: &[Block], boundary: impl FnOnce(&mut [u64])) {
        let Some((first, others)) = blocks.split_first() else {
            return;
        };
        let width = self.chunks() * N;
        let row = 2 * width * first.index()..2 * width * first.index() + width;
        self.sides[row.clone()].fill(0);
        boundary(&mut self.sides[row.clone()]);
        for block in others {
            self.sides
                .copy_within(row.clone(), 2 * width * block.index());
        }
    }

    /// Takes the effects of `node`.
    #[inline]
    pub(super) fn summary(&mut self, node: usize) -> GenKill<'_, N> {
        let width = self.chunks() * N;
        GenKill {
            gens: &mut self.sides[(2 * node + 1) * width..][..width],
            kills: &mut self.kills[node * width..][..width],
        }
    }

    /// Computes the outputs, and gives the width and the rows of the first `blocks` nodes.
    #[inline(always)]
    pub(super) fn finish(mut self, blocks: usize) -> (usize, Vec<u64>) {
        let chunks = self.chunks();
        self.sides.truncate(2 * blocks * chunks * N);
        let sides = self
            .sides
            .as_chunks_mut::<N>()
            .0
            .chunks_exact_mut(2 * chunks);
        for (sides, kills) in sides.zip(self.kills.as_chunks::<N>().0.chunks_exact(chunks)) {
            let (input, gens) = sides.split_at_mut(chunks);
            for ((gens, input), kills) in gens.iter_mut().zip(input).zip(kills) {
                *gens = array::from_fn(|lane| gens[lane] | input[lane] & !kills[lane]);
            }
        }
        (chunks * N, self.sides)
    }
}

impl<const N: usize> Summaries for Table<'_, N> {
    #[inline(always)]
    fn flow(&mut self, from: u32, to: u32, step: impl Fn(u64, u64, u64, u64) -> u64) -> bool {
        let (chunks, from, to) = (self.chunks(), from as usize, to as usize);
        // Cells, because a block may flow into itself.
        let sides = Cell::from_mut(self.sides.as_chunks_mut::<N>().0).as_slice_of_cells();
        let (input, gens) = sides[2 * from * chunks..][..2 * chunks].split_at(chunks);
        let kills = &self.kills.as_chunks::<N>().0[from * chunks..][..chunks];
        let target = &sides[2 * to * chunks..][..chunks];
        let mut changed = [0; N];
        for chunk in 0..chunks {
            let (old, input, gens) = (target[chunk].get(), input[chunk].get(), gens[chunk].get());
            let new: [u64; N] =
                array::from_fn(|lane| step(old[lane], input[lane], gens[lane], kills[chunk][lane]));
            changed = array::from_fn(|lane| changed[lane] | (new[lane] ^ old[lane]));
            target[chunk].set(new);
        }
        changed != [0; N]
    }
}

/// The summary of one node, while its effects are being composed.
pub(super) struct GenKill<'a, const N: usize> {
    gens: &'a mut [u64],
    kills: &'a mut [u64],
}

impl<const N: usize> GenKill<'_, N> {
    #[inline(always)]
    fn word(bit: usize) -> usize {
        if N == 1 { 0 } else { bit / 64 }
    }

    #[inline(always)]
    fn kill(&mut self, word: usize, mask: u64) {
        self.gens[word] &= !mask;
        self.kills[word] |= mask;
    }
}

impl<const N: usize> Write for GenKill<'_, N> {
    #[inline(always)]
    fn set(&mut self, bit: usize) {
        self.gens[Self::word(bit)] |= words::bit(bit);
    }

    #[inline(always)]
    fn unset(&mut self, bit: usize) {
        self.kill(Self::word(bit), words::bit(bit));
    }

    #[inline(always)]
    fn unset_range(&mut self, bits: Range<usize>) {
        let (first, last) = (Self::word(bits.start), Self::word(bits.end - 1));
        let mut mask = words::from(bits.start);
        for word in first..last {
            self.kill(word, mask);
            mask = !0;
        }
        self.kill(last, mask & words::through(bits.end - 1));
    }
}

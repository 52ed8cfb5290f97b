//! Rows of moderate width, with dense gen and kill sets.

use alloc::vec::Vec;
use core::array;
use core::cell::Cell;
use core::ops::Range;

use super::links::Link;
use super::{Finish, Recorder, Shape, Summaries};
use crate::graph::reset;
use crate::sets::packed::Packed;
use crate::sets::{Checked, Universe};
use crate::sets::{Write, words};

/// Each node's input, gen and kill sets, side by side, in chunks of `N` words. With `N` = 1 a row
/// is one word, and all its loops fold away.
pub(super) struct Table<'a, const N: usize> {
    blocks: usize,
    chunks: usize,
    rows: &'a mut [[u64; N]],
}

impl<'a, const N: usize> Table<'a, N> {
    /// With no effects yet, in the memory of `buffer`.
    #[inline]
    pub(super) fn new(shape: Shape, buffer: &'a mut Vec<u64>) -> Self {
        let chunks = if N == 1 { 1 } else { shape.columns.div_ceil(64 * N) };
        reset(buffer, (3 * shape.nodes * chunks + 1) * N - 1, 0);
        // A chunk that straddles two cache lines is slow to load just after it was stored.
        let skip = buffer.as_ptr().addr().wrapping_neg() / size_of::<u64>() % N;
        let rows = buffer[skip..].as_chunks_mut().0;
        if shape.full {
            for node in rows.chunks_exact_mut(3 * chunks) {
                words::fill(node[..chunks].as_flattened_mut(), shape.columns);
            }
            rows[3 * chunks * shape.blocks..][..chunks].fill([0; N]);
        }
        Self { blocks: shape.blocks, chunks, rows }
    }

    /// The table, if a row is one chunk. Code that is inlined after this check has no inner loops.
    #[inline(always)]
    pub(super) fn one_chunk(self) -> Result<Self, Self> {
        if self.chunks == 1 { Ok(Self { chunks: 1, ..self }) } else { Err(self) }
    }

    /// Notes that `node` generates or kills `bit`, which it has not touched so far.
    #[inline]
    pub(super) fn assign(&mut self, node: usize, bit: usize, generates: bool) {
        let summary = self.summary(node);
        summary.kills[bit / 64] |= words::bit(bit);
        summary.gens[bit / 64] |= u64::from(generates) << (bit % 64);
    }

    #[inline(always)]
    fn chunks(&self) -> usize {
        if N == 1 { 1 } else { self.chunks }
    }

    #[inline(always)]
    fn summary(&mut self, node: usize) -> GenKill<'_, N> {
        let chunks = self.chunks();
        let sets = self.rows[(3 * node + 1) * chunks..][..2 * chunks].as_flattened_mut();
        let (gens, kills) = sets.split_at_mut(chunks * N);
        GenKill { gens, kills: &mut kills[..chunks * N] }
    }
}

impl<const N: usize> Finish for Table<'_, N> {
    #[inline(always)]
    fn finish(self) -> Packed {
        let (blocks, chunks) = (self.blocks, self.chunks());
        let mut sides = Vec::with_capacity(2 * chunks * blocks);
        for node in self.rows[..3 * chunks * blocks].chunks_exact(3 * chunks) {
            let (input, sets) = node.split_at(chunks);
            let (gens, kills) = sets.split_at(chunks);
            for &chunk in input {
                sides.push(chunk);
            }
            for chunk in 0..chunks {
                let (input, gens, kills) = (input[chunk], gens[chunk], kills[chunk]);
                sides.push(array::from_fn(|lane| gens[lane] | input[lane] & !kills[lane]));
            }
        }
        Packed { words: sides.into_flattened(), stride: chunks * N, ..Packed::default() }
    }
}

impl<const N: usize> Recorder for Table<'_, N> {
    type Node<'a>
        = GenKill<'a, N>
    where
        Self: 'a;

    const FLOWS: bool = N == 1;

    #[inline(always)]
    fn record<F>(
        &mut self,
        node: usize,
        universe: Universe,
        effects: impl FnOnce(&mut Checked<GenKill<'_, N>, F>),
    ) {
        let summary = self.summary(node);
        if N > 1 {
            return effects(&mut universe.checked(summary));
        }
        // Locals stay in registers.
        let (mut gens, mut kills) = ([0], [0]);
        effects(&mut universe.checked(GenKill { gens: &mut gens, kills: &mut kills }));
        (summary.gens[0], summary.kills[0]) = (gens[0], kills[0]);
    }

    #[inline(always)]
    fn flow_early(&mut self, link: Link, step: impl Fn(u64, u64, u64, u64) -> u64) {
        if Self::FLOWS {
            self.flow(link, step);
        }
    }
}

impl<const N: usize> Summaries for Table<'_, N> {
    #[inline(always)]
    fn flow(&mut self, link: Link, step: impl Fn(u64, u64, u64, u64) -> u64) -> bool {
        let (chunks, from, to) = (self.chunks(), link.from as usize, link.to as usize);
        // Cells, because a block may flow into itself.
        let rows = Cell::from_mut(self.rows).as_slice_of_cells();
        let source = &rows[3 * chunks * from..3 * chunks * (from + 1)];
        let target = &rows[3 * chunks * to..(3 * to + 1) * chunks];
        let mut changed = [0; N];
        let (input, sets) = source.split_at(chunks);
        let (gens, kills) = sets.split_at(chunks);
        for chunk in 0..chunks {
            let (old, input) = (target[chunk].get(), input[chunk].get());
            let (gens, kills) = (gens[chunk].get(), kills[chunk].get());
            let new: [u64; N] =
                array::from_fn(|lane| step(old[lane], input[lane], gens[lane], kills[lane]));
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

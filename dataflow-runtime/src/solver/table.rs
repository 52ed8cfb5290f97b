//! Short rows, each with a dense gen and kill set, so that crossing a link takes no branch.

use alloc::vec::Vec;
use core::array;
use core::cell::Cell;
use core::ops::Range;

use super::{Layout, Link, Log, Record, Recorder, Rows};
use crate::sets::words;

/// `N` words each of a node's input, its gen set and its kill set, which includes the gen set.
type Chunk<const N: usize> = [[u64; N]; 3];

const INPUT: usize = 0;
const GENS: usize = 1;
const KILLS: usize = 2;

/// The chunks of every node. With `N` = 1 a row is one word, and all its loops fold away.
pub(crate) struct Table<'a, const N: usize> {
    /// How many chunks a node has.
    width: usize,
    chunks: &'a mut [Chunk<N>],
}

impl<'a, const N: usize> Table<'a, N> {
    /// Rows of so many `columns` in the memory of `buffer`. The rows that it holds already are kept.
    #[inline]
    pub(super) fn new(nodes: usize, columns: usize, buffer: &'a mut Vec<u64>) -> Self {
        let width = if N == 1 { 1 } else { columns.div_ceil(64 * N) };
        buffer.resize(3 * nodes * width * N, 0);
        Self { width, chunks: buffer.as_chunks_mut().0.as_chunks_mut().0 }
    }

    /// Sets the first `columns` bits of every input.
    pub(super) fn fill(&mut self, columns: usize) {
        let width = self.width();
        for first in 0..width {
            let full = array::from_fn(|lane| words::full(columns, N * first + lane));
            self.chunks[first..].iter_mut().step_by(width).for_each(|chunk| chunk[INPUT] = full);
        }
    }

    /// Gives the nodes from `first` on the effects in `log`.
    #[inline]
    pub(super) fn copy(&mut self, first: usize, log: &Log) {
        for node in 0..log.spans.len() {
            self.record(first + node, |mut sets| {
                for edit in log.edits_of(node) {
                    match edit.start as usize..edit.end as usize {
                        bits if bits.len() <= 1 => sets.assign(bits.start, edit.sets(), true),
                        bits => sets.kill(bits),
                    }
                }
            });
        }
    }

    /// The input and the output of each of the first nodes.
    #[inline]
    pub(super) fn finish(self, blocks: usize) -> Layout {
        let width = self.width();
        let chunks = &self.chunks[..blocks * width];
        let words = if width == 1 {
            let sides = chunks.iter().map(|&chunk| [chunk[INPUT], output(chunk)]);
            Vec::from_iter(sides).into_flattened()
        } else {
            let mut sides = Vec::with_capacity(2 * chunks.len());
            for node in chunks.chunks_exact(width) {
                sides.extend(node.iter().map(|chunk| chunk[INPUT]));
                sides.extend(node.iter().map(|&chunk| output(chunk)));
            }
            sides
        };
        Layout::Plain { words: words.into_flattened(), stride: width * N }
    }

    #[inline(always)]
    fn width(&self) -> usize {
        if N == 1 { 1 } else { self.width }
    }
}

#[inline(always)]
fn output<const N: usize>([input, mut gens, kills]: Chunk<N>) -> [u64; N] {
    for lane in 0..N {
        gens[lane] |= input[lane] & !kills[lane];
    }
    gens
}

impl<const N: usize> Rows for Table<'_, N> {
    #[inline(always)]
    fn flow(&mut self, link: &mut Link, meet: impl Fn(u64, u64) -> u64) -> bool {
        let width = self.width();
        // Cells, because a block may flow into itself.
        let chunks = Cell::from_mut(self.chunks).as_slice_of_cells();
        let source = &chunks[link.from as usize * width..][..width];
        let target = &chunks[link.to as usize * width..][..width];
        let mut changed = [0; N];
        for index in 0..width {
            let [input, _, kills] = target[index].as_array_of_cells();
            let (old, kills, mut new) = (input.get(), kills.get(), output(source[index].get()));
            for lane in 0..N {
                new[lane] = meet(old[lane], new[lane]);
                changed[lane] |= (new[lane] ^ old[lane]) & !kills[lane];
            }
            input.set(new);
        }
        changed != [0; N]
    }
}

impl<const N: usize> Recorder for Table<'_, N> {
    type Node<'a> = GenKill<'a, N>;

    #[inline(always)]
    fn record(&mut self, node: usize, effects: impl FnOnce(GenKill<'_, N>)) {
        // Single words are composed in a local, which stays in registers.
        let (width, mut local) = (self.width(), [[[0; N]; 3]]);
        effects(GenKill(if N == 1 {
            &mut local
        } else {
            &mut self.chunks[node * width..][..width]
        }));
        if N == 1 {
            self.chunks[node] = local[0];
        }
    }
}

/// The chunks of one node, while its effects are being composed.
pub(crate) struct GenKill<'a, const N: usize>(&'a mut [Chunk<N>]);

impl<const N: usize> GenKill<'_, N> {
    /// Kills the bits of `mask` in one word, and then generates `gens`.
    #[inline(always)]
    fn compose(&mut self, word: usize, mask: u64, gens: u64) {
        let (chunk, lane) = (&mut self.0[if N == 1 { 0 } else { word / N }], word % N);
        chunk[GENS][lane] = chunk[GENS][lane] & !mask | gens;
        chunk[KILLS][lane] |= mask;
    }
}

impl<const N: usize> Record for GenKill<'_, N> {
    #[inline(always)]
    fn assign(&mut self, bit: usize, value: bool, is_meant: bool) {
        let mask = u64::from(is_meant) << (bit % 64);
        self.compose(bit / 64, mask, mask & u64::from(value).wrapping_neg());
    }

    #[inline(always)]
    fn kill(&mut self, bits: Range<usize>) {
        let (mut word, mut mask) = (bits.start / 64, words::from(bits.start));
        while N > 1 && word < (bits.end - 1) / 64 {
            self.compose(word, mask, 0);
            (word, mask) = (word + 1, !0);
        }
        self.compose(word, mask & words::through(bits.end - 1), 0);
    }
}

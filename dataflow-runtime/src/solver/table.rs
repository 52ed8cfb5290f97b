//! Short rows, on which crossing a link takes no branch.
//!
//! A node's output starts as its effects applied to the initial set. The bits that those effects
//! touch are then final, and the others follow the input. So a node needs no gen set, only a mask
//! of the touched bits, and the rows are solved in the very memory that the solution keeps.

use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::Range;
use core::{array, mem};

use super::{Layout, Link, Log, Record, Recorder, Rows, WideRows};
use crate::Meet;
use crate::sets::words;

/// The memory that one table leaves to the next.
#[derive(Default)]
pub(super) struct Scratch {
    /// The mask of each node.
    touched: Vec<u64>,
    /// Changes places with the sides of a table that outgrows them, until it is solved.
    spare: Vec<u64>,
}

/// Rows in chunks of `N` words. With `N` = 1 a row is one word, and all its loops fold away.
pub(crate) struct Table<'a, const N: usize> {
    /// How many chunks a row has.
    width: usize,
    /// The last chunk of the initial set. The others are all zeros or all ones.
    last: [u64; N],
    /// The input and then the output of each node.
    sides: Vec<u64>,
    has_outgrown: bool,
    scratch: &'a mut Scratch,
}

impl<'a, const N: usize> Table<'a, N> {
    /// A table of so many `nodes`, with no effects yet.
    #[inline]
    pub(super) fn new(nodes: usize, columns: usize, meet: Meet, scratch: &'a mut Scratch) -> Self {
        let width = if N == 1 { 1 } else { columns.div_ceil(64 * N) };
        let initial = if meet == Meet::Union { 0 } else { columns };
        let last = array::from_fn(|lane| words::full(initial, N * (width - 1) + lane));
        let sides = Vec::with_capacity(2 * nodes * width * N);
        let mut table = Self { width, last, sides, has_outgrown: false, scratch };
        table.extend(nodes);
        table
    }

    /// Adds initial rows, until there are so many `nodes`.
    #[inline(always)]
    fn extend(&mut self, nodes: usize) {
        let (stride, old) = (self.width() * N, self.sides.len());
        self.scratch.touched.truncate(old / 2);
        self.scratch.touched.resize(nodes * stride, 0);
        if self.last == [0; N] {
            return self.sides.resize(2 * nodes * stride, 0);
        }
        self.sides.resize(2 * nodes * stride, if N == 1 { self.last[0] } else { !0 });
        if N > 1 {
            for row in self.sides[old..].chunks_exact_mut(stride) {
                row[stride - N..].copy_from_slice(&self.last);
            }
        }
    }

    /// Takes the effects of every node from `log`.
    pub(super) fn copy(&mut self, log: &Log) {
        self.grow(log.spans.len());
        for node in 0..log.spans.len() {
            self.record(node, |mut sets| {
                for edit in log.edits_of(node) {
                    match edit.start as usize..edit.end as usize {
                        bits if bits.len() <= 1 => sets.assign(bits.start, edit.sets(), true),
                        bits => sets.kill(bits),
                    }
                }
            });
        }
    }

    /// The rows, to be solved.
    #[inline(always)]
    pub(crate) fn rows(&mut self) -> TableRows<'_, N> {
        let sides = Cell::from_mut(self.sides.as_chunks_mut().0).as_slice_of_cells();
        TableRows { width: self.width, sides, touched: self.scratch.touched.as_chunks().0 }
    }

    /// The input and the output of each of the first nodes.
    #[inline]
    pub(super) fn finish(mut self, blocks: usize) -> Layout {
        let stride = self.width() * N;
        self.sides.truncate(2 * blocks * stride);
        if self.has_outgrown {
            self.move_sides();
        }
        Layout::Plain { words: self.sides, stride }
    }

    #[cold]
    fn move_sides(&mut self) {
        self.scratch.spare.clone_from(&self.sides);
        mem::swap(&mut self.scratch.spare, &mut self.sides);
    }

    #[inline(always)]
    fn width(&self) -> usize {
        if N == 1 { 1 } else { self.width }
    }
}

/// A borrowed [`Table`]. As plain slices, its fields stay in registers while the loop runs.
pub(crate) struct TableRows<'a, const N: usize> {
    width: usize,
    /// Cells, because a block may flow into itself.
    sides: &'a [Cell<[u64; N]>],
    touched: &'a [[u64; N]],
}

impl<const N: usize> Rows for TableRows<'_, N> {
    #[inline(always)]
    fn flow(&mut self, link: Link, meet: impl Fn(u64, u64) -> u64) -> bool {
        let Self { width, sides, touched } = *self;
        let mut changed = [0; N];
        if N == 1 || width == 1 {
            let nodes = sides.as_chunks::<2>().0;
            let ([input, output], touched) = (&nodes[link.to], &touched[..nodes.len()]);
            cross(&nodes[link.from][1], [input, output], touched[link.to], &meet, &mut changed);
        } else {
            let source = &sides[(2 * link.from + 1) * width..][..width];
            let (input, output) = sides[2 * link.to * width..][..2 * width].split_at(width);
            let touched = &touched[link.to * width..][..width];
            for chunk in 0..width {
                cross(
                    &source[chunk],
                    [&input[chunk], &output[chunk]],
                    touched[chunk],
                    &meet,
                    &mut changed,
                );
                words::keep_chunks_apart();
            }
        }
        changed != [0; N]
    }
}

/// Meets one chunk of a `source` into the input and the output of a node, and adds the bits of that
/// output that flip to `changed`.
#[inline(always)]
fn cross<const N: usize>(
    source: &Cell<[u64; N]>,
    target: [&Cell<[u64; N]>; 2],
    touched: [u64; N],
    meet: impl Fn(u64, u64) -> u64,
    changed: &mut [u64; N],
) {
    let (arriving, mut input, mut output) = (source.get(), target[0].get(), target[1].get());
    for lane in 0..N {
        let flipped = (meet(output[lane], arriving[lane]) ^ output[lane]) & !touched[lane];
        input[lane] = meet(input[lane], arriving[lane]);
        output[lane] ^= flipped;
        changed[lane] |= flipped;
    }
    target[0].set(input);
    target[1].set(output);
}

/// For a processor that lacks the vector instructions which the generated loop was compiled for.
impl<const N: usize> WideRows for TableRows<'_, N> {
    fn cross(&mut self, link: Link, meet: Meet) -> bool {
        match meet {
            Meet::Union => self.flow(link, |old, new| old | new),
            Meet::Intersection => self.flow(link, |old, new| old & new),
        }
    }
}

impl<const N: usize> Recorder for Table<'_, N> {
    type Node<'a> = Summary<'a, N>;

    #[inline(never)]
    fn grow(&mut self, nodes: usize) {
        if 2 * nodes * self.width() * N > self.sides.capacity() {
            self.has_outgrown = true;
            self.move_sides();
        }
        self.extend(nodes);
    }

    #[inline(always)]
    fn record(&mut self, node: usize, effects: impl FnOnce(Summary<'_, N>)) {
        let (stride, masks) = (self.width() * N, &mut self.scratch.touched);
        if N == 1 {
            // Single words are composed in locals, which stay in registers.
            let (mut output, mut touched) = (self.last, [0]);
            effects(Summary { output: &mut output, touched: &mut touched });
            (self.sides[2 * node + 1], masks[node]) = (output[0], touched[0]);
        } else {
            let output = &mut self.sides[(2 * node + 1) * stride..][..stride];
            effects(Summary { output, touched: &mut masks[node * stride..][..stride] });
        }
    }
}

/// The output and the mask of one node, while its effects are being composed.
pub(crate) struct Summary<'a, const N: usize> {
    output: &'a mut [u64],
    touched: &'a mut [u64],
}

impl<const N: usize> Summary<'_, N> {
    /// Kills the bits of `mask` in one word, and then generates `gens`.
    #[inline(always)]
    fn compose(&mut self, word: usize, mask: u64, gens: u64) {
        let word = if N == 1 { 0 } else { word };
        self.output[word] = self.output[word] & !mask | gens;
        self.touched[word] |= mask;
    }
}

impl<const N: usize> Record for Summary<'_, N> {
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

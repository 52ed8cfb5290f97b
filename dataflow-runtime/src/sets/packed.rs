//! Rows in one array. Wide ones may take less room: with no columns for bits that are never set, or
//! as a few edits to other rows.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use super::{Bits, Read, Write, words};

/// Unsets the bits `start..end`, or sets the bit `start` if that range is empty.
#[derive(Clone, Copy)]
pub(crate) struct Edit {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Edit {
    #[inline]
    pub(crate) fn sets(self) -> bool {
        self.start == self.end
    }

    /// The first bit after those that it touches.
    #[inline]
    pub(crate) fn after(self) -> u32 {
        self.end.max(self.start + 1)
    }
}

/// Makes `edits` to `row`, in order.
#[inline(always)]
pub(crate) fn apply(edits: &[Edit], row: &mut [u64]) {
    for edit in edits {
        let (start, last) = (edit.start as usize, edit.after() as usize - 1);
        if start / 64 == last / 64 {
            let (word, mask) = (&mut row[start / 64], words::from(start) & words::through(last));
            *word = *word & !mask | mask & u64::from(edit.sets()).wrapping_neg();
        } else {
            row.unset_range(start..last + 1);
        }
    }
}

/// The value that `edits` leave `bit` with, if they touch it.
#[inline]
pub(crate) fn last_value(edits: &[Edit], bit: usize) -> Option<bool> {
    let last = edits.iter().rfind(|edit| (edit.start..edit.after()).contains(&(bit as u32)));
    last.map(|edit| edit.sets())
}

/// How to make a row: by the edits `start..end` to a stored one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Recipe {
    pub(crate) stored: u32,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Recipe {
    /// A stored row as it is.
    #[inline]
    pub(crate) fn stored(stored: u32) -> Self {
        Self { stored, start: 0, end: 0 }
    }

    #[inline]
    pub(crate) fn edits(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Which bits have a column: for each word, a mask of those and the column of the first.
#[derive(Clone)]
pub(crate) struct Columns(Vec<(u64, usize)>);

impl Columns {
    pub(crate) fn new(masks: impl Iterator<Item = u64>) -> Self {
        let mut next = 0;
        let place = |mask: u64| {
            let first = next;
            next += mask.count_ones() as usize;
            (mask, first)
        };
        Self(masks.map(place).collect())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.last().map_or(0, |(mask, first)| first + mask.count_ones() as usize)
    }

    /// Word `index` of the row whose columns are in the words that `stored` gives.
    #[inline]
    fn spread(&self, index: usize, stored: impl Fn(usize) -> u64) -> u64 {
        let (mut mask, first) = self.0[index];
        if mask == 0 {
            return 0;
        }
        let last = first + mask.count_ones() as usize - 1;
        let pair = u128::from(stored(last / 64)) << 64 | u128::from(stored(first / 64));
        let (mut bits, mut word) =
            ((pair >> (first % 64)) as u64 & words::through(last - first), 0);
        while bits != 0 {
            word |= (bits & 1) << mask.trailing_zeros();
            (bits, mask) = (bits >> 1, mask & (mask - 1));
        }
        word
    }
}

/// How many rows share a page of flipped bits.
const PAGE: usize = 32;

/// How one word of every row differs from what the solver left.
#[derive(Clone)]
pub(crate) enum Change {
    /// These bits are flipped.
    Flips(Vec<Option<Box<[u64; PAGE]>>>),
    /// These words take its place.
    Words(Vec<u64>),
}

/// The rows of a solution.
#[derive(Clone, Default)]
pub(crate) struct Packed {
    /// The stored rows, `stride` words apart.
    pub(crate) words: Vec<u64>,
    pub(crate) stride: usize,
    /// One for each row, or none if every row is stored under its own number.
    pub(crate) recipes: Vec<Recipe>,
    pub(crate) edits: Vec<Edit>,
    /// Absent if every bit has a column.
    pub(crate) columns: Option<Columns>,
    /// What has changed since the solve, for each word of a row. With recipes or columns, a bit has
    /// no place of its own to be changed in.
    pub(crate) changes: Vec<Change>,
}

impl Packed {
    /// Rows that are all stored in full.
    pub(crate) fn plain(words: Vec<u64>, stride: usize) -> Self {
        Self { words, stride, ..Self::default() }
    }

    /// How many rows there are.
    pub(crate) fn len(&self) -> usize {
        if self.recipes.is_empty() { self.words.len() / self.stride } else { self.recipes.len() }
    }

    /// Row number `index`, which has `width` words when unpacked.
    #[inline]
    pub(crate) fn row(&self, index: usize, width: usize) -> Bits<'_> {
        let row = Row { rows: self, index, width };
        match row.parts() {
            (stored, []) if self.columns.is_none() && self.changes.is_empty() => match width {
                0 | 1 => Bits::Word(stored[0]),
                _ => Bits::Dense(Cow::Borrowed(&stored[..width])),
            },
            _ => Bits::Packed(row),
        }
    }

    /// Flips the bits of `mask` in one word of one row.
    #[inline]
    pub(crate) fn flip(&mut self, row: usize, word: usize, mask: u64) {
        match self.change(word) {
            Change::Flips(pages) => {
                pages.resize(pages.len().max(row / PAGE + 1), None);
                pages[row / PAGE].get_or_insert_default()[row % PAGE] ^= mask;
            }
            Change::Words(words) => {
                words.resize(words.len().max(row + 1), 0);
                words[row] ^= mask;
            }
        }
    }

    #[inline]
    pub(crate) fn change(&mut self, word: usize) -> &mut Change {
        if word >= self.changes.len() {
            self.changes.resize(word + 1, Change::Flips(Vec::new()));
        }
        &mut self.changes[word]
    }

    /// Adds empty rows, until there are `len`.
    pub(crate) fn grow(&mut self, len: usize) {
        if self.recipes.is_empty() {
            self.words.resize(len * self.stride, 0);
        } else if len > self.recipes.len() {
            let start = self.edits.len() as u32;
            self.edits.push(Edit { start: 0, end: u32::try_from(64 * self.stride).unwrap_or(!0) });
            self.recipes.resize(len, Recipe { stored: 0, start, end: start + 1 });
        }
    }
}

/// One row of a [`Packed`].
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    rows: &'a Packed,
    index: usize,
    width: usize,
}

impl<'a> Row<'a> {
    /// The stored row that this is made from, and the edits to it.
    #[inline]
    fn parts(self) -> (&'a [u64], &'a [Edit]) {
        let Packed { words, stride, recipes, edits, .. } = self.rows;
        let (stored, edits) = match &recipes[..] {
            [] => (self.index, &[][..]),
            _ => (recipes[self.index].stored as usize, &edits[recipes[self.index].edits()]),
        };
        (&words[stored * stride..][..*stride], edits)
    }

    /// Word `index`, given the words of the `edited` row.
    #[inline]
    fn word_of(self, index: usize, edited: impl Fn(usize) -> u64) -> u64 {
        let flipped = match self.rows.changes.get(index) {
            Some(Change::Words(words)) => return words.get(self.index).copied().unwrap_or(0),
            Some(Change::Flips(pages)) => match pages.get(self.index / PAGE) {
                Some(Some(page)) => page[self.index % PAGE],
                _ => 0,
            },
            None => 0,
        };
        match &self.rows.columns {
            Some(columns) => flipped ^ columns.spread(index, edited),
            None => flipped ^ edited(index),
        }
    }

    /// The row with a place for every bit.
    pub(super) fn unpack(self) -> Vec<u64> {
        let (stored, edits) = self.parts();
        let mut edited = stored.to_vec();
        apply(edits, &mut edited[..]);
        if self.rows.columns.is_none() && self.rows.changes.is_empty() {
            edited.truncate(self.width);
            return edited;
        }
        (0..self.width).map(|index| self.word_of(index, |index| edited[index])).collect()
    }
}

impl Read for Row<'_> {
    #[inline]
    fn word(&self, index: usize) -> u64 {
        let (stored, edits) = self.parts();
        self.word_of(index, |index| {
            edits.iter().fold(stored[index], |word, edit| {
                let (start, end) = (edit.start as usize, edit.after() as usize);
                let mask = words::full(end, index) & !words::full(start, index);
                if edit.sets() { word | mask } else { word & !mask }
            })
        })
    }
}

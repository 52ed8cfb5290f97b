//! Rows in one array. Wide ones may take less room: with no columns for bits that are never set, or
//! as a few edits to other rows.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::{Bits, Read, Write, words};

/// Unsets the bits `start..end`, or sets the bit `start` if that range is empty.
#[derive(Clone, Copy)]
pub(crate) struct Edit {
    start: u32,
    end: u32,
}

/// Makes `edits` to `row`, in order.
#[inline(always)]
pub(crate) fn apply(edits: &[Edit], row: &mut [u64]) {
    for &Edit { start, end } in edits {
        if start == end {
            row.set(start as usize);
        } else {
            row.unset_range(start as usize..end as usize);
        }
    }
}

impl Write for Vec<Edit> {
    #[inline]
    fn set(&mut self, bit: usize) {
        self.push(Edit { start: bit as u32, end: bit as u32 });
    }

    #[inline]
    fn unset(&mut self, bit: usize) {
        self.unset_range(bit..bit + 1);
    }

    #[inline]
    fn unset_range(&mut self, bits: Range<usize>) {
        self.push(Edit { start: bits.start as u32, end: bits.end as u32 });
    }
}

/// How to make a row: by some edits to a stored one.
#[derive(Clone)]
pub(crate) struct Recipe {
    pub(crate) stored: u32,
    pub(crate) edits: Range<u32>,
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
    /// The bit that each column stands for, in ascending order, unless every bit has its own.
    pub(crate) columns: Option<Vec<u32>>,
}

impl Packed {
    /// How many rows there are.
    pub(crate) fn len(&self) -> usize {
        if self.recipes.is_empty() { self.words.len() / self.stride } else { self.recipes.len() }
    }

    /// Row number `index`, which has `width` words when unpacked.
    #[inline]
    pub(crate) fn row(&self, index: usize, width: usize) -> Bits<'_> {
        if width <= 1 {
            return Bits::Word(self.words[index]);
        }
        match self.parts(index, width) {
            Row { stored, edits: [], columns: None, .. } => {
                Bits::Dense(Cow::Borrowed(&stored[..width]))
            }
            row => Bits::Packed(row),
        }
    }

    /// Stores every row under its own number, with a column for each bit of `width` words.
    #[inline]
    pub(crate) fn unpack(&mut self, width: usize) {
        if !self.recipes.is_empty() || self.columns.is_some() {
            let mut words = Vec::with_capacity(self.len() * width);
            (0..self.len()).for_each(|index| words.extend(self.parts(index, width).unpack()));
            *self = Self { words, stride: width, ..Self::default() };
        }
    }

    #[inline]
    fn parts(&self, index: usize, width: usize) -> Row<'_> {
        let (stored, edits) = match &self.recipes[..] {
            [] => (index, &[][..]),
            recipes => {
                let Recipe { stored, edits } = &recipes[index];
                (*stored as usize, &self.edits[edits.start as usize..edits.end as usize])
            }
        };
        let stored = &self.words[stored * self.stride..][..self.stride];
        Row { stored, edits, columns: self.columns.as_deref(), width }
    }
}

/// One row of a [`Packed`].
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    stored: &'a [u64],
    edits: &'a [Edit],
    columns: Option<&'a [u32]>,
    width: usize,
}

impl Row<'_> {
    #[inline]
    pub(super) fn get(&self, bit: usize) -> bool {
        let bit = bit as u32;
        let Ok(column) = self.columns.map_or(Ok(bit as usize), |all| all.binary_search(&bit))
        else {
            return false;
        };
        let covers = |edit: &&Edit| {
            let (start, end) = (edit.start as usize, edit.end as usize);
            start == column || (start..end).contains(&column)
        };
        match self.edits.iter().rfind(covers) {
            Some(last) => last.start == last.end,
            None => Read::get(self.stored, column),
        }
    }

    /// The row with a place for every bit.
    pub(super) fn unpack(&self) -> Vec<u64> {
        let mut edited = Cow::Borrowed(self.stored);
        if !self.edits.is_empty() {
            apply(self.edits, edited.to_mut());
        }
        let Some(columns) = self.columns else {
            let mut row = edited.into_owned();
            row.truncate(self.width);
            return row;
        };
        let mut row = vec![0; self.width];
        words::ones(&edited).for_each(|column| row.set(columns[column] as usize));
        row
    }
}

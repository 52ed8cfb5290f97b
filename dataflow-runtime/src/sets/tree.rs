//! A row as a radix tree of words, whose nodes other rows may share.
//!
//! Neighbouring blocks have nearly the same set, whether it is sparse or dense. Here a set costs
//! only the paths to where it differs from the one it was made from, and so does a meet.

use core::array;
use core::ops::Range;

use super::{Meet, Read, Write, words};
use crate::support::tree::{self, Difference, EXTRA, FAN, Keep, Leaf, Link, MISSING};

/// The key of a word is its index.
#[derive(Clone, Default)]
pub(crate) struct Tree(Link<[u64; FAN]>);

impl Leaf for [u64; FAN] {
    fn empty() -> Self {
        [0; FAN]
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.iter().fold(0, |bits, word| bits | word) == 0
    }

    #[inline]
    fn compare(&self, theirs: &Self) -> Difference {
        let exceeds = |left: &Self, right: &Self| {
            (0..FAN).fold(0, |bits, at| bits | left[at] & !right[at]) != 0
        };
        Difference::from(exceeds(self, theirs)) * EXTRA
            + Difference::from(exceeds(theirs, self)) * MISSING
    }
}

impl Tree {
    /// The row with the first `count` bits set.
    pub(crate) fn full(count: usize) -> Self {
        let mut row = Self::default();
        (0..count.div_ceil(64)).for_each(|index| row.update(index, |_| words::full(count, index)));
        row
    }

    /// Changes word `index`.
    #[inline]
    pub(crate) fn update(&mut self, index: usize, change: impl FnOnce(u64) -> u64) {
        let old = self.word(index);
        let new = change(old);
        if new != old {
            tree::edit(&mut self.0, index as u64, |leaf, at| leaf[at] = new);
        }
    }

    /// Meets `other` into this row, and tells whether that changed it.
    pub(crate) fn meet(&mut self, other: &Self, meet: Meet) -> bool {
        let keep = if meet == Meet::Union { Keep::Either } else { Keep::Both };
        tree::combine(&mut self.0, &other.0, keep, |old, new| {
            array::from_fn(
                |at| if meet == Meet::Union { old[at] | new[at] } else { old[at] & new[at] },
            )
        })
    }

    /// The first word from index `from` on that is not zero, with its index.
    pub(super) fn next_word(&self, from: usize) -> Option<(usize, u64)> {
        let (first, leaf) = tree::next_leaf(&self.0, from as u64)?;
        let first = first as usize;
        let found = words::next_word(leaf, from.saturating_sub(first));
        // No leaf is empty, so a second try is the last.
        found.map(|(at, word)| (first + at, word)).or_else(|| self.next_word(first + FAN))
    }

    /// How many bytes dropping this row would free.
    pub(crate) fn own_bytes(&self) -> usize {
        tree::own_bytes(&self.0)
    }
}

impl Read for Tree {
    #[inline]
    fn word(&self, index: usize) -> u64 {
        tree::find(&self.0, index as u64).map_or(0, |(leaf, at)| leaf[at])
    }
}

impl Write for Tree {
    fn put(&mut self, bit: usize, value: bool) {
        self.update(bit / 64, |word| word & !words::bit(bit) | u64::from(value) << (bit % 64));
    }

    fn unset_range(&mut self, Range { start, end }: Range<usize>) {
        let mut from = start / 64;
        for cleared in 0.. {
            // Most long ranges hold few facts. Once one has shown many, whole subtrees are dropped.
            if cleared == FAN {
                tree::prune(&mut self.0, &(from as u64..end as u64 / 64));
            }
            let next = (from < end.div_ceil(64)).then(|| self.next_word(from));
            let Some((index, _)) = next.flatten() else { return };
            self.update(index, |word| {
                word & (words::full(start, index) | !words::full(end, index))
            });
            from = index + 1;
        }
    }
}

//! A row as a radix tree, whose nodes other rows may share.
//!
//! A tree of height 0 is a leaf of 256 bits, and each level above has eight children, so no
//! recursion here goes deeper than eight calls. Stored nodes never change: an edit copies its path.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::ops::Range;

use super::{Read, Write};

/// The number of a node.
pub(crate) type Id = u32;

/// The bits of a leaf, or the children of an inner node.
pub(crate) type Node = [u32; 8];

/// The tree of any height with no bit set. Its node is all zeros, read either way.
pub(crate) const EMPTY: Id = 0;

/// The tree of any height with every bit set. Its node is all ones, read either way.
pub(crate) const FULL: Id = !0;

/// Each lane of a node at `height` covers `1 << shift(height)` bits.
#[inline]
pub(super) fn shift(height: u32) -> u32 {
    5 + 3 * height
}

#[inline]
fn lane(bit: usize, height: u32) -> usize {
    (bit >> shift(height)) % 8
}

/// A tree that is read or edited on top of stored nodes, which it leaves alone.
#[derive(Clone)]
pub(crate) struct Draft<'a> {
    pub(super) stored: &'a [Node],
    /// The nodes that edits have copied, numbered on from the stored ones.
    pub(super) own: Cow<'a, [Node]>,
    pub(super) root: Id,
    pub(super) height: u32,
}

impl Draft<'_> {
    /// The same tree, without a copy.
    pub(super) fn borrowed(&self) -> Draft<'_> {
        Draft { own: Cow::Borrowed(&self.own), ..*self }
    }

    /// The root and the draft's own nodes, to be committed.
    #[inline]
    pub(crate) fn into_parts(self) -> (Id, Vec<Node>) {
        (self.root, self.own.into_owned())
    }

    #[inline]
    fn node(&self, id: Id) -> &Node {
        let own = || self.own.get(id as usize - self.stored.len());
        self.stored.get(id as usize).or_else(own).unwrap_or(&[FULL; 8])
    }

    /// The number of a node that equals `id` and that this draft may change.
    #[inline]
    fn claim(&mut self, id: Id) -> Id {
        let next = self.stored.len() + self.own.len();
        if (self.stored.len()..next).contains(&(id as usize)) {
            return id;
        }
        let copy = *self.node(id);
        self.own.to_mut().push(copy);
        next as Id
    }

    #[inline]
    fn claimed(&mut self, id: Id) -> &mut Node {
        &mut self.own.to_mut()[id as usize - self.stored.len()]
    }

    /// The 32 bits around `bit`, to be changed.
    #[inline]
    fn lane_mut(&mut self, bit: usize) -> &mut u32 {
        self.root = self.claim(self.root);
        let mut id = self.root;
        for height in (1..=self.height).rev() {
            let child = self.claimed(id)[lane(bit, height)];
            let child = self.claim(child);
            self.claimed(id)[lane(bit, height)] = child;
            id = child;
        }
        &mut self.claimed(id)[lane(bit, 0)]
    }

    /// Overwrites bits `64 * index..64 * (index + 1)`.
    pub(crate) fn set_word(&mut self, index: usize, word: u64) {
        *self.lane_mut(64 * index) = word as u32;
        *self.lane_mut(64 * index + 32) = (word >> 32) as u32;
    }

    /// Makes `bits` as they are in `value`, which is [`EMPTY`] or [`FULL`].
    pub(super) fn fill(&mut self, bits: Range<usize>, value: Id) {
        self.root =
            self.fill_below(self.root, self.height, bits.start as u64..bits.end as u64, value);
    }

    /// `bits` count from the first bit of the tree `id`.
    fn fill_below(&mut self, id: Id, height: u32, bits: Range<u64>, value: Id) -> Id {
        if id == value {
            return id;
        }
        let id = self.claim(id);
        let span = 1 << shift(height);
        for lane in bits.start >> shift(height)..(bits.end + span - 1) >> shift(height) {
            let part = bits.start.saturating_sub(lane * span)..span.min(bits.end - lane * span);
            let old = self.claimed(id)[lane as usize];
            self.claimed(id)[lane as usize] = if part == (0..span) {
                value
            } else if height == 0 {
                let mask = ((1_u64 << part.end) - (1 << part.start)) as u32;
                old & !mask | value & mask
            } else {
                self.fill_below(old, height - 1, part, value)
            };
        }
        id
    }

    /// The first word from index `from` on that is not zero, with its index.
    pub(super) fn next_word(&self, from: usize) -> Option<(usize, u64)> {
        self.next_below(self.root, self.height, 0, from)
    }

    /// `first` is the index of the first word of the tree `id`.
    fn next_below(&self, id: Id, height: u32, first: usize, from: usize) -> Option<(usize, u64)> {
        if id == EMPTY {
            return None;
        }
        let (node, skipped) = (self.node(id), from.saturating_sub(first));
        if height == 0 {
            let mut words = (skipped..4).map(|index| (first + index, leaf_word(node, index)));
            return words.find(|&(_, word)| word != 0);
        }
        let words = shift(height) - 6;
        (skipped >> words..8)
            .find_map(|lane| self.next_below(node[lane], height - 1, first + (lane << words), from))
    }
}

/// Word `index` of the four in a leaf.
#[inline]
fn leaf_word(leaf: &Node, index: usize) -> u64 {
    u64::from(leaf[2 * index]) | u64::from(leaf[2 * index + 1]) << 32
}

impl Read for Draft<'_> {
    #[inline]
    fn word(&self, index: usize) -> u64 {
        let mut node = self.node(self.root);
        for height in (1..=self.height).rev() {
            node = self.node(node[lane(64 * index, height)]);
        }
        leaf_word(node, index % 4)
    }
}

impl Write for Draft<'_> {
    fn set(&mut self, bit: usize) {
        *self.lane_mut(bit) |= 1 << (bit % 32);
    }

    fn unset(&mut self, bit: usize) {
        *self.lane_mut(bit) &= !(1 << (bit % 32));
    }

    fn unset_range(&mut self, bits: Range<usize>) {
        self.fill(bits, EMPTY);
    }
}

//! A set of facts, as a result gives it.

use alloc::vec;
use core::marker::PhantomData;
use core::{fmt, iter};

use bitvec::vec::BitVec;

use crate::Fact;
use crate::sets::Universe;
use crate::sets::{Bits, Read};

/// The facts that hold at one place. Two sets are equal if they hold the same facts.
///
/// ```
#[doc = include_str!("../example.md")]
/// let live = Liveness.solve(&Function(vec![(vec![Read(1)], vec![])]));
/// let set = live.entry(Block::new(0));
/// assert!(set.contains(1) && set.len() == 1);
/// assert_eq!(Vec::from_iter(&set), [1]);
/// assert!(set.to_bitvec().into_iter().eq([false, true]));
/// ```
#[derive(Clone)]
pub struct Set<'a, F> {
    pub(crate) bits: Bits<'a>,
    pub(crate) universe: Universe,
    fact: PhantomData<fn() -> F>,
}

impl<'a, F: Fact> Set<'a, F> {
    #[inline]
    pub(crate) fn new(bits: Bits<'a>, universe: Universe) -> Self {
        Self { bits, universe, fact: PhantomData }
    }

    /// The same set, without a copy.
    pub(crate) fn borrowed(&self) -> Set<'_, F> {
        Set::new(self.bits.borrowed(), self.universe)
    }

    /// The words that are not zero, in order, each with its index.
    pub(crate) fn words(&self) -> impl Iterator<Item = (usize, u64)> {
        let (mut bits, mut next) = (self.bits.borrowed(), 0);
        iter::from_fn(move || bits.next_word(next).inspect(|(index, _)| next = index + 1))
    }

    /// Whether `fact` holds.
    ///
    /// # Panics
    ///
    /// If `fact` is outside the universe that the analysis counted.
    #[inline]
    #[must_use]
    pub fn contains(&self, fact: F) -> bool {
        self.bits.get(self.universe.index(fact))
    }

    /// The facts that hold, in the order of their numbers.
    #[must_use]
    pub fn iter(&self) -> Facts<'a, F> {
        self.clone().into_iter()
    }

    /// How many facts hold.
    #[must_use]
    pub fn len(&self) -> usize {
        self.words().map(|(_, word)| word.count_ones() as usize).sum()
    }

    /// Whether no fact holds.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.words().next().is_none()
    }

    /// One bit for each fact of the universe.
    #[must_use]
    pub fn to_bitvec(&self) -> BitVec {
        const PARTS: usize = 64 / usize::BITS as usize;
        let mut parts = vec![0; self.universe.words() * PARTS];
        for (index, word) in self.words() {
            for part in 0..PARTS {
                parts[index * PARTS + part] = (word >> (part * 64 / PARTS)) as usize;
            }
        }
        let mut bits = BitVec::from_vec(parts);
        bits.truncate(self.universe.count);
        bits
    }
}

impl<F: Fact> PartialEq<Set<'_, F>> for Set<'_, F> {
    fn eq(&self, other: &Set<'_, F>) -> bool {
        self.words().eq(other.words())
    }
}

impl<F: Fact> Eq for Set<'_, F> {}

impl<F: Fact + fmt::Debug> fmt::Debug for Set<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.borrowed()).finish()
    }
}

impl<'a, F: Fact> IntoIterator for Set<'a, F> {
    type Item = F;
    type IntoIter = Facts<'a, F>;

    fn into_iter(self) -> Facts<'a, F> {
        Facts { set: self, next_word: 0, rest: 0 }
    }
}

impl<'a, F: Fact> IntoIterator for &'a Set<'_, F> {
    type Item = F;
    type IntoIter = Facts<'a, F>;

    fn into_iter(self) -> Facts<'a, F> {
        self.borrowed().into_iter()
    }
}

/// The facts of a [`Set`], in the order of their numbers.
#[derive(Clone)]
pub struct Facts<'a, F> {
    set: Set<'a, F>,
    next_word: usize,
    /// What is left of the word before `next_word`.
    rest: u64,
}

impl<F: Fact> Iterator for Facts<'_, F> {
    type Item = F;

    #[inline]
    fn next(&mut self) -> Option<F> {
        if self.rest == 0 {
            let (index, word) = self.set.bits.next_word(self.next_word)?;
            (self.next_word, self.rest) = (index + 1, word);
        }
        let bit = self.rest.trailing_zeros() as usize;
        self.rest &= self.rest - 1;
        Some(F::from_index((self.next_word - 1) * 64 + bit))
    }
}

impl<F: Fact> iter::FusedIterator for Facts<'_, F> {}

impl<F: Fact + fmt::Debug> fmt::Debug for Facts<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

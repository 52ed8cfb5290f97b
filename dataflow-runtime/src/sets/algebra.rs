//! Union, intersection, difference and subset, on the sets of a solution.

use alloc::borrow::Cow;
use alloc::vec;

use super::{Bits, Fact, Set};

impl<F: Fact> Set<'_, F> {
    /// The facts of either set.
    #[must_use]
    pub fn union<'new>(&self, other: &Set<'_, F>) -> Set<'new, F> {
        self.combine(other, |ours, theirs| ours | theirs)
    }

    /// The facts of both sets.
    #[must_use]
    pub fn intersection<'new>(&self, other: &Set<'_, F>) -> Set<'new, F> {
        self.combine(other, |ours, theirs| ours & theirs)
    }

    /// The facts of this set that are not in `other`.
    #[must_use]
    pub fn difference<'new>(&self, other: &Set<'_, F>) -> Set<'new, F> {
        self.combine(other, |ours, theirs| ours & !theirs)
    }

    /// Whether every fact of this set is in `other`.
    #[must_use]
    pub fn is_subset(&self, other: &Set<'_, F>) -> bool {
        self.difference(other).is_empty()
    }

    fn combine<'new>(&self, other: &Set<'_, F>, operation: fn(u64, u64) -> u64) -> Set<'new, F> {
        let is_larger = other.universe.count > self.universe.count;
        let universe = if is_larger { other.universe } else { self.universe };
        let mut pairs = vec![(0, 0); universe.words()];
        self.words().for_each(|(index, word)| pairs[index].0 = word);
        other.words().for_each(|(index, word)| pairs[index].1 = word);
        let words = pairs.into_iter().map(|(ours, theirs)| operation(ours, theirs));
        Set::new(Bits::Dense(Cow::Owned(words.collect())), universe)
    }
}

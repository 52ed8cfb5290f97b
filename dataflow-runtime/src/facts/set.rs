//! A set of facts, as results give it.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use core::borrow::Borrow;
use core::fmt;
use core::hash::Hash;

use super::numbering::Numbering;
use crate::Set;
use crate::sets::{Bits, Universe};
use crate::support::Arc;

/// The facts that hold at one place.
///
/// Sets are compared and combined by their facts, so they may come from different analyses, or from
/// different functions.
///
/// ```
#[doc = include_str!("example.md")]
/// let body = [Assign("x", vec!["a", "b"]), Use(vec!["x", "a"])];
/// let cfg = straight(&body);
/// let live = Live.analyze(&cfg);
///
/// let (before, after) = (live.before(cfg.entry(), 0), live.after(cfg.entry(), 0));
/// assert!(before.contains("b") && !before.contains("unheard of"));
/// assert!(before.difference(&after).iter().eq(["b"]));
/// assert!(before.intersection(&after).is_subset(&before.union(&after)));
/// ```
#[derive(Clone)]
pub struct FactSet<'a, F: Clone> {
    /// Owned only by a union that has taken in facts from elsewhere.
    numbering: Cow<'a, Numbering<F>>,
    row: Row<'a>,
}

#[derive(Clone)]
pub(super) enum Row<'a> {
    Solved(Set<'a, usize>),
    /// One bit for each fact of the numbering.
    Own(Arc<Vec<u64>>),
}

/// `set` as one bit for each of `count` facts.
pub(crate) fn dense(set: &Set<'_, usize>, count: usize) -> Vec<u64> {
    let mut words = vec![0; count.div_ceil(64)];
    set.words().for_each(|(index, word)| words[index] = word);
    words
}

impl<'a, F: Clone> FactSet<'a, F> {
    pub(super) fn new(numbering: &'a Numbering<F>, row: Row<'a>) -> Self {
        Self { numbering: Cow::Borrowed(numbering), row }
    }

    /// The facts with these bits, less any that do not exist.
    pub(crate) fn of_words(numbering: &'a Numbering<F>, mut words: Vec<u64>) -> Self {
        for (word, existing) in words.iter_mut().zip(numbering.existing.iter().flatten()) {
            *word &= existing;
        }
        Self::new(numbering, Row::Own(Arc::new(words)))
    }

    /// Whether `fact` holds. One that the analysis never named or counted does not.
    #[inline]
    pub fn contains(&self, fact: F) -> bool {
        self.numbering.number(&fact).is_some_and(|number| self.numbers().contains(number))
    }

    /// As [`contains`](Self::contains), for a borrowed form of the fact that need not live as long:
    /// any `&str`, say, where the facts are `String` or `&str`.
    pub fn contains_ref<Q: Eq + Hash + ?Sized>(&self, fact: &Q) -> bool
    where
        F: Borrow<Q>,
    {
        self.numbering.number_of_ref(fact).is_some_and(|number| self.numbers().contains(number))
    }

    /// The facts that hold. Counted facts come in the order of their numbers, and named ones in an
    /// order that is the same in every run.
    pub fn iter(&self) -> impl Iterator<Item = F> + use<'_, 'a, F> {
        self.numbers().into_iter().map(|number| self.numbering.fact(number))
    }

    /// How many facts hold.
    #[must_use]
    pub fn len(&self) -> usize {
        self.numbers().len()
    }

    /// Whether no fact holds.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.numbers().is_empty()
    }

    /// The facts of either set.
    #[must_use]
    pub fn union(&self, other: &FactSet<'_, F>) -> Self {
        let mut numbering = self.numbering.clone();
        if !self.numbering.is_same(&other.numbering) {
            for fact in other.iter().filter(|fact| self.numbering.number(fact).is_none()) {
                numbering.to_mut().add(fact);
            }
        }
        self.combine(other, numbering, |ours, theirs| ours | theirs)
    }

    /// The facts of both sets.
    #[must_use]
    pub fn intersection(&self, other: &FactSet<'_, F>) -> Self {
        self.combine(other, self.numbering.clone(), |ours, theirs| ours & theirs)
    }

    /// The facts of this set that are not in `other`.
    #[must_use]
    pub fn difference(&self, other: &FactSet<'_, F>) -> Self {
        self.combine(other, self.numbering.clone(), |ours, theirs| ours & !theirs)
    }

    /// Whether every fact of this set is in `other`.
    #[must_use]
    pub fn is_subset(&self, other: &FactSet<'_, F>) -> bool {
        self.difference(other).is_empty()
    }

    /// Applies `operation` word by word, under a `numbering` that begins with that of `self`.
    fn combine(
        &self,
        other: &FactSet<'_, F>,
        numbering: Cow<'a, Numbering<F>>,
        operation: fn(u64, u64) -> u64,
    ) -> Self {
        let mut words = dense(&self.numbers(), numbering.len());
        let mut theirs = vec![0; words.len()];
        if self.numbering.is_same(&other.numbering) {
            theirs = dense(&other.numbers(), numbering.len());
        } else {
            for number in other.iter().filter_map(|fact| numbering.number(&fact)) {
                theirs[number / 64] |= 1 << (number % 64);
            }
        }
        words.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours = operation(*ours, theirs));
        Self { numbering, row: Row::Own(Arc::new(words)) }
    }

    #[inline]
    pub(crate) fn numbers(&self) -> Set<'_, usize> {
        match &self.row {
            Row::Solved(set) => set.borrowed(),
            Row::Own(words) => {
                let universe = Universe { analysis: "FactSet", count: self.numbering.len() };
                Set::new(Bits::Dense(Cow::Borrowed(words)), universe)
            }
        }
    }
}

impl<F: Clone> IntoIterator for FactSet<'_, F> {
    type Item = F;
    type IntoIter = vec::IntoIter<F>;

    fn into_iter(self) -> Self::IntoIter {
        (&self).into_iter()
    }
}

impl<F: Clone> IntoIterator for &FactSet<'_, F> {
    type Item = F;
    type IntoIter = vec::IntoIter<F>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from_iter(self.iter()).into_iter()
    }
}

impl<F: Clone> PartialEq<FactSet<'_, F>> for FactSet<'_, F> {
    fn eq(&self, other: &FactSet<'_, F>) -> bool {
        self.len() == other.len() && self.is_subset(other)
    }
}

impl<F: Clone> Eq for FactSet<'_, F> {}

impl<F: Clone + fmt::Debug> fmt::Debug for FactSet<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

//! Which bit stands for which fact, in one function.

use alloc::vec::Vec;
use core::borrow::Borrow;
use core::hash::Hash;

use crate::Fact;
use crate::support::{Lookup, Table, hash};

/// The facts of one analysis on one function, by number.
#[derive(Clone)]
pub struct Numbering<F> {
    /// Empty if the facts number themselves.
    pub(super) table: Table<F>,
    kind: Kind<F>,
    /// One bit for each fact that exists, where the solver may set the bits of some that do not.
    pub(super) existing: Option<Vec<u64>>,
}

#[derive(Clone)]
enum Kind<F> {
    Counted { count: usize, indexing: Indexing<F> },
    Named(Lookup<F>),
}

/// The two methods of [`Fact`], for code that does not know whether `F` has them.
#[derive(Clone)]
pub struct Indexing<F> {
    pub(super) number: fn(&F) -> usize,
    fact: fn(usize) -> F,
}

impl<F: Fact> Indexing<F> {
    pub(super) const OWN: Self = Self { number: |fact| fact.index(), fact: F::from_index };
}

impl<F: Clone> Numbering<F> {
    pub(super) fn counted(count: usize) -> Self
    where
        F: Fact,
    {
        Self::indexed(count, Indexing::OWN, None)
    }

    pub(super) fn indexed(count: usize, indexing: Indexing<F>, existing: Option<Vec<u64>>) -> Self {
        Self { table: Table::new(0), kind: Kind::Counted { count, indexing }, existing }
    }

    /// Whether the facts number themselves.
    #[inline]
    pub(super) fn is_indexed(&self) -> bool {
        matches!(self.kind, Kind::Counted { .. })
    }

    /// Whether `number`, which is below [`len`](Self::len), stands for a fact that exists.
    pub(crate) fn exists(&self, number: usize) -> bool {
        self.existing.as_ref().is_none_or(|words| words[number / 64] >> (number % 64) & 1 == 1)
    }

    pub(super) fn named(table: Table<F>, lookup: Lookup<F>) -> Self {
        Self { table, kind: Kind::Named(lookup), existing: None }
    }

    /// How many facts there are.
    pub(crate) fn len(&self) -> usize {
        match self.kind {
            Kind::Counted { count, .. } => count,
            Kind::Named(_) => self.table.values().len(),
        }
    }

    pub(crate) fn fact(&self, number: usize) -> F {
        match self.kind {
            Kind::Counted { indexing: Indexing { fact, .. }, .. } => fact(number),
            Kind::Named(_) => self.table.values()[number].clone(),
        }
    }

    /// The number of `fact`, if it is one of these.
    #[inline]
    pub(super) fn number(&self, fact: &F) -> Option<usize> {
        match self.kind {
            Kind::Counted { count, indexing: Indexing { number, .. } } => {
                Some(number(fact)).filter(|&found| found < count)
            }
            Kind::Named(lookup) => self.table.find(fact, lookup).map(|found| found as usize),
        }
    }

    /// As [`number`](Self::number), for a borrowed form of the fact.
    pub(super) fn number_of_ref<Q: Eq + Hash + ?Sized>(&self, fact: &Q) -> Option<usize>
    where
        F: Borrow<Q>,
    {
        let is_it = |other: &F| other.borrow() == fact;
        match self.kind {
            Kind::Named(Lookup::Hashed(..)) => {
                self.table.probe(hash(fact), is_it).ok().map(|found| found as usize)
            }
            _ => (0..self.len()).find(|&number| is_it(&self.fact(number))),
        }
    }

    /// Makes `fact` one of these, and gives its number.
    pub(super) fn add(&mut self, fact: F) -> usize {
        match &mut self.kind {
            Kind::Counted { count, indexing: Indexing { number, .. } } => {
                *count = (*count).max(number(&fact) + 1);
                number(&fact)
            }
            Kind::Named(lookup) => self.table.intern(fact, *lookup) as usize,
        }
    }

    /// Whether the two are known to have the same facts under the same numbers.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Counted { .. }, Kind::Counted { .. }) => self.len() == other.len(),
            _ => core::ptr::eq(self, other),
        }
    }
}

//! The lattice of sets.

use core::borrow::Borrow;
use core::fmt;
use core::hash::Hash;

use super::{Lattice, Map, MeetLattice};

/// A set of hashable values, which joins by union. [`Dual<Set<T>>`](super::Dual) joins by
/// intersection. Like a [`Map`], it shares its storage with its clones.
///
/// This is for a part of a larger state. Where the whole state is one set, `meet = union` is faster.
///
/// ```
/// use dataflow_runtime::{Lattice, lattice::Set};
///
/// let mut targets = Set::from_iter(["a"]);
/// assert!(targets.join(&Set::from_iter(["b"])));
/// assert!(targets.contains("b") && targets.len() == 2);
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Set<T>(Map<T, ()>);

impl<T> Set<T> {
    /// The empty set.
    #[must_use]
    pub const fn new() -> Self {
        Self(Map::new())
    }

    /// The values, in the order of a [`Map`]'s keys.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|(value, ())| value)
    }

    /// How many values there are. This counts them.
    #[must_use]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no value.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T: Clone + Eq + Hash> Set<T> {
    /// Whether `value` is in the set.
    pub fn contains<Q: Eq + Hash + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.get(value).is_some()
    }

    /// Adds `value`.
    pub fn insert(&mut self, value: T) {
        self.0.insert(value, ());
    }

    /// Takes `value` out.
    pub fn remove<Q: Eq + Hash + ?Sized>(&mut self, value: &Q)
    where
        T: Borrow<Q>,
    {
        self.0.remove(value);
    }
}

impl<T: Clone + Eq + Hash> Lattice for Set<T> {
    fn join(&mut self, other: &Self) -> bool {
        self.0.union_with(&other.0, |_, (), ()| Some(()))
    }
}

impl<T: Clone + Eq + Hash> MeetLattice for Set<T> {
    fn meet(&mut self, other: &Self) -> bool {
        self.0.intersect_with(&other.0, |_, (), ()| Some(()))
    }
}

impl<T> Default for Set<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Clone + Eq + Hash> Extend<T> for Set<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.insert(value));
    }
}

impl<T: Clone + Eq + Hash> FromIterator<T> for Set<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().map(|value| (value, ())).collect())
    }
}

impl<T: fmt::Debug> fmt::Debug for Set<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

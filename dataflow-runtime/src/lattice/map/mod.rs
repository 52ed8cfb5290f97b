//! Maps whose clones share their storage.
//!
//! The solver keeps a state for every block. With these as states a clone is free and a join costs
//! only what differs, so there is no table of blocks × variables.

mod leaf;

use core::borrow::Borrow;
use core::hash::Hash;
use core::ops::Index;
use core::{fmt, iter};

use self::leaf::Leaf;
use super::{Lattice, MeetLattice};
use crate::support::hash;
use crate::support::tree::{self, FAN, Keep};

/// A tree on the hashes of the keys.
type Link<K, V> = tree::Link<Leaf<K, V>>;

/// A state for each key, where a missing key is bottom: a join keeps the keys of either side.
///
/// That suits what is gathered along paths, such as the objects that each pointer may point to. For
/// what is known on every path, see [`Env`]. A clone takes constant time, a change copies only the
/// way to its key, and a join skips what the two maps still share.
///
/// ```
/// use dataflow_runtime::{Lattice, lattice::{Flat, Map}};
///
/// let mut map = Map::from_iter([("x", Flat::Value(1)), ("y", Flat::Value(2))]);
/// assert!(map.join(&Map::from_iter([("x", Flat::Value(3))])));
/// assert_eq!((map["x"], map["y"]), (Flat::Top, Flat::Value(2)));
/// ```
pub struct Map<K, V>(Link<K, V>);

/// An abstract environment: a state for each key, where a missing key is top, so that nothing is
/// known of it. A join keeps the keys of both sides. In all else it is like a [`Map`].
///
/// ```
/// use dataflow_runtime::{Lattice, lattice::{Env, Interval}};
///
/// let mut env = Env::from_iter([("x", Interval::exactly(1)), ("y", Interval::exactly(2))]);
/// assert!(env.join(&Env::from_iter([("x", Interval::exactly(3))])));
/// assert_eq!((env.get("x"), env.get("y")), (Some(&Interval::new(1, 3)), None));
/// ```
pub struct Env<K, V>(Link<K, V>);

/// Takes the map's name, and which keys it keeps on the way up the lattice and on the way down.
macro_rules! map {
    ($map:ident, $up:expr, $down:expr) => {
        impl<K, V> $map<K, V> {
            /// The map with no keys.
            #[must_use]
            pub const fn new() -> Self {
                Self(None)
            }

            /// The entries. Keys that hash as one unsigned integer come in increasing order, and
            /// others in an order that is the same in every run.
            pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
                let next = |&(first, _): &(u64, _)| {
                    tree::next_leaf(&self.0, first.checked_add(FAN as u64)?)
                };
                let leaves = iter::successors(tree::next_leaf(&self.0, 0), next);
                leaves.flat_map(|(_, leaf)| leaf.entries()).map(|(_, key, value)| (key, value))
            }

            /// How many keys there are. This counts them.
            #[must_use]
            pub fn len(&self) -> usize {
                self.iter().count()
            }

            /// Whether there is no key.
            #[must_use]
            pub fn is_empty(&self) -> bool {
                self.0.is_none()
            }
        }

        impl<K: Clone + Eq + Hash, V: Clone + PartialEq> $map<K, V> {
            /// The value of `key`, unless it is missing.
            #[inline]
            pub fn get<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<&V>
            where
                K: Borrow<Q>,
            {
                let (leaf, at) = tree::find(&self.0, hash(key))?;
                leaf.get(at, |other| other.borrow() == key)
            }

            /// Gives `key` this value, in place of any other.
            #[inline]
            pub fn insert(&mut self, key: K, value: V) {
                if self.get(&key) != Some(&value) {
                    tree::edit(&mut self.0, hash(&key), |leaf, at| leaf.insert(at, key, value));
                }
            }

            /// Makes `key` missing.
            #[inline]
            pub fn remove<Q: Eq + Hash + ?Sized>(&mut self, key: &Q)
            where
                K: Borrow<Q>,
            {
                if self.get(key).is_some() {
                    let is_it = |other: &K| other.borrow() == key;
                    tree::edit(&mut self.0, hash(key), |leaf, at| leaf.remove(at, is_it));
                }
            }

            /// Keeps the keys of either map, and tells whether that changed `self`. Where the two
            /// values of a key differ, `merge` is given ours and theirs, and gives the new one, or
            /// `None` to drop the key.
            pub fn union_with(
                &mut self,
                other: &Self,
                merge: impl FnMut(&K, &V, &V) -> Option<V>,
            ) -> bool {
                combine(&mut self.0, &other.0, Keep::Either, merge)
            }

            /// As [`union_with`](Self::union_with), but keeps only the keys of both maps.
            pub fn intersect_with(
                &mut self,
                other: &Self,
                merge: impl FnMut(&K, &V, &V) -> Option<V>,
            ) -> bool {
                combine(&mut self.0, &other.0, Keep::Both, merge)
            }
        }

        impl<K: Clone + Eq + Hash, V: Lattice + PartialEq> Lattice for $map<K, V> {
            fn join(&mut self, other: &Self) -> bool {
                combine(&mut self.0, &other.0, $up, by_value(V::join))
            }

            fn widen_with(&mut self, other: &Self, thresholds: &[i64]) -> bool {
                let widen = |ours: &mut V, theirs: &V| ours.widen_with(theirs, thresholds);
                combine(&mut self.0, &other.0, $up, by_value(widen))
            }

            fn narrow_with(&mut self, other: &Self) -> bool {
                combine(&mut self.0, &other.0, $down, by_value(V::narrow_with))
            }
        }

        impl<K: Clone + Eq + Hash, V: MeetLattice + PartialEq> MeetLattice for $map<K, V> {
            fn meet(&mut self, other: &Self) -> bool {
                combine(&mut self.0, &other.0, $down, by_value(V::meet))
            }
        }

        impl<K, V> Clone for $map<K, V> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<K, V> Default for $map<K, V> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<K: PartialEq, V: PartialEq> PartialEq for $map<K, V> {
            fn eq(&self, other: &Self) -> bool {
                tree::compare(self.0.as_ref(), other.0.as_ref()) == 0
            }
        }

        impl<K: Eq, V: Eq> Eq for $map<K, V> {}

        /// Panics if the key is missing.
        impl<K, V, Q> Index<&Q> for $map<K, V>
        where
            K: Clone + Eq + Hash + Borrow<Q>,
            V: Clone + PartialEq,
            Q: Eq + Hash + ?Sized,
        {
            type Output = V;

            #[track_caller]
            fn index(&self, key: &Q) -> &V {
                self.get(key).expect("the key is missing from the map")
            }
        }

        impl<K: Clone + Eq + Hash, V: Clone + PartialEq> Extend<(K, V)> for $map<K, V> {
            fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
                entries.into_iter().for_each(|(key, value)| self.insert(key, value));
            }
        }

        impl<K: Clone + Eq + Hash, V: Clone + PartialEq> FromIterator<(K, V)> for $map<K, V> {
            fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
                let mut map = Self::new();
                map.extend(entries);
                map
            }
        }

        impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for $map<K, V> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_map().entries(self.iter()).finish()
            }
        }
    };
}

map!(Map, Keep::Either, Keep::Both);
map!(Env, Keep::Both, Keep::Either);

/// Merges `theirs` into `ours`, and tells whether that changed it.
fn combine<K: Clone + PartialEq, V: Clone + PartialEq>(
    ours: &mut Link<K, V>,
    theirs: &Link<K, V>,
    keep: Keep,
    mut merge: impl FnMut(&K, &V, &V) -> Option<V>,
) -> bool {
    tree::combine(ours, theirs, keep, |old, new| old.merged(new, keep, &mut merge))
}

/// Makes a merge of an operation that works in place.
fn by_value<K, V: Clone>(
    operation: impl Fn(&mut V, &V) -> bool,
) -> impl Fn(&K, &V, &V) -> Option<V> {
    move |_, ours, theirs| {
        let mut merged = ours.clone();
        operation(&mut merged, theirs);
        Some(merged)
    }
}

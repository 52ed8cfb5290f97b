//! The entries whose hashes differ only in their last digit.

use alloc::vec::Vec;
use core::array;

use crate::support::tree::{self, Difference, EXTRA, FAN, Keep, MISSING, OTHER, gather};

#[derive(Clone)]
pub(super) struct Leaf<K, V> {
    /// By digit: one entry, if there is any.
    slots: [Option<(K, V)>; FAN],
    /// The entries whose slots are taken by another key with the same hash, each with its digit.
    overflow: Vec<(usize, K, V)>,
}

impl<K: PartialEq, V: PartialEq> tree::Leaf for Leaf<K, V> {
    #[inline]
    fn empty() -> Self {
        Self { slots: array::from_fn(|_| None), overflow: Vec::new() }
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.slots.iter().all(Option::is_none)
    }

    #[inline]
    fn compare(&self, theirs: &Self) -> Difference {
        let of_values = |old: Option<&V>, new: Option<&V>| match (old, new) {
            _ if old == new => 0,
            (_, None) => EXTRA,
            (None, _) => MISSING,
            _ => OTHER,
        };
        if self.aligns_with(theirs) {
            return gather(|at| of_values(value(&self.slots[at]), value(&theirs.slots[at])));
        }
        pairs(self, theirs).fold(0, |found, (_, _, old, new)| found | of_values(old, new))
    }
}

impl<K, V> Leaf<K, V> {
    /// Every entry, with its digit.
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, &K, &V)> {
        let slots = self.slots.iter().enumerate();
        let slots =
            slots.filter_map(|(at, slot)| slot.as_ref().map(|(key, value)| (at, key, value)));
        slots.chain(self.overflow.iter().map(|(at, key, value)| (*at, key, value)))
    }

    #[inline]
    pub(super) fn get(&self, at: usize, is_it: impl Fn(&K) -> bool) -> Option<&V> {
        let (key, value) = self.slots[at].as_ref()?;
        if is_it(key) {
            return Some(value);
        }
        self.overflow.iter().find(|entry| is_it(&entry.1)).map(|entry| &entry.2)
    }

    #[inline]
    pub(super) fn insert(&mut self, at: usize, key: K, value: V)
    where
        K: PartialEq,
    {
        if self.slots[at].as_ref().is_none_or(|entry| entry.0 == key) {
            self.slots[at] = Some((key, value));
        } else {
            self.overflow.retain(|entry| entry.1 != key);
            self.overflow.push((at, key, value));
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, at: usize, is_it: impl Fn(&K) -> bool) {
        if self.slots[at].as_ref().is_some_and(|entry| is_it(&entry.0)) {
            let heir = self.overflow.iter().position(|entry| entry.0 == at);
            let heir = heir.map(|index| self.overflow.remove(index));
            self.slots[at] = heir.map(|(_, key, value)| (key, value));
        } else {
            self.overflow.retain(|entry| !is_it(&entry.1));
        }
    }

    /// The entries to `keep` of two leaves. Where the values of a key differ, `merge` decides.
    #[inline]
    pub(super) fn merged(
        &self,
        theirs: &Self,
        keep: Keep,
        mut merge: impl FnMut(&K, &V, &V) -> Option<V>,
    ) -> Self
    where
        K: Clone + PartialEq,
        V: Clone + PartialEq,
    {
        let mut values = |key: &K, old: Option<&V>, new: Option<&V>| match (old, new) {
            (Some(old), Some(new)) if old == new => Some(old.clone()),
            (Some(old), Some(new)) => merge(key, old, new),
            _ => old.or(new).filter(|_| keep == Keep::Either).cloned(),
        };
        let mut merged: Self = tree::Leaf::empty();
        if self.aligns_with(theirs) {
            merged.slots = array::from_fn(|at| {
                let (old, new) = (&self.slots[at], &theirs.slots[at]);
                let (key, _) = old.as_ref().or(new.as_ref())?;
                values(key, value(old), value(new)).map(|value| (key.clone(), value))
            });
        } else {
            for (at, key, old, new) in pairs(self, theirs) {
                if let Some(value) = values(key, old, new) {
                    merged.insert(at, key.clone(), value);
                }
            }
        }
        merged
    }

    /// Whether no keys collide in or between the two, so that they can be read slot by slot.
    #[inline]
    fn aligns_with(&self, other: &Self) -> bool
    where
        K: PartialEq,
    {
        let agree = |at: usize| match (&self.slots[at], &other.slots[at]) {
            (Some(ours), Some(theirs)) => ours.0 == theirs.0,
            _ => true,
        };
        self.overflow.is_empty() && other.overflow.is_empty() && (0..FAN).all(agree)
    }
}

#[inline(always)]
fn value<K, V>(slot: &Option<(K, V)>) -> Option<&V> {
    slot.as_ref().map(|entry| &entry.1)
}

/// Each key of either leaf once, after its digit and before our value and theirs.
#[cold]
fn pairs<'a, K: PartialEq, V>(
    ours: &'a Leaf<K, V>,
    theirs: &'a Leaf<K, V>,
) -> impl Iterator<Item = (usize, &'a K, Option<&'a V>, Option<&'a V>)> {
    let get = |leaf: &'a Leaf<K, V>, at, key: &K| leaf.get(at, |other| other == key);
    let only_theirs = theirs.entries().filter(move |&(at, key, _)| get(ours, at, key).is_none());
    let keys = ours.entries().chain(only_theirs);
    keys.map(move |(at, key, _)| (at, key, get(ours, at, key), get(theirs, at, key)))
}

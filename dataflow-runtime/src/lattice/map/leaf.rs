//! The entries whose hashes differ only in their last digit.

use alloc::vec::Vec;
use core::array;

/// How many bits of a hash make one digit, and so how many places a node has.
pub(super) const BITS: u32 = 3;
pub(super) const FAN: usize = 1 << BITS;

#[derive(Clone)]
pub(super) struct Leaf<K, V> {
    /// By digit: one entry, if there is any.
    pub(super) slots: [Option<(K, V)>; FAN],
    /// The entries whose slots are taken by another key with the same hash, each with its digit.
    pub(super) overflow: Vec<(usize, K, V)>,
}

impl<K, V> Leaf<K, V> {
    #[inline]
    pub(super) fn new() -> Self {
        Self { slots: array::from_fn(|_| None), overflow: Vec::new() }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.slots.iter().all(Option::is_none)
    }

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

    /// Whether no keys collide in or between the two, so that they can be read slot by slot.
    #[inline]
    pub(super) fn aligns_with(&self, other: &Self) -> bool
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

//! Numbers for values that can be hashed or ordered.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Ordering;
use core::hash::Hash;

use super::hash;

/// How to find a value among others.
///
/// These are pointers so that one table serves both kinds of value. A hot loop passes a constant to
/// the table's inlined methods, which makes the calls direct.
pub enum Lookup<T> {
    /// By its hash, and equality.
    Hashed(fn(&T) -> u64, fn(&T, &T) -> bool),
    /// By its order.
    Ordered(fn(&T, &T) -> Ordering),
}

impl<T: Eq + Hash> Lookup<T> {
    pub(crate) const HASHED: Self = Self::Hashed(hash, T::eq);
}

impl<T> Clone for Lookup<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Lookup<T> {}

const VACANT: u32 = u32::MAX;

/// Numbers values from 0, in the order that it first sees them. Every call on one table must give
/// the same [`Lookup`].
#[derive(Clone)]
pub(crate) struct Table<T> {
    values: Vec<T>,
    /// For hashed values: their numbers, by open addressing. The length is a power of two, and at
    /// most a quarter of the slots are taken.
    slots: Vec<u32>,
    /// For ordered values: their numbers.
    tree: BTreeMap<Ordered<T>, u32>,
}

impl<T: Clone> Table<T> {
    /// An empty table with room for about `capacity` values.
    pub(crate) fn new(capacity: usize) -> Self {
        let slots = if capacity == 0 { 0 } else { (4 * capacity).next_power_of_two() };
        let values = Vec::with_capacity(slots / 4);
        Self { values, slots: vec![VACANT; slots], tree: BTreeMap::new() }
    }

    /// The values, by number.
    #[inline]
    pub(crate) fn values(&self) -> &[T] {
        &self.values
    }

    /// The number of `value`, if it has one.
    #[inline(always)]
    pub(crate) fn find(&self, value: &T, lookup: Lookup<T>) -> Option<u32> {
        match lookup {
            Lookup::Hashed(hash, eq) => self.probe(hash(value), |other| eq(value, other)).ok(),
            Lookup::Ordered(cmp) => self.tree.get(&Ordered(value.clone(), cmp)).copied(),
        }
    }

    /// The number of `value`, which is the next one if the value is new.
    #[inline(always)]
    pub(crate) fn intern(&mut self, value: T, lookup: Lookup<T>) -> u32 {
        let next = self.values.len() as u32;
        match lookup {
            Lookup::Hashed(hash, eq) => match self.probe(hash(&value), |other| eq(&value, other)) {
                Ok(number) => return number,
                Err(slot) => {
                    self.values.push(value);
                    if 4 * self.values.len() <= self.slots.len() {
                        self.slots[slot] = next;
                    } else {
                        self.grow(hash);
                    }
                }
            },
            Lookup::Ordered(cmp) => {
                if let Some(number) = self.find(&value, lookup) {
                    return number;
                }
                self.tree.insert(Ordered(value.clone(), cmp), next);
                self.values.push(value);
            }
        }
        next
    }

    /// Numbers the values again, where `order` lists their old numbers. Gives the new number of each.
    pub(crate) fn reorder(&mut self, order: &[u32]) -> Vec<u32> {
        let mut numbers = vec![0; order.len()];
        (0..).zip(order).for_each(|(new, &old)| numbers[old as usize] = new);
        self.values = order.iter().map(|&old| self.values[old as usize].clone()).collect();
        // The extra entry stands for `VACANT`, which spares a branch that cannot be predicted.
        numbers.push(VACANT);
        for number in self.slots.iter_mut().chain(self.tree.values_mut()) {
            *number = numbers[(*number as usize).min(order.len())];
        }
        numbers.pop();
        numbers
    }

    /// The number of the value that `is_it` accepts, or else the vacant slot where it belongs.
    #[inline(always)]
    pub(crate) fn probe(&self, hash: u64, is_it: impl Fn(&T) -> bool) -> Result<u32, usize> {
        // Knuth's multiplicative method, which spreads a run of integers with hardly a collision.
        let spread = hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let mut slot = ((spread * self.slots.len() as u64) >> 32) as usize;
        while let Some(&number) = self.slots.get(slot) {
            match self.values.get(number as usize) {
                Some(value) if is_it(value) => return Ok(number),
                Some(_) => slot = (slot + 1) & (self.slots.len() - 1),
                None => break,
            }
        }
        Err(slot)
    }

    #[cold]
    fn grow(&mut self, hash: fn(&T) -> u64) {
        self.slots = vec![VACANT; (8 * self.values.len()).next_power_of_two().max(64)];
        for number in 0..self.values.len() {
            if let Err(slot) = self.probe(hash(&self.values[number]), |_| false) {
                self.slots[slot] = number as u32;
            }
        }
    }
}

/// A value with its order.
#[derive(Clone)]
struct Ordered<T>(T, fn(&T, &T) -> Ordering);

impl<T> Ord for Ordered<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.1)(&self.0, &other.0)
    }
}

impl<T> PartialOrd for Ordered<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Ordered<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Ordered<T> {}

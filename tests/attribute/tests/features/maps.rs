//! The shared maps behave like plain ones.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::{Hash, Hasher};

use dataflow_runtime::lattice::Map;

/// A key with only three hashes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Colliding(u64);

impl Hash for Colliding {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.0 % 3 * 4).hash(hasher);
    }
}

/// Edits and merges four maps at random, beside their models.
fn check<K: Clone + Debug + Hash + Ord>(key_of: impl Fn(u64) -> K, is_ordered: bool) {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut maps = vec![(Map::<K, u8>::new(), BTreeMap::<K, u8>::new()); 4];
    let merge = |old: u8, new: u8| (old + new != 3).then_some(old.max(new));
    for _ in 0..2500 {
        let (other, other_model) = maps[rng.usize(..4)].clone();
        let (map, model) = &mut maps[rng.usize(..4)];
        let (key, value) = (key_of(rng.u64(..40)), rng.u8(..3));
        match rng.u8(..30) {
            0..3 => (*map, *model) = (other.clone(), other_model.clone()),
            choice @ 3..7 => {
                let (before, is_union) = (model.clone(), choice == 3);
                let keys = before.keys().chain(other_model.keys());
                let merged = keys.filter_map(|key| match (before.get(key), other_model.get(key)) {
                    (Some(&old), Some(&new)) => Some((key.clone(), merge(old, new)?)),
                    (old, new) => Some((key.clone(), *old.or(new).filter(|_| is_union)?)),
                });
                *model = merged.collect();
                let changed = match is_union {
                    true => map.union_with(&other, |_, &old, &new| merge(old, new)),
                    false => map.intersect_with(&other, |_, &old, &new| merge(old, new)),
                };
                assert_eq!(changed, *model != before);
            }
            7..12 => {
                map.remove(&key);
                model.remove(&key);
            }
            _ => {
                map.insert(key.clone(), value);
                model.insert(key.clone(), value);
            }
        }
        let mut entries = Vec::from_iter(map.iter());
        if !is_ordered {
            entries.sort();
        }
        assert_eq!(entries, Vec::from_iter(&*model));
        assert_eq!((map.get(&key), map.is_empty()), (model.get(&key), model.is_empty()));
        assert_eq!(*map == other, *model == other_model);
    }
}

#[test]
fn integer_keys_dense_or_scattered() {
    for bound in [1, 9, 65, 700, 40_000] {
        check(|n| n * 677 % bound, true);
    }
    check(|n| (n % 5) << (n * 7 % 62), true);
}

#[test]
fn other_keys() {
    check(|n| "ab".repeat(n as usize % 11) + &n.to_string(), false);
    check(|n| (n % 7, n / 7), false);
    check(Colliding, false);
}

thread_local!(static TOUCHES: Cell<usize> = const { Cell::new(0) });

/// A value that counts how often any is cloned or compared.
struct Counted(u32);

impl Clone for Counted {
    fn clone(&self) -> Self {
        TOUCHES.set(TOUCHES.get() + 1);
        Self(self.0)
    }
}

impl PartialEq for Counted {
    fn eq(&self, other: &Self) -> bool {
        TOUCHES.set(TOUCHES.get() + 1);
        self.0 == other.0
    }
}

#[test]
fn a_clone_a_change_and_a_join_touch_only_what_differs() {
    let mut map = Map::from_iter((0..20_000u32).map(|key| (key, Counted(0))));
    TOUCHES.set(0);
    let mut changed = map.clone();
    changed.insert(12_345, Counted(1));
    assert!(map.union_with(&changed, |_, _, new| Some(new.clone())));
    assert!(map == changed && map[&12_345].0 == 1);
    assert!(TOUCHES.get() < 100, "{}", TOUCHES.get());
}

#[test]
fn maps_that_are_equal_but_share_nothing_are_walked_once() {
    let build = || Map::from_iter((0..20_000u32).map(|key| (key, Counted(0))));
    let (mut old, mut new) = (build(), build());
    TOUCHES.set(0);
    for key in 0..100 {
        old.remove(&key);
        new.remove(&key);
        assert!(!old.clone().intersect_with(&new, |_, _, _| None));
    }
    assert!(TOUCHES.get() < 20_000 + 100 * 600, "{}", TOUCHES.get());
}

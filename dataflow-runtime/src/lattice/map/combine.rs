//! Comparing and merging two trees, at the cost of the parts that they do not share.

use core::array;
use core::marker::PhantomData;

use super::leaf::{BITS, FAN, Leaf};
use super::tree::{Body, Link, Node};
use crate::support::Arc;

type Tree<'a, K, V> = Option<&'a Arc<Node<K, V>>>;

/// Which keys a merge keeps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keep {
    Either,
    Both,
}

/// The ways in which our entries may differ from theirs, as bits.
type Difference = u8;
const EXTRA_KEYS: Difference = 1;
const MISSING_KEYS: Difference = 2;
const OTHER_VALUES: Difference = 4;

pub(super) fn are_equal<K: PartialEq, V: PartialEq>(
    ours: &Link<K, V>,
    theirs: &Link<K, V>,
) -> bool {
    compare(ours.as_ref(), theirs.as_ref()) == 0
}

/// Merges `theirs` into `ours`, and tells whether that changed it.
pub(super) fn combine<K: Clone + PartialEq, V: Clone + PartialEq>(
    ours: &mut Link<K, V>,
    theirs: &Link<K, V>,
    keep: Keep,
    merge: impl FnMut(&K, &V, &V) -> Option<V>,
) -> bool {
    let changed = Merger { keep, merge, entry: PhantomData }.trees(ours.as_ref(), theirs.as_ref());
    changed.map(|root| *ours = root).is_some()
}

#[inline]
fn is_same<K, V>(left: Tree<'_, K, V>, right: Tree<'_, K, V>) -> bool {
    left.map(Arc::as_ptr) == right.map(Arc::as_ptr)
}

/// How two trees differ. Once it has found `OTHER_VALUES`, it looks for nothing more.
#[inline(always)]
fn compare<K: PartialEq, V: PartialEq>(ours: Tree<'_, K, V>, theirs: Tree<'_, K, V>) -> Difference {
    match (ours, theirs) {
        _ if is_same(ours, theirs) => 0,
        (Some(ours), Some(theirs)) => compare_nodes(ours, theirs),
        (Some(_), None) => EXTRA_KEYS,
        (None, _) => MISSING_KEYS,
    }
}

fn compare_nodes<K: PartialEq, V: PartialEq>(
    ours: &Arc<Node<K, V>>,
    theirs: &Arc<Node<K, V>>,
) -> Difference {
    let shift = ours.shift_with(theirs.prefix).max(theirs.shift);
    match (&ours.body, &theirs.body) {
        _ if shift != ours.shift || shift != theirs.shift => {
            let (ours, theirs) = (Node::children(ours, shift), Node::children(theirs, shift));
            gather(|at| compare(ours[at], theirs[at]))
        }
        (Body::Leaf(ours), Body::Leaf(theirs)) => compare_leaves(ours, theirs),
        (Body::Branch(ours, memo), Body::Branch(theirs, other)) => {
            memo.recall(other, || gather(|at| compare(ours[at].as_ref(), theirs[at].as_ref())))
        }
        _ => unreachable!("only a leaf has a shift of 0"),
    }
}

/// The differences at all the places of a node.
#[inline(always)]
fn gather(difference_at: impl Fn(usize) -> Difference) -> Difference {
    let mut found = 0;
    for at in 0..FAN {
        found |= difference_at(at);
        if found >= OTHER_VALUES {
            break;
        }
    }
    found
}

#[inline]
fn compare_leaves<K: PartialEq, V: PartialEq>(
    ours: &Leaf<K, V>,
    theirs: &Leaf<K, V>,
) -> Difference {
    let of_values = |old: Option<&V>, new: Option<&V>| match (old, new) {
        _ if old == new => 0,
        (_, None) => EXTRA_KEYS,
        (None, _) => MISSING_KEYS,
        _ => OTHER_VALUES,
    };
    if ours.aligns_with(theirs) {
        return gather(|at| of_values(value(&ours.slots[at]), value(&theirs.slots[at])));
    }
    pairs(ours, theirs).fold(0, |found, (_, _, old, new)| found | of_values(old, new))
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

struct Merger<K, V, M> {
    keep: Keep,
    merge: M,
    entry: PhantomData<(K, V)>,
}

impl<K, V, M> Merger<K, V, M>
where
    K: Clone + PartialEq,
    V: Clone + PartialEq,
    M: FnMut(&K, &V, &V) -> Option<V>,
{
    /// The merged tree, if it differs from `ours`. Where it equals `theirs`, it is shared with it.
    #[inline(always)]
    fn trees(&mut self, ours: Tree<'_, K, V>, theirs: Tree<'_, K, V>) -> Option<Link<K, V>> {
        let difference = match (ours, theirs) {
            _ if is_same(ours, theirs) => return None,
            // Near the leaves, comparing first would only walk the same nodes twice.
            (Some(ours), Some(_)) if ours.shift == BITS => OTHER_VALUES,
            _ => compare(ours, theirs),
        };
        let changing = if self.keep == Keep::Either { MISSING_KEYS } else { EXTRA_KEYS };
        match (ours, theirs) {
            _ if difference & (changing | OTHER_VALUES) == 0 => None,
            (Some(ours), Some(theirs)) if difference != changing => self.nodes(ours, theirs),
            _ => Some(theirs.cloned()),
        }
    }

    fn nodes(&mut self, ours: &Arc<Node<K, V>>, theirs: &Arc<Node<K, V>>) -> Option<Link<K, V>> {
        let shift = ours.shift_with(theirs.prefix).max(theirs.shift);
        if let (Body::Leaf(old), Body::Leaf(new), 0) = (&ours.body, &theirs.body, shift) {
            let merged = self.leaves(old, new);
            let equals = |side: &Leaf<K, V>| match merged.overflow.is_empty() {
                true => merged.slots == side.slots && side.overflow.is_empty(),
                false => compare_leaves(&merged, side) == 0,
            };
            if equals(old) {
                return None;
            }
            return Some(if equals(new) {
                Some(theirs.clone())
            } else {
                Node::leaf(ours.prefix, merged)
            });
        }
        let (old, new) = (Node::children(ours, shift), Node::children(theirs, shift));
        let mut changes: [_; FAN] = array::from_fn(|at| self.trees(old[at], new[at]));
        if changes.iter().all(Option::is_none) {
            return None;
        }
        let merged = |at: usize| changes[at].as_ref().map_or(old[at], Option::as_ref);
        if (0..FAN).all(|at| is_same(merged(at), new[at])) {
            return Some(Some(theirs.clone()));
        }
        let links = array::from_fn(|at| changes[at].take().unwrap_or_else(|| old[at].cloned()));
        Some(Node::branch(ours.prefix, shift, links))
    }

    #[inline]
    fn leaves(&mut self, ours: &Leaf<K, V>, theirs: &Leaf<K, V>) -> Leaf<K, V> {
        let mut merged = Leaf::new();
        if ours.aligns_with(theirs) {
            merged.slots = array::from_fn(|at| {
                let (old, new) = (&ours.slots[at], &theirs.slots[at]);
                let (key, _) = old.as_ref().or(new.as_ref())?;
                self.values(key, value(old), value(new)).map(|value| (key.clone(), value))
            });
        } else {
            for (at, key, old, new) in pairs(ours, theirs) {
                if let Some(value) = self.values(key, old, new) {
                    merged.insert(at, key.clone(), value);
                }
            }
        }
        merged
    }

    #[inline(always)]
    fn values(&mut self, key: &K, old: Option<&V>, new: Option<&V>) -> Option<V> {
        match (old, new) {
            (Some(old), Some(new)) if old == new => Some(old.clone()),
            (Some(old), Some(new)) => (self.merge)(key, old, new),
            _ => old.or(new).filter(|_| self.keep == Keep::Either).cloned(),
        }
    }
}

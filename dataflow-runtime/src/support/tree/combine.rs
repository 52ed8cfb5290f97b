//! Comparing and merging two trees, at the cost of the parts that they do not share.

use core::array;

use super::{BITS, Body, FAN, Leaf, Link, Node};
use crate::support::Arc;

type Tree<'a, L> = Option<&'a Arc<Node<L>>>;

/// Which entries a merge keeps.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Keep {
    Either,
    Both,
}

/// The ways in which ours may differ from theirs, as bits: by extra entries, by missing ones, and by
/// other values.
pub(crate) type Difference = u8;
pub(crate) const EXTRA: Difference = 1;
pub(crate) const MISSING: Difference = 2;
pub(crate) const OTHER: Difference = 4;

/// Merges `theirs` into `ours`, and tells whether that changed it. Leaves go through `merge`.
pub(crate) fn combine<L: Leaf>(
    ours: &mut Link<L>,
    theirs: &Link<L>,
    keep: Keep,
    mut merge: impl FnMut(&L, &L) -> L,
) -> bool {
    let changed = merge_trees(ours.as_ref(), theirs.as_ref(), keep, &mut merge);
    changed.map(|root| *ours = root).is_some()
}

#[inline]
fn is_same<L>(left: Tree<'_, L>, right: Tree<'_, L>) -> bool {
    left.map(Arc::as_ptr) == right.map(Arc::as_ptr)
}

/// How two trees differ, as far as [`gather`] looks.
#[inline(always)]
pub(crate) fn compare<L: Leaf>(ours: Tree<'_, L>, theirs: Tree<'_, L>) -> Difference {
    match (ours, theirs) {
        _ if is_same(ours, theirs) => 0,
        (Some(ours), Some(theirs)) => compare_nodes(ours, theirs),
        (Some(_), None) => EXTRA,
        (None, _) => MISSING,
    }
}

fn compare_nodes<L: Leaf>(ours: &Arc<Node<L>>, theirs: &Arc<Node<L>>) -> Difference {
    let shift = ours.shift_with(theirs.prefix).max(theirs.shift);
    match (&ours.body, &theirs.body) {
        _ if shift != ours.shift || shift != theirs.shift => {
            let (ours, theirs) = (Node::children(ours, shift), Node::children(theirs, shift));
            gather(|at| compare(ours[at], theirs[at]))
        }
        (Body::Leaf(ours), Body::Leaf(theirs)) => ours.compare(theirs),
        (Body::Branch(ours, memo), Body::Branch(theirs, other)) => {
            memo.recall(other, || gather(|at| compare(ours[at].as_ref(), theirs[at].as_ref())))
        }
        _ => unreachable!("only a leaf has a shift of 0"),
    }
}

/// The differences at the places of a node, until it is clear that neither side includes the other.
#[inline(always)]
pub(crate) fn gather(difference_at: impl Fn(usize) -> Difference) -> Difference {
    let mut found = 0;
    for at in 0..FAN {
        found |= difference_at(at);
        if found >= EXTRA | MISSING {
            break;
        }
    }
    found
}

/// The merged tree, if it differs from `ours`. Where it equals `theirs`, it is shared with it.
#[inline(always)]
fn merge_trees<L: Leaf>(
    ours: Tree<'_, L>,
    theirs: Tree<'_, L>,
    keep: Keep,
    merge: &mut impl FnMut(&L, &L) -> L,
) -> Option<Link<L>> {
    let difference = match (ours, theirs) {
        _ if is_same(ours, theirs) => return None,
        // Near the leaves, comparing first would only walk the same nodes twice.
        (Some(ours), Some(_)) if ours.shift == BITS => OTHER,
        _ => compare(ours, theirs),
    };
    let changing = if keep == Keep::Either { MISSING } else { EXTRA };
    match (ours, theirs) {
        _ if difference & (changing | OTHER) == 0 => None,
        (Some(ours), Some(theirs)) if difference != changing => {
            merge_nodes(ours, theirs, keep, merge)
        }
        _ => Some(theirs.cloned()),
    }
}

fn merge_nodes<L: Leaf>(
    ours: &Arc<Node<L>>,
    theirs: &Arc<Node<L>>,
    keep: Keep,
    merge: &mut impl FnMut(&L, &L) -> L,
) -> Option<Link<L>> {
    let shift = ours.shift_with(theirs.prefix).max(theirs.shift);
    if let (Body::Leaf(old), Body::Leaf(new), 0) = (&ours.body, &theirs.body, shift) {
        return match merge(old, new) {
            merged if merged.compare(old) == 0 => None,
            merged if merged.compare(new) == 0 => Some(Some(theirs.clone())),
            merged => Some(Node::leaf(ours.prefix, merged)),
        };
    }
    let (old, new) = (Node::children(ours, shift), Node::children(theirs, shift));
    let mut changes: [_; FAN] = array::from_fn(|at| merge_trees(old[at], new[at], keep, merge));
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

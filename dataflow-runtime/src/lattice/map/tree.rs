//! A big-endian Patricia tree (Okasaki and Gill) on the hashes of keys, with eight ways a node.
//!
//! No leaf is empty and every branch has at least two children, so a set of keys has just one shape.
//! Each level takes three bits of the hash, so no recursion here is more than 22 deep.

use alloc::vec::Vec;
use core::{array, iter};

use super::leaf::{BITS, FAN, Leaf};
use super::memo::Memo;
use crate::support::Arc;

pub(super) type Link<K, V> = Option<Arc<Node<K, V>>>;

#[derive(Clone)]
pub(super) struct Node<K, V> {
    /// A hash that agrees with every one in this tree, above the digit that the node looks at.
    pub(super) prefix: u64,
    /// How many bits lie below that digit: none, just for a leaf.
    pub(super) shift: u32,
    pub(super) body: Body<K, V>,
}

#[derive(Clone)]
pub(super) enum Body<K, V> {
    Leaf(Leaf<K, V>),
    Branch([Link<K, V>; FAN], Memo),
}

impl<K, V> Node<K, V> {
    /// The shift of the lowest node that could hold both this tree and `hash`.
    #[inline]
    pub(super) fn shift_with(&self, hash: u64) -> u32 {
        (((self.prefix ^ hash) | 1).ilog2() / BITS * BITS).max(self.shift)
    }

    /// The children that `node` gives to a branch at `shift`, which is no lower than its own.
    #[inline]
    pub(super) fn children(node: &Arc<Self>, shift: u32) -> [Option<&Arc<Self>>; FAN] {
        match &node.body {
            Body::Branch(links, _) if node.shift == shift => links.each_ref().map(Option::as_ref),
            _ => array::from_fn(|at| (at == digit(node.prefix, shift)).then_some(node)),
        }
    }

    /// The tree with these children: a branch only if there are several.
    pub(super) fn branch(prefix: u64, shift: u32, links: [Link<K, V>; FAN]) -> Link<K, V> {
        if links.iter().flatten().nth(1).is_none() {
            return links.into_iter().flatten().next();
        }
        Some(Arc::new(Self { prefix, shift, body: Body::Branch(links, Memo::default()) }))
    }

    pub(super) fn leaf(prefix: u64, leaf: Leaf<K, V>) -> Link<K, V> {
        (!leaf.is_empty()).then(|| Arc::new(Self { prefix, shift: 0, body: Body::Leaf(leaf) }))
    }
}

#[inline]
fn digit(hash: u64, shift: u32) -> usize {
    (hash >> shift) as usize % FAN
}

/// The value of the key that has this `hash`, and that `is_it` accepts.
#[inline]
pub(super) fn find<K, V>(
    mut link: &Link<K, V>,
    hash: u64,
    is_it: impl Fn(&K) -> bool,
) -> Option<&V> {
    while let Some(node) = link {
        match &node.body {
            Body::Leaf(leaf) => return leaf.get(digit(hash, 0), is_it),
            Body::Branch(links, _) => link = &links[digit(hash, node.shift)],
        }
    }
    None
}

/// Lets `change` edit the leaf of `hash` at its digit, after copying the shared nodes on the way to it.
pub(super) fn edit<K: Clone, V: Clone>(
    link: &mut Link<K, V>,
    hash: u64,
    change: impl FnOnce(&mut Leaf<K, V>, usize),
) {
    let Some(node) = link else {
        let mut leaf = Leaf::new();
        change(&mut leaf, digit(hash, 0));
        *link = Node::leaf(hash, leaf);
        return;
    };
    if (node.prefix ^ hash) >> node.shift >= FAN as u64 {
        let shift = node.shift_with(hash);
        let mut links = Node::children(node, shift).map(Option::<&_>::cloned);
        edit(&mut links[digit(hash, shift)], hash, change);
        *link = Node::branch(hash, shift, links);
        return;
    }
    let at = digit(hash, node.shift);
    match &mut Arc::make_mut(node).body {
        Body::Leaf(leaf) => {
            change(leaf, at);
            if leaf.slots[at].is_none() && leaf.is_empty() {
                *link = None;
            }
        }
        Body::Branch(links, memo) => {
            *memo = Memo::default();
            edit(&mut links[at], hash, change);
            if links[at].is_none() && links.iter().flatten().nth(1).is_none() {
                *link = links.iter_mut().find_map(Option::take);
            }
        }
    }
}

/// Every entry, in the order of the hashes.
pub(super) fn entries<K, V>(root: &Link<K, V>) -> impl Iterator<Item = (&K, &V)> {
    let mut pending = Vec::from_iter(root);
    let leaves = iter::from_fn(move || {
        loop {
            match &pending.pop()?.body {
                Body::Leaf(leaf) => return Some(leaf),
                Body::Branch(links, _) => pending.extend(links.iter().rev().flatten()),
            }
        }
    });
    leaves.flat_map(Leaf::entries).map(|(_, key, value)| (key, value))
}

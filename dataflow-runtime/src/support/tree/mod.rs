//! A persistent radix tree, under both the maps of lattices and the rows of huge functions.
//!
//! It is a big-endian Patricia tree (Okasaki and Gill) on 64-bit keys, with eight ways a node. A
//! clone shares every node, and a change copies only the way to its key. No leaf is empty and every
//! branch has at least two children, so a set of keys has just one shape. Each level takes three bits
//! of the key, so no recursion here is more than 22 deep.

mod combine;
mod memo;

use core::array;
use core::ops::Range;

pub(crate) use combine::{Difference, EXTRA, Keep, MISSING, OTHER, combine, compare, gather};

use self::memo::Memo;
use super::Arc;

/// How many bits of a key make one digit, and so how many places a node has.
const BITS: u32 = 3;
pub(crate) const FAN: usize = 1 << BITS;

/// What is stored under the keys that differ only in their last digit.
pub(crate) trait Leaf {
    fn empty() -> Self;
    fn is_empty(&self) -> bool;
    fn compare(&self, theirs: &Self) -> Difference;
}

pub(crate) type Link<L> = Option<Arc<Node<L>>>;

#[derive(Clone)]
pub(crate) struct Node<L> {
    /// A key that agrees with every one in this tree, above the digit that the node looks at.
    prefix: u64,
    /// How many bits lie below that digit: none, just for a leaf.
    shift: u32,
    body: Body<L>,
}

#[derive(Clone)]
enum Body<L> {
    Leaf(L),
    Branch([Link<L>; FAN], Memo),
}

impl<L> Node<L> {
    /// The least and the greatest key that this tree could hold.
    #[inline]
    fn bounds(&self) -> [u64; 2] {
        let below = (FAN as u64 - 1) << self.shift | ((1 << self.shift) - 1);
        [self.prefix & !below, self.prefix | below]
    }

    /// The shift of the lowest node that could hold both this tree and `key`.
    #[inline]
    fn shift_with(&self, key: u64) -> u32 {
        (((self.prefix ^ key) | 1).ilog2() / BITS * BITS).max(self.shift)
    }

    /// The children that `node` gives to a branch at `shift`, which is no lower than its own.
    #[inline]
    fn children(node: &Arc<Self>, shift: u32) -> [Option<&Arc<Self>>; FAN] {
        match &node.body {
            Body::Branch(links, _) if node.shift == shift => links.each_ref().map(Option::as_ref),
            _ => array::from_fn(|at| (at == digit(node.prefix, shift)).then_some(node)),
        }
    }

    /// The tree with these children: a branch only if there are several.
    fn branch(prefix: u64, shift: u32, links: [Link<L>; FAN]) -> Link<L> {
        if links.iter().flatten().nth(1).is_none() {
            return links.into_iter().flatten().next();
        }
        Some(Arc::new(Self { prefix, shift, body: Body::Branch(links, Memo::default()) }))
    }

    fn leaf(prefix: u64, leaf: L) -> Link<L>
    where
        L: Leaf,
    {
        (!leaf.is_empty()).then(|| Arc::new(Self { prefix, shift: 0, body: Body::Leaf(leaf) }))
    }
}

#[inline]
fn digit(key: u64, shift: u32) -> usize {
    (key >> shift) as usize % FAN
}

/// The leaf of `key`, and the digit of `key` there.
#[inline]
pub(crate) fn find<L>(mut link: &Link<L>, key: u64) -> Option<(&L, usize)> {
    loop {
        let node = link.as_ref()?;
        match &node.body {
            Body::Leaf(leaf) => return (node.shift_with(key) == 0).then(|| (leaf, digit(key, 0))),
            Body::Branch(links, _) => link = &links[digit(key, node.shift)],
        }
    }
}

/// The first leaf that has keys from `from` on, with the least key that it could hold.
pub(crate) fn next_leaf<L>(link: &Link<L>, from: u64) -> Option<(u64, &L)> {
    let node = link.as_ref().filter(|node| node.bounds()[1] >= from)?;
    match &node.body {
        Body::Leaf(leaf) => Some((node.bounds()[0], leaf)),
        Body::Branch(links, _) => {
            let first = digit(from.max(node.bounds()[0]), node.shift);
            links[first..].iter().find_map(|link| next_leaf(link, from))
        }
    }
}

/// Lets `change` edit the leaf of `key` at its digit, after copying the shared nodes on the way to it.
pub(crate) fn edit<L: Leaf + Clone>(
    link: &mut Link<L>,
    key: u64,
    change: impl FnOnce(&mut L, usize),
) {
    let Some(node) = link else {
        let mut leaf = L::empty();
        change(&mut leaf, digit(key, 0));
        *link = Node::leaf(key, leaf);
        return;
    };
    if (node.prefix ^ key) >> node.shift >= FAN as u64 {
        let shift = node.shift_with(key);
        let mut links = Node::children(node, shift).map(Option::<&_>::cloned);
        edit(&mut links[digit(key, shift)], key, change);
        *link = Node::branch(key, shift, links);
        return;
    }
    let at = digit(key, node.shift);
    match &mut Arc::make_mut(node).body {
        Body::Leaf(leaf) => {
            change(leaf, at);
            if leaf.is_empty() {
                *link = None;
            }
        }
        Body::Branch(links, memo) => {
            *memo = Memo::default();
            edit(&mut links[at], key, change);
            if links[at].is_none() && links.iter().flatten().nth(1).is_none() {
                *link = links.iter_mut().find_map(Option::take);
            }
        }
    }
}

/// Drops the leaves that lie wholly among `keys`.
pub(crate) fn prune<L>(link: &mut Link<L>, keys: &Range<u64>) {
    let Some(node) = link else { return };
    let [least, greatest] = node.bounds();
    if keys.start <= least && greatest < keys.end {
        *link = None;
    } else if let Body::Branch(links, _) = &node.body
        && (keys.start <= greatest && least < keys.end)
    {
        let mut links = links.clone();
        links.iter_mut().for_each(|link| prune(link, keys));
        *link = Node::branch(node.prefix, node.shift, links);
    }
}

/// How many bytes dropping this tree would free.
pub(crate) fn own_bytes<L>(link: &Link<L>) -> usize {
    let Some(node) = link.as_ref().filter(|node| Arc::strong_count(node) == 1) else { return 0 };
    let below = match &node.body {
        Body::Leaf(_) => 0,
        Body::Branch(links, _) => links.iter().map(own_bytes).sum(),
    };
    below + size_of::<([usize; 2], Node<L>)>()
}

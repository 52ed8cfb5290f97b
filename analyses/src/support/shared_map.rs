//! A map whose copies share their storage.
//!
//! A lattice keeps a state for every block. With these as states, a copy is free and a join costs
//! only what differs, so there is no blocks × variables table.

use std::sync::Arc;

const BITS: u32 = 3;
const FAN: usize = 1 << BITS;

type Link<T> = Option<Arc<Node<T>>>;

#[derive(Clone, Debug)]
enum Node<T> {
    Leaf([Option<T>; FAN]),
    Inner([Link<T>; FAN]),
}

/// A radix tree over the keys below a bound. Its height, and so any recursion, is at most 11.
#[derive(Clone, Debug)]
pub(crate) struct SharedMap<T> {
    root: Link<T>,
    /// The key bits below those that the root looks at.
    shift: u32,
}

impl<T: Clone + PartialEq> SharedMap<T> {
    pub(crate) fn new(bound: usize) -> Self {
        let shift = bound.saturating_sub(1).checked_ilog2().unwrap_or(0) / BITS * BITS;
        Self { root: None, shift }
    }

    pub(crate) fn get(&self, key: usize) -> Option<&T> {
        let mut node = self.root.as_deref().filter(|_| key >> self.shift < FAN)?;
        let mut shift = self.shift;
        loop {
            match node {
                Node::Leaf(values) => return values[key % FAN].as_ref(),
                Node::Inner(links) => node = links[(key >> shift) % FAN].as_deref()?,
            }
            shift -= BITS;
        }
    }

    /// Sets or clears `key`, which is below the bound.
    pub(crate) fn set(&mut self, key: usize, value: Option<T>) {
        if self.get(key) == value.as_ref() {
            return;
        }
        let (mut link, mut shift) = (&mut self.root, self.shift);
        loop {
            let node = link.get_or_insert_with(|| match shift {
                0 => Arc::new(Node::Leaf(Default::default())),
                _ => Arc::new(Node::Inner(Default::default())),
            });
            match Arc::make_mut(node) {
                Node::Leaf(values) => return values[key % FAN] = value,
                Node::Inner(links) => link = &mut links[(key >> shift) % FAN],
            }
            shift -= BITS;
        }
    }

    /// The entries, in the order of their keys.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        let mut pending = Vec::from_iter(self.root.as_deref().map(|node| (0, node)));
        let leaves = std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    (prefix, Node::Leaf(values)) => return Some((prefix, values)),
                    (prefix, Node::Inner(links)) => pending.extend(
                        (links.iter().enumerate().rev())
                            .filter_map(|(at, link)| Some((prefix * FAN + at, link.as_deref()?))),
                    ),
                }
            }
        });
        leaves.flat_map(|(prefix, values)| {
            let values = values.iter().enumerate();
            values.filter_map(move |(at, value)| Some((prefix * FAN + at, value.as_ref()?)))
        })
    }

    /// Keeps the keys that `other` has too, and lets `merge` settle those whose values differ.
    /// Returns whether anything changed.
    pub(crate) fn intersect(
        &mut self,
        other: &Self,
        merge: impl Fn(usize, &T, &T) -> Option<T>,
    ) -> bool {
        let changed = intersect(&self.root, &other.root, 0, &merge);
        changed.map(|root| self.root = root).is_some()
    }
}

/// The intersection, if it differs from `ours`. Where it equals `theirs` it is shared with it.
fn intersect<T: Clone + PartialEq>(
    ours: &Link<T>,
    theirs: &Link<T>,
    prefix: usize,
    merge: &impl Fn(usize, &T, &T) -> Option<T>,
) -> Option<Link<T>> {
    if same(ours, theirs) {
        return None;
    }
    let node = match (ours.as_deref()?, theirs.as_deref()) {
        (Node::Leaf(old), Some(Node::Leaf(new))) => {
            let merged: [Option<T>; FAN] = std::array::from_fn(|at| match (&old[at], &new[at]) {
                (Some(old), Some(new)) if old == new => Some(old.clone()),
                (Some(old), Some(new)) => merge(prefix * FAN + at, old, new),
                _ => None,
            });
            if merged == *old {
                return None;
            } else if merged == *new {
                return Some(theirs.clone());
            }
            merged.iter().any(Option::is_some).then_some(Node::Leaf(merged))
        }
        (Node::Inner(old), Some(Node::Inner(new))) => {
            let mut changes: [Option<Link<T>>; FAN] =
                std::array::from_fn(|at| intersect(&old[at], &new[at], prefix * FAN + at, merge));
            if changes.iter().all(Option::is_none) {
                return None;
            } else if (0..FAN).all(|at| same(changes[at].as_ref().unwrap_or(&old[at]), &new[at])) {
                return Some(theirs.clone());
            }
            let merged: [Link<T>; FAN] =
                std::array::from_fn(|at| changes[at].take().unwrap_or_else(|| old[at].clone()));
            merged.iter().any(Option::is_some).then_some(Node::Inner(merged))
        }
        // Leaves may be left empty by `set`, and dropping one of those is no change.
        (node, _) if is_empty(node) => return None,
        _ => None,
    };
    Some(node.map(Arc::new))
}

fn same<T>(left: &Link<T>, right: &Link<T>) -> bool {
    left.as_ref().map(Arc::as_ptr) == right.as_ref().map(Arc::as_ptr)
}

fn is_empty<T>(node: &Node<T>) -> bool {
    match node {
        Node::Leaf(values) => values.iter().all(Option::is_none),
        Node::Inner(links) => links.iter().flatten().all(|node| is_empty(node)),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::SharedMap;

    #[test]
    fn behaves_like_a_plain_map() {
        let mut rng = fastrand::Rng::with_seed(1);
        for bound in [1, 8, 9, 64, 65, 700] {
            let mut maps = vec![(SharedMap::<u8>::new(bound), BTreeMap::<usize, u8>::new()); 4];
            for _ in 0..3000 {
                let other = maps[rng.usize(..4)].clone();
                let (map, model) = &mut maps[rng.usize(..4)];
                let (key, value) = (rng.usize(..bound), rng.u8(..3));
                match rng.u8(..40) {
                    0 | 1 => (*map, *model) = other,
                    2 => {
                        let before = model.clone();
                        model.retain(|key, value| {
                            other.1.get(key).is_some_and(|new| {
                                *value = *new.max(value);
                                true
                            })
                        });
                        let changed = map.intersect(&other.0, |_, old, new| Some(*old.max(new)));
                        assert_eq!(changed, *model != before);
                    }
                    3..10 => {
                        map.set(key, None);
                        model.remove(&key);
                    }
                    _ => {
                        map.set(key, Some(value));
                        model.insert(key, value);
                    }
                }
                assert!(map.iter().eq(model.iter().map(|(key, value)| (*key, value))));
                assert_eq!(map.get(key), model.get(&key));
                assert_eq!(map.get(bound + 4096), None);
            }
        }
    }
}

//! A map whose copies share their storage.
//!
//! A lattice keeps a state for every block. With these as states, a copy is free and a join costs
//! only what differs, so there is no blocks × variables table.

use std::sync::{Arc, Mutex, Weak};

const BITS: u32 = 3;
const FAN: usize = 1 << BITS;

type Link<T> = Option<Arc<Node<T>>>;

/// No node is empty.
#[derive(Clone, Debug)]
enum Node<T> {
    Leaf([Option<T>; FAN]),
    Inner([Link<T>; FAN], Memo<T>),
}

/// How the entries of one tree stand to those of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Relation {
    Equal,
    /// It has all the other's entries, and more.
    Superset,
    Other,
}

/// The node that this one was last compared with, and the outcome.
///
/// On the second way round a large loop, a block's old and new states differ all over, but in nearly
/// the same subtrees as those of the block before. A node with a `Weak` to it never changes in place.
#[derive(Debug)]
struct Memo<T>(Mutex<Option<(Weak<Node<T>>, Relation)>>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<T> Clone for Memo<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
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
                Node::Inner(links, _) => node = links[(key >> shift) % FAN].as_deref()?,
            }
            shift -= BITS;
        }
    }

    /// Sets or clears `key`, which is below the bound.
    pub(crate) fn set(&mut self, key: usize, value: Option<T>) {
        if self.get(key) != value.as_ref() {
            set(&mut self.root, self.shift, key, value);
        }
    }

    /// The entries, in the order of their keys.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        let mut pending = Vec::from_iter(self.root.as_deref().map(|node| (0, node)));
        let leaves = std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    (prefix, Node::Leaf(values)) => return Some((prefix, values)),
                    (prefix, Node::Inner(links, _)) => pending.extend(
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
        let changed = intersect(&self.root, &other.root, self.shift, 0, &merge);
        changed.map(|root| self.root = root).is_some()
    }
}

fn set<T: Clone>(link: &mut Link<T>, shift: u32, key: usize, value: Option<T>) {
    let clears = value.is_none();
    let node = link.get_or_insert_with(|| match shift {
        0 => Arc::new(Node::Leaf(Default::default())),
        _ => Arc::new(Node::Inner(Default::default(), Memo::default())),
    });
    let is_empty = match Arc::make_mut(node) {
        Node::Leaf(values) => {
            values[key % FAN] = value;
            clears && values.iter().all(Option::is_none)
        }
        Node::Inner(links, memo) => {
            *memo = Memo::default();
            set(&mut links[(key >> shift) % FAN], shift - BITS, key, value);
            clears && links.iter().all(Option::is_none)
        }
    };
    link.take_if(|_| is_empty);
}

/// How `ours` stands to `theirs`.
fn relation<T: PartialEq>(ours: &Link<T>, theirs: &Link<T>) -> Relation {
    let (ours, theirs) = match (ours, theirs) {
        _ if same(ours, theirs) => return Relation::Equal,
        (Some(ours), Some(theirs)) => (ours, theirs),
        (Some(_), None) => return Relation::Superset,
        _ => return Relation::Other,
    };
    match (&**ours, &**theirs) {
        (Node::Leaf(old), Node::Leaf(new)) => {
            let of_entry = |at: usize| match &new[at] {
                new if *new == old[at] => Relation::Equal,
                None => Relation::Superset,
                Some(_) => Relation::Other,
            };
            (0..FAN).map(of_entry).fold(Relation::Equal, Relation::max)
        }
        (Node::Inner(old, memo), Node::Inner(new, _)) => {
            let mut memo = memo.0.try_lock().ok();
            if let Some(Some((last, known))) = memo.as_deref()
                && last.as_ptr() == Arc::as_ptr(theirs)
            {
                return *known;
            }
            let children = (0..FAN).map(|at| relation(&old[at], &new[at]));
            let found = children.fold(Relation::Equal, Relation::max);
            if let Some(memo) = memo.as_deref_mut() {
                *memo = Some((Arc::downgrade(theirs), found));
            }
            found
        }
        _ => Relation::Other,
    }
}

/// The intersection, if it differs from `ours`. Where it equals `theirs` it is shared with it.
fn intersect<T: Clone + PartialEq>(
    ours: &Link<T>,
    theirs: &Link<T>,
    shift: u32,
    prefix: usize,
    merge: &impl Fn(usize, &T, &T) -> Option<T>,
) -> Option<Link<T>> {
    if same(ours, theirs) {
        return None;
    }
    // Small trees are quicker to walk than to remember.
    if shift > 2 * BITS {
        match relation(ours, theirs) {
            Relation::Equal => return None,
            Relation::Superset => return Some(theirs.clone()),
            Relation::Other => {}
        }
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
        (Node::Inner(old, _), Some(Node::Inner(new, _))) => {
            let mut changes: [Option<Link<T>>; FAN] = std::array::from_fn(|at| {
                intersect(&old[at], &new[at], shift - BITS, prefix * FAN + at, merge)
            });
            if changes.iter().all(Option::is_none) {
                return None;
            } else if (0..FAN).all(|at| same(changes[at].as_ref().unwrap_or(&old[at]), &new[at])) {
                return Some(theirs.clone());
            }
            let merged: [Link<T>; FAN] =
                std::array::from_fn(|at| changes[at].take().unwrap_or_else(|| old[at].clone()));
            merged.iter().any(Option::is_some).then(|| Node::Inner(merged, Memo::default()))
        }
        _ => None,
    };
    Some(node.map(Arc::new))
}

fn same<T>(left: &Link<T>, right: &Link<T>) -> bool {
    left.as_ref().map(Arc::as_ptr) == right.as_ref().map(Arc::as_ptr)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::SharedMap;

    #[test]
    fn behaves_like_a_plain_map() {
        let mut rng = fastrand::Rng::with_seed(1);
        for bound in [1, 8, 9, 64, 65, 700, 40_000] {
            let mut maps = vec![(SharedMap::<u8>::new(bound), BTreeMap::<usize, u8>::new()); 4];
            for _ in 0..3000 {
                let other = maps[rng.usize(..4)].clone();
                let (map, model) = &mut maps[rng.usize(..4)];
                let (key, value) = (rng.usize(..60) * 677 % bound, rng.u8(..3));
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
                assert_eq!(map.get(8 * bound + 8), None);
            }
        }
    }
}

//! Many short lists in one allocation.

use std::ops::Index;

/// A list of `T` for each key below a bound.
#[derive(Clone, Debug)]
pub(crate) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Clone> Lists<T> {
    /// Groups `pairs` by key, keeping their order within each key.
    pub(crate) fn new(keys: usize, pairs: &[(usize, T)]) -> Self {
        let Some((_, filler)) = pairs.first() else {
            return Self { starts: Vec::new(), items: Vec::new() };
        };
        let mut starts = vec![0_u32; keys + 2];
        for (key, _) in pairs {
            starts[key + 2] += 1;
        }
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items = vec![filler.clone(); pairs.len()];
        for (key, item) in pairs {
            items[starts[key + 1] as usize] = item.clone();
            starts[key + 1] += 1;
        }
        Self { starts, items }
    }

    /// The same, for pairs that are not at hand as a slice.
    pub(crate) fn collect(keys: usize, pairs: impl Iterator<Item = (usize, T)>) -> Self {
        Self::new(keys, &Vec::from_iter(pairs))
    }

    /// How many items the keys below `key` have.
    pub(crate) fn start(&self, key: usize) -> usize {
        self.starts.get(key).map_or(self.items.len(), |&start| start as usize)
    }
}

impl Lists<usize> {
    /// Takes the lists as the successors of `count` nodes, and tells which of those `roots` lead to.
    pub(crate) fn reached(&self, count: usize, mut roots: Vec<usize>) -> Vec<bool> {
        let mut is_reached = vec![false; count];
        while let Some(node) = roots.pop() {
            if !std::mem::replace(&mut is_reached[node], true) {
                roots.extend(&self[node]);
            }
        }
        is_reached
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    /// The list of `key`, which is empty for a key past the bound.
    #[inline]
    fn index(&self, key: usize) -> &[T] {
        match self.starts.get(key..key + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}

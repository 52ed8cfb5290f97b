//! Small numbers for any values.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Numbers values from 0, in the order of their first appearance.
#[derive(Clone, Debug)]
pub(crate) struct Numbering<T> {
    pub(crate) values: Vec<T>,
    pub(crate) numbers: FxHashMap<T, usize>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { values: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub(crate) fn number(&mut self, value: T) -> usize {
        self.numbers.get(&value).copied().unwrap_or_else(|| {
            self.numbers.insert(value.clone(), self.values.len());
            self.values.push(value);
            self.values.len() - 1
        })
    }
}

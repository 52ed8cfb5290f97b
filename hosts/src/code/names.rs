//! Names, numbered in the order that they were first seen.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

/// Distinct names, numbered from 0.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    names: Vec<Arc<str>>,
    numbers: FxHashMap<Arc<str>, usize>,
    /// How many names [`invent`](Self::invent) has tried.
    tried: usize,
}

impl Names {
    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|name| &**name)
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    /// The number of `name`, which is added if it is new.
    pub(crate) fn intern(&mut self, name: &str) -> usize {
        self.find(name).unwrap_or_else(|| {
            let (name, number) = (Arc::<str>::from(name), self.len());
            self.numbers.insert(name.clone(), number);
            self.names.push(name);
            number
        })
    }

    /// Adds a name that is neither here nor `reserved`, and gives its number.
    pub(crate) fn invent(&mut self, reserved: impl Fn(&str) -> bool) -> usize {
        loop {
            self.tried += 1;
            let name = format!("_t{}", self.tried);
            if self.find(&name).is_none() && !reserved(&name) {
                return self.intern(&name);
            }
        }
    }
}

impl Index<usize> for Names {
    type Output = str;

    fn index(&self, number: usize) -> &str {
        &self.names[number]
    }
}

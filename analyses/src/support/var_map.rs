//! What a lattice knows about each variable.

use std::sync::Arc;

use super::{SharedMap, Slots};
use crate::host::Var;

/// A map from variables. One may push out another of its [slot](Slots), which only loses knowledge.
#[derive(Clone, Debug)]
pub(crate) struct VarMap<T> {
    entries: SharedMap<(Var, T)>,
    slots: Arc<Slots>,
}

impl<T: Copy + PartialEq> VarMap<T> {
    pub(crate) fn new(vars: usize, slots: &Arc<Slots>) -> Self {
        Self { entries: SharedMap::new(slots.count(vars)), slots: Arc::clone(slots) }
    }

    pub(crate) fn get(&self, var: Var) -> Option<T> {
        let &(tenant, value) = self.entries.get(self.slots.of(var).index())?;
        (tenant == var).then_some(value)
    }

    pub(crate) fn set(&mut self, var: Var, value: Option<T>) {
        if self.get(var) != value {
            self.entries.set(self.slots.of(var).index(), value.map(|value| (var, value)));
        }
    }

    /// The entries, in the order of their slots.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Var, T)> {
        self.entries.iter().map(|(_, &entry)| entry)
    }

    /// Keeps the variables that `other` has too, and lets `merge` settle those whose values differ.
    /// Returns whether anything changed.
    pub(crate) fn intersect(
        &mut self,
        other: &Self,
        merge: impl Fn(Var, T, T) -> Option<T>,
    ) -> bool {
        self.entries.intersect(&other.entries, |_, &(var, ours), &(tenant, theirs)| {
            Some((var, (var == tenant).then(|| merge(var, ours, theirs))??))
        })
    }
}

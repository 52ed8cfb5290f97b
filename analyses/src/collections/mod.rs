//! Containers that know nothing of programs.

mod linked_lists;
mod lists;
mod numbering;
mod scoped;
mod union_find;

pub(crate) use linked_lists::LinkedLists;
pub(crate) use lists::Lists;
pub(crate) use numbering::Numbering;
pub(crate) use scoped::Scoped;
pub(crate) use union_find::UnionFind;

/// Entry `index` of `table`, which grows to hold it if need be, with `filler` in the new entries.
pub(crate) fn slot<T: Clone>(table: &mut Vec<T>, index: usize, filler: T) -> &mut T {
    if index >= table.len() {
        table.resize(index + 1, filler);
    }
    &mut table[index]
}

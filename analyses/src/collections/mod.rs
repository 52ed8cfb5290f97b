//! Containers that know nothing of programs.

mod lists;
mod union_find;

pub(crate) use lists::Lists;
pub(crate) use union_find::UnionFind;

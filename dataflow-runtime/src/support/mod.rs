//! Small tools that know nothing of dataflow.

mod hash;
mod table;
pub(crate) mod tree;

#[cfg(not(target_has_atomic = "ptr"))]
pub(crate) use alloc::rc::Rc as Arc;
#[cfg(target_has_atomic = "ptr")]
pub(crate) use alloc::sync::Arc;

pub(crate) use hash::hash;
pub use table::Lookup;
pub(crate) use table::Table;

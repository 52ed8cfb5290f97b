//! The sub-commands: each file holds the arguments of one, and what it does with them.

pub(crate) mod analyze;
pub(crate) mod check;
pub(crate) mod completions;
pub(crate) mod explain;
pub(crate) mod list;
pub(crate) mod opt;
pub(crate) mod registers;
pub(crate) mod run;
pub(crate) mod wasm_opt;

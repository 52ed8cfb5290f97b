//! The passes, one to a file. Each opens with an example, and the condition that makes it safe.
//!
//! A pass solves what it needs once, and then makes every change that the solution allows. Any
//! change may be refused, so each must be right whether or not the others are made.

pub(crate) mod block_layout;
pub(crate) mod cfg_cleanup;
pub(crate) mod constant_propagation;
pub(crate) mod copy_propagation;
pub(crate) mod dead_code;

//! The standard analyses and the optimizer, for any IR that implements the [`host`] traits.

pub mod analysis;
pub mod host;

pub use dataflow_runtime as runtime;

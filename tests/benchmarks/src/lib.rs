//! What the benchmarks share.

pub mod inputs;

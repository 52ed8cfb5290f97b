//! Graph traits, bit rows and results for analyses defined with `#[dataflow]`.
#![no_std]

mod fact;
mod graph;

pub use fact::Fact;
pub use graph::{Block, Edge, Graph};

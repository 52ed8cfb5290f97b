//! Dominators, by their definition.

use dataflow_runtime::dataflow;

use crate::host::{Block, Graph};

/// A block dominates another if every path from the entry to the other passes through it.
///
/// The set at a block's exit holds its dominators, itself included; the set at its entry holds the
/// strict ones. Every block dominates one that is unreachable.
#[doc = crate::example!("assert!(Dominators.solve(&function).exit(done).iter().eq([start, head, done]));")]
#[dataflow(
    direction = forward,
    meet = intersection,
    ir = impl Graph,
    facts = Block,
    count = |ir| ir.block_count(),
    block_gen = |_, block| [block],
)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Dominators;

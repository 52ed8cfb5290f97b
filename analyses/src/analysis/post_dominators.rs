//! Post-dominators, by their definition.

use dataflow_runtime::dataflow;

use crate::host::{Block, Graph};

/// A block post-dominates another if every path from the other to an exit passes through it.
///
/// The set at a block's entry holds its post-dominators, itself included; the set at its exit holds
/// the strict ones. Every block post-dominates one that reaches no exit.
#[doc = crate::example!("assert!(PostDominators.solve(&function).exit(body).iter().eq([head, done]));")]
#[dataflow(
    direction = backward,
    meet = intersection,
    ir = impl Graph,
    facts = Block,
    count = |ir| ir.block_count(),
    block_gen = |_, block| [block],
)]
#[derive(Clone, Copy, Debug, Default)]
pub struct PostDominators;

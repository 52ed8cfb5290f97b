//! Where a block's facts come from.

use alloc::vec;
use alloc::vec::Vec;

use crate::graph::reachable;
use crate::{Block, Direction, Edge, Graph};

/// The graph, read against the flow.
#[derive(Clone, Debug)]
pub(super) enum Upstream {
    /// The edges that leave reachable blocks, sorted by target. Those into block `b` are
    /// `edges[first[b]..first[b + 1]]`.
    Forward { first: Vec<usize>, edges: Vec<Edge> },
    /// The host's own successors serve.
    Backward,
}

impl Upstream {
    pub(super) fn new(ir: &impl Graph, direction: Direction) -> Self {
        if direction == Direction::Backward {
            return Self::Backward;
        }
        let reached = reachable(ir);
        let sources = ir.blocks().filter(|block| reached[block.index()]);
        let mut edges: Vec<_> = sources.flat_map(|block| ir.edges(block)).collect();
        edges.sort_by_key(|edge| edge.to);
        let mut first = vec![0; ir.block_count() + 1];
        for edge in &edges {
            first[edge.to.index() + 1] += 1;
        }
        for index in 1..first.len() {
            first[index] += first[index - 1];
        }
        Self::Forward { first, edges }
    }

    /// Whether the boundary flows into `block`.
    pub(super) fn is_boundary(&self, ir: &impl Graph, block: Block) -> bool {
        match self {
            Self::Forward { .. } => block == ir.entry(),
            Self::Backward => ir.successors(block).next().is_none(),
        }
    }

    /// The edges that carry facts to `block`, each with the block that they come from.
    pub(super) fn edges(
        &self,
        ir: &impl Graph,
        block: Block,
    ) -> impl Iterator<Item = (Edge, Block)> {
        let (entering, leaving) = match self {
            Self::Forward { first, edges } => {
                let index = block.index();
                (&edges[first[index]..first[index + 1]], None)
            }
            Self::Backward => (&[][..], Some(ir.edges(block))),
        };
        let entering = entering.iter().map(|&edge| (edge, edge.from));
        entering.chain(leaving.into_iter().flatten().map(|edge| (edge, edge.to)))
    }
}

//! Analyses on a plain graph.

use core::iter;

use petgraph::Directed;
use petgraph::visit::{GraphProp, IntoNeighbors, IntoNodeIdentifiers, NodeIndexable};

use crate::{Block, Graph};

/// A directed petgraph graph and its entry node, as a [`Graph`]. Needs the feature `petgraph`.
///
/// Each node is a block with one instruction, which is the node's id. Successors come in the order
/// of petgraph's `neighbors`. A `NodeIndex` can be a [`Fact`](crate::Fact).
///
/// ```
/// use dataflow_runtime::{Rooted, dataflow};
/// use petgraph::graph::{DiGraph, NodeIndex};
///
/// /// The steps that have surely been taken.
/// #[dataflow(
///     direction = forward,
///     meet = intersection,
///     ir = Rooted<&'_ DiGraph<&'static str, ()>>,
///     facts = NodeIndex,
///     count = |ir| ir.graph().node_count(),
///     gen = |_, node| [node],
/// )]
/// struct Done;
///
/// let mut graph = DiGraph::new();
/// let [fetch, build, lint, ship] = ["fetch", "build", "lint", "ship"].map(|s| graph.add_node(s));
/// graph.extend_with_edges([(fetch, build), (fetch, lint), (build, ship), (lint, ship)]);
///
/// let rooted = Rooted::new(&graph, fetch);
/// assert!(Done.solve(&rooted).exit(rooted.block(ship)).iter().eq([fetch, ship]));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Rooted<G> {
    graph: G,
    entry: Block,
}

impl<G: IntoNodeIdentifiers + NodeIndexable> Rooted<G> {
    /// `graph`, which is a reference to a graph or an adaptor such as `Reversed`, entered at `entry`.
    ///
    /// # Panics
    ///
    /// If `entry` is not a node of `graph`.
    pub fn new(graph: G, entry: G::NodeId) -> Self {
        let is_node = graph.node_identifiers().any(|node| node == entry);
        assert!(is_node, "the entry is not a node of the graph");
        let entry = Block::new(graph.to_index(entry));
        Self { graph, entry }
    }

    /// The graph.
    pub fn graph(&self) -> G {
        self.graph
    }

    /// The block that `node` is.
    pub fn block(&self, node: G::NodeId) -> Block {
        Block::new(self.graph.to_index(node))
    }

    /// The node that `block` is.
    pub fn node(&self, block: Block) -> G::NodeId {
        self.graph.from_index(block.index())
    }
}

impl<G> Graph for Rooted<G>
where
    G: IntoNeighbors + IntoNodeIdentifiers + NodeIndexable + GraphProp<EdgeType = Directed>,
{
    type Inst = G::NodeId;

    fn block_count(&self) -> usize {
        self.graph.node_bound()
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.graph.node_identifiers().map(|node| self.block(node))
    }

    fn entry(&self) -> Block {
        self.entry
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        let neighbours = self.graph.neighbors(self.node(block));
        neighbours.map(|node| self.block(node))
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = G::NodeId> {
        iter::once(self.node(block))
    }
}

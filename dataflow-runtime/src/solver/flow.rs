//! The links as a graph, for the searches that only unusual functions need.

use alloc::vec::Vec;
use core::iter;
use core::ops::Range;

use super::Edges;
use crate::{Block, Direction, Graph};

/// Its entry is an extra node. That leads to the boundary first and then to all the rest, since
/// going backward the boundary does not reach a loop with no exit.
#[derive(Default)]
pub(super) struct Flow {
    boundary: usize,
    /// The ends of each link in the order of flow, and its number. They are sorted.
    pub(super) links: Vec<([u32; 2], u32)>,
    /// For each node, the first of the `links` that leave it.
    starts: Vec<usize>,
}

impl Flow {
    pub(super) fn read(&mut self, edges: &Edges, direction: Direction) {
        let Self { boundary, links, starts } = self;
        *boundary = edges.blocks;
        links.clear();
        let pairs = edges.advancing.iter().chain(&edges.retreating);
        links.extend(pairs.map(|&pair| direction.orient(pair)).zip(0..));
        links.sort_unstable();
        starts.clear();
        for (place, &([from, _], _)) in links.iter().enumerate() {
            starts.resize(from as usize + 1, place);
        }
        starts.resize(edges.node_count() + 2, links.len());
    }

    /// Which of the `links` leave `node`.
    pub(super) fn span(&self, node: Block) -> Range<usize> {
        self.starts[node.index()]..self.starts[node.index() + 1]
    }
}

impl Graph for Flow {
    type Inst = ();

    fn block_count(&self) -> usize {
        self.starts.len() - 1
    }

    fn entry(&self) -> Block {
        Block::new(self.block_count() - 1)
    }

    fn successors(&self, node: Block) -> impl Iterator<Item = Block> {
        let targets = self.links[self.span(node)].iter().map(|&([_, to], _)| to as usize);
        let all = (node == self.entry()).then(|| iter::once(self.boundary).chain(0..node.index()));
        targets.chain(all.into_iter().flatten()).map(Block::new)
    }

    fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = ()> {
        iter::empty()
    }
}

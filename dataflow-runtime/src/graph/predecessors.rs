//! The edges into each block.

use alloc::vec::Vec;
use core::iter;

use crate::graph::reset;
use crate::{Block, Edge, Graph};

/// One edge in the list of its target.
#[derive(Clone, Copy)]
struct Link {
    from: Block,
    index: u32,
    next: u32,
}

/// The edges into each block, as linked lists, which take one pass over the graph to build.
#[derive(Default)]
pub(crate) struct Predecessors {
    first: Vec<u32>,
    links: Vec<Link>,
}

impl Predecessors {
    /// Reads the edges of `ir`, and reports each block that has none to `exit`.
    #[inline]
    pub(crate) fn reset(&mut self, ir: &impl Graph, mut exit: impl FnMut(Block)) {
        reset(&mut self.first, ir.block_count(), u32::MAX);
        self.links.clear();
        for from in ir.blocks() {
            let before = self.links.len();
            for (index, to) in (0..).zip(ir.successors(from)) {
                let Some(first) = self.first.get_mut(to.index()) else {
                    super::stray_successor(from, to, ir.block_count())
                };
                let next = core::mem::replace(first, self.links.len() as u32);
                self.links.push(Link { from, index, next });
            }
            if self.links.len() == before {
                exit(from);
            }
        }
    }

    /// The edges that enter `to`.
    #[inline]
    pub(crate) fn edges(&self, to: Block) -> impl Iterator<Item = Edge> {
        let mut next = self.first[to.index()];
        iter::from_fn(move || {
            let link = self.links.get(next as usize)?;
            next = link.next;
            Some(Edge::new(link.from, link.index as usize, to))
        })
    }
}

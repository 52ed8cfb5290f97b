//! The edges of a function, copied into flat lists while its instructions are read.
//!
//! One pass over the host costs far less than two, since the cache misses of its arrays overlap.
//! The same pass notes all that the worklist needs, so the lists are never walked to prepare them.

use alloc::vec::Vec;

use super::Outline;
use crate::graph::{reset, stray_successor};
use crate::{Block, Direction, Edge, Graph};

/// The mark of a node that no link has touched, of one that links have only entered, and the least
/// mark of one that a link has left.
const UNREACHED: u32 = 0;
const ENTERED: u32 = 1;
pub(super) const LEFT: u32 = 2;

/// What a node stands for.
#[derive(Clone, Copy)]
pub(crate) enum Node {
    Block(Block),
    /// Where the flow starts. Nothing flows into it.
    Boundary,
    /// The middle of an edge that has an effect.
    Edge(Edge),
}

/// The links between nodes, which are numbered in the order of the kinds of [`Node`]. Here a link
/// goes the way of control, whichever way facts flow.
#[derive(Default)]
pub(crate) struct Edges {
    pub(super) blocks: usize,
    /// The nodes after the blocks.
    pub(crate) extra: Vec<Node>,
    /// The ends of each link that enters a node before any link has left it.
    pub(super) advancing: Vec<[u32; 2]>,
    /// Those of the other links. Every cycle has one.
    pub(super) retreating: Vec<[u32; 2]>,
    /// Going forward, those of the blocks that were unreached when they were read.
    pub(super) set_aside: Vec<[u32; 2]>,
    /// By node. Once a link has left it, [`LEFT`] plus how many advancing links came before that.
    pub(super) marks: Vec<u32>,
}

impl Edges {
    /// Starts a function, and gives itself to be filled.
    #[inline]
    pub(super) fn start(&mut self, Outline { blocks, entry, .. }: Outline) -> &mut Self {
        self.blocks = blocks;
        self.extra.clear();
        self.extra.push(Node::Boundary);
        self.unlink(blocks + 1);
        if let Some(entry) = entry {
            self.push([blocks, entry.index()]);
        }
        self
    }

    /// Leaves so many `nodes`, and no links.
    #[inline]
    pub(super) fn unlink(&mut self, nodes: usize) {
        self.advancing.clear();
        self.retreating.clear();
        self.set_aside.clear();
        reset(&mut self.marks, nodes, UNREACHED);
    }

    /// Adds a link.
    #[inline(always)]
    pub(crate) fn push(&mut self, [from, to]: [usize; 2]) {
        if self.marks[from] < LEFT {
            self.marks[from] = LEFT + self.advancing.len() as u32;
        }
        if self.marks[to] < LEFT {
            self.marks[to] = ENTERED;
            self.advancing.push([from as u32, to as u32]);
        } else {
            self.retreating.push([from as u32, to as u32]);
        }
    }

    /// Adds the edges of `block` if there are one or two, both advance, and neither `has_effect`.
    /// Most blocks are so, in no pattern, and a loop over their edges would end in a mispredicted
    /// branch.
    #[inline(always)]
    pub(crate) fn try_add(
        &mut self,
        ir: &impl Graph,
        block: Block,
        direction: Direction,
        has_effect: impl Fn(Edge) -> bool,
    ) -> Option<()> {
        let (here, (count, most)) = (block.index(), ir.successors(block).size_hint());
        if most != Some(count) || !(1..=2).contains(&count) || !self.takes_part(direction, here) {
            return None;
        }
        let target = |index| {
            let to = ir.successors(block).nth(index)?;
            let is_plain =
                to.index() < ir.block_count() && !has_effect(Edge::new(block, index, to));
            is_plain.then_some(to.index())
        };
        let [first, last] = [target(0)?, target(count - 1)?];
        let (marks, len) = (&mut self.marks[..], self.advancing.len());
        marks[here] = LEFT + len as u32;
        if marks[first] | marks[last] >= LEFT {
            return None;
        } else if direction == Direction::Forward {
            (marks[first], marks[last]) = (ENTERED, ENTERED);
        }
        self.advancing
            .extend_from_slice(&[[here as u32, first as u32], [here as u32, last as u32]]);
        self.advancing.truncate(len + count);
        Some(())
    }

    /// Adds the edges of any block.
    #[inline]
    pub(crate) fn add(
        &mut self,
        ir: &impl Graph,
        block: Block,
        direction: Direction,
        has_effect: impl Fn(Edge) -> bool,
    ) {
        let takes_part = self.takes_part(direction, block.index());
        let link = |edges: &mut Self, ends: [usize; 2]| match takes_part {
            true => edges.push(ends),
            false => edges.set_aside.push([ends[0] as u32, ends[1] as u32]),
        };
        for edge in ir.edges(block) {
            if edge.to.index() >= self.blocks {
                stray_successor(block, edge.to, self.blocks);
            }
            let mut from = block.index();
            if has_effect(edge) {
                from = self.node_count();
                self.extra.push(Node::Edge(edge));
                self.marks.push(UNREACHED);
                link(self, [block.index(), from]);
            }
            link(self, [from, edge.to.index()]);
        }
        if direction == Direction::Backward && self.marks[block.index()] < LEFT {
            self.push([block.index(), self.blocks]);
        }
    }

    /// Whether `node` is known to pass facts on. Going forward, only reachable ones do.
    #[inline(always)]
    pub(super) fn takes_part(&self, direction: Direction, node: usize) -> bool {
        direction == Direction::Backward || self.marks[node] != UNREACHED
    }

    #[inline]
    pub(crate) fn node_count(&self) -> usize {
        self.marks.len()
    }

    #[inline]
    pub(super) fn link_count(&self) -> usize {
        self.advancing.len() + self.retreating.len()
    }
}

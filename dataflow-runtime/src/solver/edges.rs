//! The edges of a function, copied into one flat list while its instructions are read.
//!
//! One pass over the host costs far less than two, since the cache misses of its arrays overlap.

use alloc::vec::Vec;
use core::iter;
use core::ops::Range;

use super::Log;
use crate::graph::{reset, stray_successor};
use crate::sets::Write;
use crate::sets::packed::Edit;
use crate::{Block, Direction, Edge, Graph};

/// The edges between nodes. The nodes are the blocks, then the boundary, then one in the middle of
/// each edge that has an effect.
#[derive(Default)]
pub(crate) struct Edges {
    pub(super) blocks: usize,
    /// In program order, and in the host's order of blocks.
    pub(super) pairs: Vec<[u32; 2]>,
    /// The effects of the nodes after the blocks, numbered from 0.
    pub(super) effects: Log,
}

impl Edges {
    /// Starts a function, whose `boundary` has the effect given. Going forward, it has an `entry`.
    #[inline]
    pub(crate) fn start(
        &mut self,
        blocks: usize,
        entry: Option<Block>,
        boundary: impl FnOnce(&mut Merging),
    ) {
        self.blocks = blocks;
        self.pairs.clear();
        self.effects.reset(0, usize::MAX);
        let boundary = self.add_node(boundary);
        self.pairs.extend(entry.map(|entry| [boundary, entry.index() as u32]));
    }

    /// Adds edges that have no effect.
    pub(crate) fn extend(&mut self, pairs: impl Iterator<Item = [usize; 2]>) {
        self.pairs.extend(pairs.map(|pair| pair.map(|node| node as u32)));
    }

    /// Adds the edges of `block` if it is known to have one or two, and neither `has_effect`. Most
    /// blocks do, in no pattern, so a loop over their edges would end in a mispredicted branch.
    #[inline(always)]
    pub(crate) fn try_add(
        &mut self,
        ir: &impl Graph,
        block: Block,
        has_effect: impl Fn(Edge) -> bool,
    ) -> Option<()> {
        let (count, most) = ir.successors(block).size_hint();
        let pair = |index| {
            let to = ir.successors(block).nth(index)?;
            let is_plain =
                to.index() < ir.block_count() && !has_effect(Edge::new(block, index, to));
            is_plain.then_some([block.index() as u32, to.index() as u32])
        };
        if most != Some(count) || !(1..=2).contains(&count) {
            return None;
        }
        let len = self.pairs.len();
        self.pairs.extend_from_slice(&[pair(0)?, pair(count - 1)?]);
        self.pairs.truncate(len + count);
        Some(())
    }

    /// Adds the edges of any block, each with its `effect`.
    #[inline]
    pub(crate) fn add(
        &mut self,
        ir: &impl Graph,
        block: Block,
        direction: Direction,
        has_effect: impl Fn(Edge) -> bool,
        effect: impl Fn(Edge, &mut Merging),
    ) {
        let (here, before) = (block.index() as u32, self.pairs.len());
        for edge in ir.edges(block) {
            if edge.to.index() >= self.blocks {
                stray_successor(block, edge.to, self.blocks);
            }
            let mut from = here;
            if has_effect(edge) {
                from = self.add_node(|edits| effect(edge, edits));
                self.pairs.push([here, from]);
            }
            self.pairs.push([from, edge.to.index() as u32]);
        }
        if direction == Direction::Backward && self.pairs.len() == before {
            self.pairs.push([here, self.blocks as u32]);
        }
    }

    #[inline]
    fn add_node(&mut self, effect: impl FnOnce(&mut Merging)) -> u32 {
        let start = self.effects.edits.len();
        effect(&mut Merging { edits: &mut self.effects.edits, start });
        self.effects.spans.push(start as u32..self.effects.edits.len() as u32);
        self.node_count() as u32 - 1
    }

    #[inline]
    pub(super) fn node_count(&self) -> usize {
        self.blocks + self.effects.spans.len()
    }
}

/// Lists the edits of one node. An edge can kill a whole group only fact by fact, so kills that
/// follow on from one another become one range.
pub(crate) struct Merging<'a> {
    edits: &'a mut Vec<Edit>,
    start: usize,
}

impl Write for Merging<'_> {
    #[inline]
    fn set(&mut self, bit: usize) {
        self.edits.push(Edit { start: bit as u32, end: bit as u32 });
    }

    #[inline]
    fn unset(&mut self, bit: usize) {
        self.unset_range(bit..bit + 1);
    }

    fn unset_range(&mut self, bits: Range<usize>) {
        let (start, end) = (bits.start as u32, bits.end as u32);
        match &mut self.edits[self.start..] {
            [.., last] if !last.sets() && last.end == start => last.end = end,
            _ => self.edits.push(Edit { start, end }),
        }
    }
}

/// Pairs of nodes as a graph, for the searches that only odd functions need. Its entry is an extra
/// node. That leads to the boundary first and then to all the rest, since going backward the
/// boundary does not reach a loop with no exit.
#[derive(Default)]
pub(super) struct Flow {
    boundary: usize,
    /// Node `n` leads to `targets[starts[n]..starts[n + 1]]`.
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Flow {
    /// Reads `pairs`, which are sorted.
    pub(super) fn read(
        &mut self,
        pairs: impl Iterator<Item = [u32; 2]>,
        boundary: usize,
        nodes: usize,
    ) {
        self.boundary = boundary;
        reset(&mut self.starts, nodes + 2, 0);
        self.targets.clear();
        for [from, to] in pairs {
            self.starts[from as usize + 1] += 1;
            self.targets.push(to);
        }
        (1..nodes + 2).for_each(|node| self.starts[node] += self.starts[node - 1]);
    }

    /// Which of the pairs leave `node`.
    pub(super) fn span(&self, node: usize) -> Range<usize> {
        self.starts[node]..self.starts[node + 1]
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
        let targets = self.targets[self.span(node.index())].iter().map(|&to| to as usize);
        let all = (node == self.entry()).then(|| iter::once(self.boundary).chain(0..node.index()));
        targets.chain(all.into_iter().flatten()).map(Block::new)
    }

    fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = ()> {
        iter::empty()
    }
}

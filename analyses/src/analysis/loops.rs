//! Natural loops and how they nest.

use dataflow_runtime::__private::{Nest, Nesting};
use std::ops::Range;
use std::{fmt, iter};

use super::{Cfg, DominatorTree};
use crate::collections::Lists;
use crate::host::{Block, Edge, Graph};

/// The natural loops of a function, one to a header.
///
/// A cycle with several entries is no natural loop. It shows in
/// [`irreducible_edges`](Self::irreducible_edges), and the loop passes leave it alone.
#[doc = crate::example!("let loops = Loops::new(&function);
let only = loops.innermost(body).unwrap();
assert_eq!((only.header(), only.depth()), (head, 1));
assert_eq!(only.preheader(&function), Some(start));")]
#[derive(Clone, Debug)]
pub struct Loops {
    /// In reverse postorder, so outer loops come before those inside them.
    headers: Vec<Block>,
    /// The reachable blocks, with those of each loop together; empty if there is no loop.
    order: Vec<Block>,
    /// By block.
    nestings: Vec<Nesting>,
    into_header: Lists<Edge>,
    irreducible: Vec<Edge>,
    /// The places in `order` that irreducible edges lead to, sorted.
    side_entries: Vec<usize>,
}

impl Loops {
    /// Finds the loops of the reachable blocks.
    pub fn new(graph: &impl Graph) -> Self {
        let cfg = Cfg::new(graph);
        Self::of(graph, &cfg, &DominatorTree::of(&cfg))
    }

    pub(crate) fn of(graph: &impl Graph, cfg: &Cfg, dominators: &DominatorTree) -> Self {
        let closes_loop = |from, to| dominators.dominates(to, from);
        let edges = cfg.order.iter().flat_map(|&block| cfg.incoming(block));
        let retreating = edges.filter(|&&edge| cfg.retreats(edge));
        let (back, irreducible): (Vec<Edge>, Vec<Edge>) =
            retreating.partition(|edge| closes_loop(edge.from, edge.to));
        let mut headers: Vec<Block> = back.iter().map(|edge| edge.to).collect();
        headers.dedup();
        let successors = |from| graph.successors(from);
        let Nest { blocks: nestings, order, .. } = match headers.is_empty() {
            true => Nest::default(),
            false => Nest::new(cfg.block_count(), [graph.entry()], successors, closes_loop),
        };
        let entering = headers.iter().flat_map(|&header| cfg.incoming(header));
        let into_header =
            Lists::collect(nestings.len(), entering.map(|&edge| (edge.to.index(), edge)));
        let place = |edge: &Edge| Some(nestings.get(edge.to.index())?.rank as usize);
        let mut side_entries: Vec<usize> = irreducible.iter().filter_map(place).collect();
        side_entries.sort_unstable();
        Self { headers, order, nestings, into_header, irreducible, side_entries }
    }

    /// The blocks of all loops, each with its place. Those of one loop have consecutive places.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (usize, Block)> {
        self.order.iter().copied().enumerate().filter(|&(_, block)| self.depth(block) > 0)
    }

    /// Every loop, each before those inside it.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Loop<'_>> + ExactSizeIterator {
        self.headers.iter().map(|&header| Loop { loops: self, header })
    }

    /// The innermost loop that holds `block`.
    pub fn innermost(&self, block: Block) -> Option<Loop<'_>> {
        let Nesting { is_head, outer, .. } = *self.nestings.get(block.index())?;
        Some(Loop { loops: self, header: if is_head { block } else { outer? } })
    }

    /// How many loops hold `block`.
    pub fn depth(&self, block: Block) -> usize {
        self.nestings.get(block.index()).map_or(0, |nesting| nesting.depth as usize)
    }

    /// The edges that close a cycle with more than one entry. None means the graph is reducible.
    pub fn irreducible_edges(&self) -> &[Edge] {
        &self.irreducible
    }
}

/// One of the [`Loops`].
#[derive(Clone, Copy)]
pub struct Loop<'a> {
    loops: &'a Loops,
    header: Block,
}

impl<'a> Loop<'a> {
    /// How many levels of inner loops a pass looks into.
    pub(crate) const LEVELS: usize = 8;

    fn nesting(self) -> Nesting {
        self.loops.nestings[self.header.index()]
    }

    /// The block that dominates the loop, and that its back edges enter.
    pub fn header(self) -> Block {
        self.header
    }

    /// The loop directly around this one.
    pub fn parent(self) -> Option<Self> {
        Some(Self { header: self.nesting().outer?, ..self })
    }

    /// 1 for an outermost loop, 2 for one inside it, and so on.
    pub fn depth(self) -> usize {
        self.loops.depth(self.header)
    }

    /// Its blocks and those of the loops inside it: the header first, and every block after its
    /// predecessors, but for those that close a cycle.
    pub fn blocks(self) -> &'a [Block] {
        &self.loops.order[self.span()]
    }

    /// Whether `block` is among its [`blocks`](Self::blocks).
    pub fn contains(self, block: Block) -> bool {
        self.position(block).is_some()
    }

    /// The edges from inside to the header.
    pub fn back_edges(self) -> impl Iterator<Item = Edge> {
        let edges = self.loops.into_header[self.header.index()].iter().copied();
        edges.filter(move |edge| self.contains(edge.from))
    }

    /// The edges from outside to the header.
    pub fn entries(self) -> impl Iterator<Item = Edge> {
        let edges = self.loops.into_header[self.header.index()].iter().copied();
        edges.filter(move |edge| !self.contains(edge.from))
    }

    /// The edges that leave the loop.
    pub fn exits(self, graph: &impl Graph) -> impl Iterator<Item = Edge> {
        let edges = self.blocks().iter().flat_map(|&block| graph.edges(block));
        edges.filter(move |edge| !self.contains(edge.to))
    }

    /// The block that all ways into the loop come from, if it leads nowhere else.
    pub fn preheader(self, graph: &impl Graph) -> Option<Block> {
        let from = self.only_entry()?.from;
        (graph.successors(from).count() == 1).then_some(from)
    }

    /// The `items`, which are sorted by the [`place`](Loops::blocks) of a block, that lie in the loop.
    pub(crate) fn select<T>(self, items: &[T], place: impl Fn(&T) -> usize) -> &[T] {
        let items = &items[items.partition_point(|item| place(item) < self.span().start)..];
        &items[..items.partition_point(|item| place(item) < self.span().end)]
    }

    fn span(self) -> Range<usize> {
        let Nesting { rank, size, .. } = self.nesting();
        rank as usize..(rank + size) as usize
    }

    /// Its [`blocks`](Self::blocks), without those of loops more than `levels` below it. A pass that
    /// visits these for every loop stays linear however deep the nest.
    pub(crate) fn blocks_within(self, levels: usize) -> impl Iterator<Item = Block> {
        let mut rest = self.blocks();
        iter::from_fn(move || {
            while self.loops.depth(*rest.first()?) - self.depth() > levels {
                rest = &rest[self.loops.nestings[rest[0].index()].size as usize..];
            }
            rest.split_off_first().copied()
        })
    }

    /// Whether more than [`LEVELS`](Self::LEVELS) of loops nest inside it.
    pub(crate) fn is_tall(self) -> bool {
        self.blocks_within(Self::LEVELS).count() < self.span().len()
    }

    pub(crate) fn only_entry(self) -> Option<Edge> {
        let mut entries = self.entries();
        entries.next().filter(|_| entries.next().is_none())
    }

    /// The place of `block` in [`blocks`](Self::blocks).
    pub(crate) fn position(self, block: Block) -> Option<usize> {
        let place = self.loops.nestings.get(block.index())?.rank as usize;
        self.span().contains(&place).then(|| place - self.span().start)
    }

    /// Whether `block` is in this loop and in none inside it.
    pub(crate) fn owns(self, block: Block) -> bool {
        self.loops.innermost(block).is_some_and(|inner| inner.header == self.header)
    }

    /// Whether no loop lies inside.
    pub(crate) fn is_innermost(self) -> bool {
        self.blocks().iter().all(|&block| self.owns(block))
    }

    /// Whether a cycle with several entries may lie inside.
    pub(crate) fn holds_irreducible_cycle(self) -> bool {
        !self.select(&self.loops.side_entries, |&place| place).is_empty()
    }
}

impl fmt::Debug for Loop<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Loop").field(&self.blocks()).finish()
    }
}

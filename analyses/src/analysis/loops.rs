//! Natural loops and how they nest.

use std::ops::Range;
use std::{fmt, iter};

use super::{Cfg, DominatorTree};
use crate::collections::{Lists, UnionFind};
use crate::host::{Block, Edge, Graph};

#[derive(Clone, Debug)]
struct Record {
    header: Block,
    parent: Option<u32>,
    depth: u32,
    /// Its blocks, and those of the loops inside it, in `Loops::blocks`.
    span: Range<u32>,
    holds_irreducible_cycle: bool,
}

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
    /// Outer loops come before those inside them.
    records: Vec<Record>,
    blocks: Vec<Block>,
    /// For each block in a loop: its innermost loop, and its place in `blocks`.
    places: Vec<Option<(u32, u32)>>,
    into_header: Lists<Edge>,
    irreducible: Vec<Edge>,
    entry: Block,
}

impl Loops {
    /// Finds the loops of the reachable blocks.
    pub fn new(graph: &impl Graph) -> Self {
        let cfg = Cfg::new(graph);
        Self::of(&cfg, &DominatorTree::of(&cfg))
    }

    pub(crate) fn of(cfg: &Cfg, dominators: &DominatorTree) -> Self {
        let (mut records, mut into_header, mut irreducible) = (Vec::new(), Vec::new(), Vec::new());
        for &header in &cfg.order {
            let mut is_header = false;
            for &edge in cfg.incoming(header).iter().filter(|&&edge| cfg.retreats(edge)) {
                if dominators.dominates(header, edge.from) {
                    is_header = true;
                } else {
                    irreducible.push(edge);
                }
            }
            if is_header {
                into_header.extend(cfg.incoming(header).iter().map(|&edge| (records.len(), edge)));
                let (parent, holds_irreducible_cycle) = (None, false);
                records.push(Record {
                    header,
                    parent,
                    depth: 1,
                    span: 0..0,
                    holds_irreducible_cycle,
                });
            }
        }
        let mut loops = Self {
            into_header: Lists::new(records.len(), &into_header),
            records,
            blocks: Vec::new(),
            places: Vec::new(),
            irreducible,
            entry: cfg.order[0],
        };
        if !loops.records.is_empty() {
            loops.claim_blocks(cfg, dominators);
            loops.lay_out(cfg);
            loops.mark_irreducible_cycles();
        }
        loops
    }

    /// Walks back from each loop's latches, inner loops first, stepping over those already found.
    /// Leaves each loop's size as the end of its span.
    fn claim_blocks(&mut self, cfg: &Cfg, dominators: &DominatorTree) {
        self.places = vec![None; cfg.block_count()];
        let mut outermost = UnionFind::new(self.records.len());
        let mut pending = Vec::new();
        for index in (0..self.records.len()).rev() {
            let header = self.records[index].header;
            self.places[header.index()] = Some((index as u32, 0));
            let mut size = 1;
            let sources = cfg.incoming(header).iter().map(|edge| edge.from);
            pending.extend(sources.filter(|&from| dominators.dominates(header, from)));
            while let Some(mut block) = pending.pop() {
                if let Some((inner, _)) = self.places[block.index()] {
                    let inner = outermost.find(inner as usize);
                    if inner == index {
                        continue;
                    }
                    outermost.union(index, inner);
                    self.records[inner].parent = Some(index as u32);
                    size += self.records[inner].span.end;
                    block = self.records[inner].header;
                } else {
                    self.places[block.index()] = Some((index as u32, 0));
                    size += 1;
                }
                pending.extend(cfg.incoming(block).iter().map(|edge| edge.from));
            }
            self.records[index].span.end = size;
        }
    }

    /// Orders the blocks so that each loop is one run of them, in reverse postorder within it.
    fn lay_out(&mut self, cfg: &Cfg) {
        self.blocks = vec![self.entry; self.places.iter().flatten().count()];
        let mut free = vec![0; self.records.len()];
        let mut free_outside = 0;
        for &block in &cfg.order {
            let Some((index, place)) = &mut self.places[block.index()] else {
                continue;
            };
            let index = *index as usize;
            let Record { header, parent, ref span, .. } = self.records[index];
            if header == block {
                let around = parent.map_or(&mut free_outside, |parent| &mut free[parent as usize]);
                let span = *around..*around + span.end;
                *around = span.end;
                free[index] = span.start;
                let depth = 1 + parent.map_or(0, |parent| self.records[parent as usize].depth);
                (self.records[index].depth, self.records[index].span) = (depth, span);
            }
            *place = free[index];
            free[index] += 1;
            self.blocks[*place as usize] = block;
        }
    }

    /// Marks the loops around the target of each irreducible edge.
    fn mark_irreducible_cycles(&mut self) {
        for edge in &self.irreducible {
            let innermost = self.places[edge.to.index()].map(|(index, _)| index);
            let mut around = innermost;
            while let Some(record) = around.map(|index| &mut self.records[index as usize])
                && !std::mem::replace(&mut record.holds_irreducible_cycle, true)
            {
                around = record.parent;
            }
        }
    }

    /// The blocks of all loops. Those of one loop stand together, at its [`span`](Loop::span).
    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Every loop, each before those inside it.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Loop<'_>> + ExactSizeIterator {
        (0..self.records.len()).map(|index| Loop { loops: self, index })
    }

    /// The innermost loop that holds `block`.
    pub fn innermost(&self, block: Block) -> Option<Loop<'_>> {
        let (index, _) = (*self.places.get(block.index())?)?;
        Some(Loop { loops: self, index: index as usize })
    }

    /// How many loops hold `block`.
    pub fn depth(&self, block: Block) -> usize {
        self.innermost(block).map_or(0, Loop::depth)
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
    index: usize,
}

impl<'a> Loop<'a> {
    /// How many levels of inner loops a pass looks into.
    pub(crate) const LEVELS: usize = 8;

    fn record(self) -> &'a Record {
        &self.loops.records[self.index]
    }

    /// The block that dominates the loop, and that its back edges enter.
    pub fn header(self) -> Block {
        self.record().header
    }

    /// The loop directly around this one.
    pub fn parent(self) -> Option<Self> {
        let index = self.record().parent? as usize;
        Some(Self { index, ..self })
    }

    /// 1 for an outermost loop, 2 for one inside it, and so on.
    pub fn depth(self) -> usize {
        self.record().depth as usize
    }

    /// Its blocks and those of the loops inside it: the header first, and every block after its
    /// predecessors, but for those that close a cycle.
    pub fn blocks(self) -> &'a [Block] {
        &self.loops.blocks[self.span()]
    }

    /// Whether `block` is among its [`blocks`](Self::blocks).
    pub fn contains(self, block: Block) -> bool {
        self.position(block).is_some()
    }

    /// The edges from inside to the header.
    pub fn back_edges(self) -> impl Iterator<Item = Edge> {
        let edges = self.loops.into_header[self.index].iter().copied();
        edges.filter(move |edge| self.contains(edge.from))
    }

    /// The edges from outside to the header.
    pub fn entries(self) -> impl Iterator<Item = Edge> {
        let edges = self.loops.into_header[self.index].iter().copied();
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

    /// Where its blocks stand among [those of all loops](Loops::blocks).
    pub(crate) fn span(self) -> Range<usize> {
        self.record().span.start as usize..self.record().span.end as usize
    }

    /// Its [`blocks`](Self::blocks), without those of loops more than `levels` below it. A pass that
    /// visits these for every loop stays linear however deep the nest.
    pub(crate) fn blocks_within(self, levels: usize) -> impl Iterator<Item = Block> {
        let mut rest = self.span();
        iter::from_fn(move || {
            loop {
                let block = self.loops.blocks[rest.next()?];
                match self.loops.innermost(block) {
                    Some(inner) if inner.depth() - self.depth() > levels => {
                        rest.start = inner.span().end
                    }
                    _ => return Some(block),
                }
            }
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
        let (_, place) = (*self.loops.places.get(block.index())?)?;
        let span = &self.record().span;
        span.contains(&place).then(|| (place - span.start) as usize)
    }

    /// Whether `block` is in this loop and in none inside it.
    pub(crate) fn owns(self, block: Block) -> bool {
        self.loops.innermost(block).is_some_and(|inner| inner.index == self.index)
    }

    /// Whether a cycle with several entries may lie inside.
    pub(crate) fn holds_irreducible_cycle(self) -> bool {
        self.record().holds_irreducible_cycle
    }
}

impl fmt::Debug for Loop<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Loop").field(&self.blocks()).finish()
    }
}

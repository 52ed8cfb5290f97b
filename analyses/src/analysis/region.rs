//! Regions: pieces of a large function, on which a bit-vector problem is solved one at a time.
//!
//! A function has about as many expressions, copies or stores as it has blocks, so one table of
//! blocks × facts would grow with the square of its size. A region is a run of a few thousand
//! instructions in [`LinearOrder`], seen as a function of its own. Nothing is available on the
//! ways into it, and anything may happen on the ways out, so what holds in a region holds in the
//! function. Only opportunities that span two regions are lost. Most functions are one region.

use std::ops::Range;

use super::{Analyses, Cfg};
use crate::body::Body;
use crate::collections::Lists;
use crate::host::{Block, Edge, Editing, Graph, Inst, Var, Variables};

/// A region ends outside all loops once it has this many instructions, and anywhere at twice that.
const SIZE: usize = 2048;
/// The same for a host that favours size, and would rather wait than miss a few bytes.
const SIZE_FOR_SMALL_CODE: usize = 16_384;

/// The number in a region of a variable that it does not mention.
const ABSENT: u32 = u32::MAX;

/// A block of the body, or the part of a very long one that lies in a region.
#[derive(Clone, Debug)]
struct Piece {
    block: Block,
    /// The numbers of its instructions in the region.
    insts: Range<usize>,
    has_start: bool,
    has_end: bool,
}

/// A region, with blocks, instructions and variables numbered anew.
///
/// Block 0 stands for every way in, and the last block for every way out but a return. The rest
/// stand in an order that only edges which close a cycle go against.
pub(crate) struct Region<'a> {
    body: &'a Body<'a>,
    pieces: Vec<Piece>,
    insts: Vec<Inst>,
    successors: Lists<Block>,
    /// The body's number of each variable here, and the number here of each of the body's.
    variables: Vec<Var>,
    numbers: Vec<u32>,
}

impl<'a> Region<'a> {
    /// Calls `visit` on each region that has changed after `time`.
    pub(crate) fn for_each(analyses: &Analyses, time: u32, mut visit: impl FnMut(&Region)) {
        let body = analyses.body();
        let size = if body.favours_size() { SIZE_FOR_SMALL_CODE } else { SIZE };
        if body.size() <= 2 * size {
            return visit(&Region::whole(analyses));
        }
        let (cfg, order, loops) = (analyses.cfg(), analyses.linear_order(), analyses.loops());
        let mut region = Region::new(body, Vec::new(), vec![ABSENT; body.var_count()]);
        let mut close = |region: &mut Region| {
            if region.pieces.iter().any(|piece| body.block_changed_since(piece.block, time)) {
                region.number_variables();
                region.connect(&cfg, |block| order.place(block));
                visit(region);
            }
            region.variables.drain(..).for_each(|var| region.numbers[var.index()] = ABSENT);
            region.pieces.clear();
            region.insts.clear();
        };
        for &block in &order.blocks {
            let (mut rest, mut has_start) = (body.instructions(block).peekable(), true);
            while has_start || rest.peek().is_some() {
                let piece = region.add(block, rest.by_ref().take(2 * size));
                (piece.has_start, piece.has_end) = (has_start, rest.peek().is_none());
                has_start = false;
                if region.insts.len() >= if loops.depth(block) == 0 { size } else { 2 * size } {
                    close(&mut region);
                }
            }
        }
        close(&mut region);
    }

    /// All the reachable code as one region, whose variables keep their numbers.
    pub(super) fn whole(analyses: &'a Analyses) -> Self {
        let (body, cfg) = (analyses.body(), analyses.cfg());
        let numbers = Vec::from_iter(0..body.var_count() as u32);
        let mut region = Self::new(body, body.variables().collect(), numbers);
        cfg.order.iter().for_each(|&block| _ = region.add(block, body.instructions(block)));
        region.connect(&cfg, |block| cfg.position(block));
        region
    }

    fn new(body: &'a Body, variables: Vec<Var>, numbers: Vec<u32>) -> Self {
        let (pieces, insts) =
            (Vec::with_capacity(body.block_count()), Vec::with_capacity(body.size()));
        Self { body, pieces, insts, successors: Lists::new(0, &[]), variables, numbers }
    }

    fn add(&mut self, block: Block, insts: impl Iterator<Item = Inst>) -> &mut Piece {
        let first = self.insts.len();
        self.insts.extend(insts);
        let insts = first..self.insts.len();
        self.pieces.push_mut(Piece { block, insts, has_start: true, has_end: true })
    }

    /// Numbers the variables that the pieces mention.
    fn number_variables(&mut self) {
        let Self { body, pieces, insts, variables, numbers, .. } = self;
        let by_code = insts.iter().flat_map(|&inst| body.mentions(inst)).copied();
        let edges = pieces.iter().flat_map(|piece| body.edges(piece.block));
        let by_edges = edges.flat_map(|edge| body.edge_uses(edge).chain(body.edge_defs(edge)));
        by_code.chain(by_edges).for_each(|var| {
            if numbers[var.index()] == ABSENT {
                numbers[var.index()] = variables.len() as u32;
                variables.push(var);
            }
        });
    }

    /// Finds the successors of each block. The blocks of the pieces have consecutive `place`s.
    fn connect(&mut self, cfg: &Cfg, place: impl Fn(Block) -> u32) {
        let (pieces, outside, first) = (&self.pieces, self.outside(), place(self.pieces[0].block));
        let index = |block: Block| place(block).wrapping_sub(first) as usize;
        let is_inside = |edge: &Edge| pieces.get(index(edge.from)).is_some_and(|from| from.has_end);
        let target = |to: Block| match pieces.get(index(to)) {
            Some(piece) if piece.has_start => Block::new(index(to) + 1),
            _ => outside,
        };
        let mut edges = Vec::with_capacity(2 * pieces.len());
        for (number, &Piece { block, has_end, .. }) in (1..).zip(pieces) {
            if number == 1 || !cfg.incoming(block).iter().all(is_inside) {
                edges.push((0, Block::new(number)));
            }
            match has_end {
                true => edges.extend(self.body.successors(block).map(|to| (number, target(to)))),
                false => edges.push((number, outside)),
            }
        }
        self.successors = Lists::new(outside.index() + 1, &edges);
    }

    /// The block that stands for every way out.
    pub(crate) fn outside(&self) -> Block {
        Block::new(self.pieces.len() + 1)
    }

    /// The blocks that stand for blocks of the body, each with that block.
    pub(crate) fn inner_blocks(&self) -> impl DoubleEndedIterator<Item = (Block, Block)> {
        self.pieces.iter().enumerate().map(|(at, piece)| (Block::new(at + 1), piece.block))
    }

    /// The region's instructions, each with the body's number for it.
    pub(crate) fn insts(&self) -> impl ExactSizeIterator<Item = (Inst, Inst)> {
        self.insts.iter().enumerate().map(|(at, &inst)| (Inst::new(at), inst))
    }

    /// The instructions of `block` from the last to the first, each with its position.
    pub(crate) fn backward(&self, block: Block) -> impl Iterator<Item = (usize, Inst)> {
        self.piece(block).map_or(0..0, |piece| piece.insts.clone()).map(Inst::new).enumerate().rev()
    }

    /// The body's number for `inst`.
    pub(crate) fn original(&self, inst: Inst) -> Inst {
        self.insts[inst.index()]
    }

    /// The body's number for `var`.
    pub(crate) fn original_var(&self, var: Var) -> Var {
        self.variables[var.index()]
    }

    /// The edge of the body that `edge` stands for, if it stands for one.
    pub(crate) fn original_edge(&self, edge: Edge) -> Option<Edge> {
        self.body.edge(self.piece(edge.from).filter(|piece| piece.has_end)?.block, edge.index)
    }

    /// The number here of the body's `var`, if the region mentions it.
    pub(crate) fn number(&self, var: Var) -> Option<Var> {
        let number = self.numbers[var.index()];
        (number != ABSENT).then(|| Var::new(number as usize))
    }

    fn piece(&self, block: Block) -> Option<&Piece> {
        self.pieces.get(block.index().wrapping_sub(1))
    }

    fn renumbered(&self, vars: impl Iterator<Item = Var>) -> impl Iterator<Item = Var> {
        vars.map(|var| Var::new(self.numbers[var.index()] as usize))
    }
}

impl Graph for Region<'_> {
    type Inst = Inst;

    fn block_count(&self) -> usize {
        self.pieces.len() + 2
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.successors[block.index()].iter().copied()
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.piece(block).map_or(0..0, |piece| piece.insts.clone()).map(Inst::new)
    }
}

impl Variables for Region<'_> {
    fn var_count(&self) -> usize {
        self.variables.len()
    }

    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.renumbered(self.body.uses(self.original(inst)))
    }

    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.renumbered(self.body.defs(self.original(inst)))
    }

    fn may_defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.renumbered(self.body.may_defs(self.original(inst)))
    }

    fn edge_uses(&self, edge: Edge) -> impl Iterator<Item = Var> {
        let edge = self.original_edge(edge).into_iter();
        self.renumbered(edge.flat_map(|edge| self.body.edge_uses(edge)))
    }

    fn edge_defs(&self, edge: Edge) -> impl Iterator<Item = Var> {
        let edge = self.original_edge(edge).into_iter();
        self.renumbered(edge.flat_map(|edge| self.body.edge_defs(edge)))
    }
}

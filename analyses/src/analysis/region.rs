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
    numbers: &'a [u32],
}

impl<'a> Region<'a> {
    /// Calls `visit` on each region that has changed after `time`.
    pub(crate) fn for_each(analyses: &Analyses, time: u32, mut visit: impl FnMut(&Region)) {
        let (body, cfg) = (analyses.body(), analyses.cfg());
        let size = if body.favours_size() { SIZE_FOR_SMALL_CODE } else { SIZE };
        if body.size() <= 2 * size {
            return Region::whole(body, &cfg, visit);
        }
        let (order, loops) = (analyses.linear_order(), analyses.loops());
        let mut numbers = vec![u32::MAX; body.var_count()];
        let mut close = |pieces: Vec<Piece>, insts: Vec<Inst>| {
            if pieces.iter().any(|piece| body.block_changed_since(piece.block, time)) {
                let variables = number_variables(body, &pieces, &insts, &mut numbers);
                let successors = connect(body, &cfg, &pieces, |block| order.place(block));
                let region =
                    Region { body, pieces, insts, successors, variables, numbers: &numbers };
                visit(&region);
                region.variables.into_iter().for_each(|var| numbers[var.index()] = u32::MAX);
            }
        };
        let (mut pieces, mut insts) = (Vec::new(), Vec::new());
        for &block in &order.blocks {
            let (mut rest, mut has_start) = (body.instructions(block).peekable(), true);
            while has_start || rest.peek().is_some() {
                let first = insts.len();
                insts.extend(rest.by_ref().take(2 * size));
                let has_end = rest.peek().is_none();
                pieces.push(Piece { block, insts: first..insts.len(), has_start, has_end });
                has_start = false;
                if insts.len() >= if loops.depth(block) == 0 { size } else { 2 * size } {
                    close(std::mem::take(&mut pieces), std::mem::take(&mut insts));
                }
            }
        }
        close(pieces, insts);
    }

    /// Calls `visit` on all the reachable code as one region, whose variables keep their numbers.
    pub(super) fn whole<T>(body: &Body, cfg: &Cfg, visit: impl FnOnce(&Region) -> T) -> T {
        let mut insts = Vec::with_capacity(body.size());
        let piece = |&block: &Block| {
            let first = insts.len();
            insts.extend(body.instructions(block));
            Piece { block, insts: first..insts.len(), has_start: true, has_end: true }
        };
        let pieces: Vec<Piece> = cfg.order.iter().map(piece).collect();
        let successors = connect(body, cfg, &pieces, |block| cfg.position(block));
        let (variables, numbers) =
            (body.variables().collect(), Vec::from_iter(0..body.var_count() as u32));
        visit(&Region { body, pieces, insts, successors, variables, numbers: &numbers })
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
    pub(crate) fn insts(
        &self,
    ) -> impl DoubleEndedIterator<Item = (Inst, Inst)> + ExactSizeIterator {
        self.insts.iter().enumerate().map(|(at, &inst)| (Inst::new(at), inst))
    }

    /// The instructions of `block` from the last to the first, each with its position.
    pub(crate) fn backward(&self, block: Block) -> impl Iterator<Item = (usize, Inst)> {
        self.piece(block).map_or(0..0, |piece| piece.insts.clone()).map(Inst::new).enumerate().rev()
    }

    /// The body's number for `inst`.
    #[inline]
    pub(crate) fn original(&self, inst: Inst) -> Inst {
        self.insts[inst.index()]
    }

    /// The body's number for `var`.
    pub(crate) fn original_var(&self, var: Var) -> Var {
        self.variables[var.index()]
    }

    /// The edge of the body that `edge` stands for, if it stands for one.
    #[inline]
    pub(crate) fn original_edge(&self, edge: Edge) -> Option<Edge> {
        self.body.edge(self.piece(edge.from).filter(|piece| piece.has_end)?.block, edge.index)
    }

    /// The number here of the body's `var`, if the region mentions it.
    pub(crate) fn number(&self, var: Var) -> Option<Var> {
        Some(self.numbers[var.index()])
            .filter(|&number| number != u32::MAX)
            .map(|number| Var::new(number as usize))
    }

    #[inline]
    fn piece(&self, block: Block) -> Option<&Piece> {
        self.pieces.get(block.index().wrapping_sub(1))
    }

    fn renumbered(&self, vars: impl Iterator<Item = Var>) -> impl Iterator<Item = Var> {
        vars.map(|var| Var::new(self.numbers[var.index()] as usize))
    }
}

/// Numbers the variables that the pieces mention, and lists them in that order.
fn number_variables(
    body: &Body,
    pieces: &[Piece],
    insts: &[Inst],
    numbers: &mut [u32],
) -> Vec<Var> {
    let mut variables = Vec::with_capacity(insts.len());
    let mut number = |var: Var| {
        if numbers[var.index()] == u32::MAX {
            numbers[var.index()] = variables.len() as u32;
            variables.push(var);
        }
    };
    for &inst in insts {
        body.writes(inst).iter().chain(body.reads(inst)).for_each(|&var| number(var));
    }
    for edge in pieces
        .iter()
        .filter(|_| body.edges_carry_variables())
        .flat_map(|piece| body.edges(piece.block))
    {
        body.edge_uses(edge).chain(body.edge_defs(edge)).for_each(&mut number);
    }
    variables
}

/// The successors of each block of a region. The blocks of `pieces` have consecutive `place`s.
fn connect(body: &Body, cfg: &Cfg, pieces: &[Piece], place: impl Fn(Block) -> u32) -> Lists<Block> {
    let (first, outside) = (place(pieces[0].block), Block::new(pieces.len() + 1));
    let index = |block: Block| place(block).wrapping_sub(first) as usize;
    let mut edges = Vec::with_capacity(2 * pieces.len());
    for (number, piece) in (1..).zip(pieces) {
        let is_inside = |edge: &Edge| pieces.get(index(edge.from)).is_some_and(|from| from.has_end);
        if number == 1 || !cfg.incoming(piece.block).iter().all(is_inside) {
            edges.push((0, Block::new(number)));
        }
        let target = |to: Block| match pieces.get(index(to)) {
            Some(piece) if piece.has_start => Block::new(index(to) + 1),
            _ => outside,
        };
        match piece.has_end {
            true => edges.extend(body.successors(piece.block).map(|to| (number, target(to)))),
            false => edges.push((number, outside)),
        }
    }
    Lists::new(outside.index() + 1, &edges)
}

impl Graph for Region<'_> {
    type Inst = Inst;

    fn block_count(&self) -> usize {
        self.pieces.len() + 2
    }

    #[inline]
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.successors[block.index()].iter().copied()
    }

    #[inline]
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.piece(block).map_or(0..0, |piece| piece.insts.clone()).map(Inst::new)
    }
}

impl Variables for Region<'_> {
    fn var_count(&self) -> usize {
        self.variables.len()
    }

    #[inline]
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.renumbered(self.body.uses(self.original(inst)))
    }

    #[inline]
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.renumbered(self.body.defs(self.original(inst)))
    }

    #[inline]
    fn may_defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.renumbered(self.body.may_defs(self.original(inst)))
    }

    #[inline]
    fn edge_uses(&self, edge: Edge) -> impl Iterator<Item = Var> {
        self.renumbered(
            self.original_edge(edge).into_iter().flat_map(|edge| self.body.edge_uses(edge)),
        )
    }

    #[inline]
    fn edge_defs(&self, edge: Edge) -> impl Iterator<Item = Var> {
        self.renumbered(
            self.original_edge(edge).into_iter().flat_map(|edge| self.body.edge_defs(edge)),
        )
    }
}

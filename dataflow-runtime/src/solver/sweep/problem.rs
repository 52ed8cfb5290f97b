//! The steps of a solve: reading the function, and running the generated loop.

use alloc::vec::Vec;
use core::ops::Range;

use super::links::{Link, Reader, Sweeps};
use super::table::Table;
use super::wide::Wide;
use super::{Finish, LANES, Recorder, Shape};
use crate::analysis::summarise_block;
use crate::graph::Postorder;
use crate::sets::Universe;
use crate::sets::packed::Packed;
use crate::sets::words;
use crate::solver::Size;
use crate::{Block, Direction, Edge, GenKillAnalysis, Graph, Meet, Sink};

/// The blocks and edges of a function.
#[derive(Default)]
pub(super) struct Lists {
    sweeps: Sweeps,
    /// The host's order, if it must be read from the end.
    blocks: Vec<Block>,
    postorder: Postorder,
}

/// An analysis of one function.
pub(super) struct Problem<'a, A, Ir> {
    analysis: &'a A,
    ir: &'a Ir,
    size: Size,
    lists: &'a mut Lists,
}

impl<'a, Ir: Graph, A: GenKillAnalysis<Ir>> Problem<'a, A, Ir> {
    #[inline]
    pub(super) fn new(analysis: &'a A, ir: &'a Ir, size: Size, lists: &'a mut Lists) -> Self {
        Self { analysis, ir, size, lists }
    }

    /// With a column for every fact.
    #[inline]
    pub(super) fn shape(&self) -> Shape {
        let Self { analysis, ir, .. } = *self;
        let mut nodes = ir.block_count() + 1;
        for block in ir.blocks() {
            nodes += ir.edges(block).filter(|&edge| has_effect(analysis, ir, edge)).count();
        }
        let full = A::MEET == Meet::Intersection;
        Shape { blocks: ir.block_count(), nodes, columns: self.size.universe.count, full }
    }

    /// Lists the links, and gives all effects to `recorder`.
    #[inline]
    pub(super) fn describe(&mut self, recorder: &mut impl Recorder) {
        describe(self.analysis, self.ir, self.size.universe, recorder, self.lists);
    }

    /// Runs the generated loop, and gives the rows if they have settled.
    #[inline(always)]
    pub(super) fn settle(&mut self, mut rows: impl Finish) -> Option<Packed> {
        A::sweep(&mut rows, &mut self.lists.sweeps);
        if self.lists.sweeps.is_settled() { Some(rows.finish()) } else { None }
    }

    pub(super) fn settle_table(&mut self, table: Table<LANES>) -> Option<Packed> {
        words::vectorised(
            self.size.vectors,
            #[inline(always)]
            || match table.one_chunk() {
                Ok(table) => self.settle(table),
                Err(table) => self.settle(table),
            },
        )
    }

    pub(super) fn settle_wide(&mut self, rows: Wide) -> Option<Packed> {
        words::vectorised(
            self.size.vectors,
            #[inline(always)]
            || self.settle(rows),
        )
    }

    #[inline]
    pub(super) fn visits(&self) -> usize {
        self.lists.sweeps.visits() + self.ir.block_count()
    }
}

/// As a function of its own, it tells the compiler that nothing here writes to `analysis` or `ir`.
#[inline(never)]
fn describe<Ir: Graph, A: GenKillAnalysis<Ir>, R: Recorder>(
    analysis: &A,
    ir: &Ir,
    universe: Universe,
    recorder: &mut R,
    lists: &mut Lists,
) {
    let boundary = ir.block_count();
    recorder.record(boundary, universe, |sink| analysis.boundary_effect(ir, sink));
    let mut reader = Summariser { analysis, ir, universe, recorder };
    let suits = if const { matches!(A::DIRECTION, Direction::Forward) } {
        lists.sweeps.read(ir, ir.blocks(), A::DIRECTION, &mut reader)
    } else {
        lists.blocks.clear();
        lists.blocks.extend(ir.blocks());
        lists.sweeps.read(ir, lists.blocks.iter().rev().copied(), A::DIRECTION, &mut reader)
    };
    if !suits {
        reorder(analysis, ir, lists);
    } else if R::FLOWS && lists.sweeps.effect_edges().is_empty() {
        lists.sweeps.skip_first();
    }
    for (node, &edge) in (boundary + 1..).zip(lists.sweeps.effect_edges()) {
        recorder.record(node, universe, |sink| analysis.edge_effect(ir, edge, sink));
    }
}

/// Lists the links again, in depth-first order.
#[cold]
fn reorder<Ir: Graph, A: GenKillAnalysis<Ir>>(analysis: &A, ir: &Ir, lists: &mut Lists) {
    lists.blocks.clear();
    lists.blocks.extend(lists.postorder.of(ir));
    if A::DIRECTION == Direction::Forward {
        lists.blocks.reverse();
    }
    let order = lists.blocks.iter().copied();
    lists.sweeps.read(ir, order, A::DIRECTION, &mut |edge| has_effect(analysis, ir, edge));
}

/// Only tells the edges that have an effect.
impl<F: Fn(Edge) -> bool> Reader for F {
    fn has_effect(&self, edge: Edge) -> bool {
        self(edge)
    }

    fn block(&mut self, _: Block) {}

    fn link(&mut self, _: Link) {}
}

struct Summariser<'a, A, Ir, R> {
    analysis: &'a A,
    ir: &'a Ir,
    universe: Universe,
    recorder: &'a mut R,
}

impl<Ir: Graph, A: GenKillAnalysis<Ir>, R: Recorder> Reader for Summariser<'_, A, Ir, R> {
    #[inline(always)]
    fn has_effect(&self, edge: Edge) -> bool {
        has_effect(self.analysis, self.ir, edge)
    }

    #[inline(always)]
    fn block(&mut self, block: Block) {
        self.recorder.record(
            block.index(),
            self.universe,
            #[inline(always)]
            |sink| summarise_block(self.analysis, self.ir, block, sink),
        );
    }

    #[inline(always)]
    fn link(&mut self, link: Link) {
        self.recorder.flow_early(link, A::step);
    }
}

#[inline]
fn has_effect<Ir: Graph, A: GenKillAnalysis<Ir>>(analysis: &A, ir: &Ir, edge: Edge) -> bool {
    let mut probe = Probe(false);
    analysis.edge_effect(ir, edge, &mut probe);
    probe.0
}

/// Notes whether it was given any effect.
struct Probe(bool);

impl<F> Sink<F> for Probe {
    #[inline]
    fn insert(&mut self, _: F) {
        self.0 = true;
    }

    #[inline]
    fn remove(&mut self, _: F) {
        self.0 = true;
    }

    #[inline]
    fn remove_range(&mut self, _: Range<usize>) {
        self.0 = true;
    }

    #[inline]
    fn clear(&mut self) {
        self.0 = true;
    }
}

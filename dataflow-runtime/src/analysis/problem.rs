//! An analysis of one function, as the solver wants it.

use core::ops::Range;

use super::effects::{across, transfer_block};
use crate::sets::Universe;
use crate::sets::words::{LANES, vectorised};
use crate::solver::{
    self, Edges, GenKillProblem, Log, Node, Outline, Problem, Reader, Record, Row, Table, WideRows,
    Worklist,
};
use crate::{
    Analysis, Block, Direction, Edge, Fact, GenKillAnalysis, Graph, Meet, Sink, Solution,
    SolveError, Workspace,
};

/// Solves a gen/kill analysis.
pub fn solve_summarised<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    workspace: &mut Workspace,
) -> Result<Solution<A::Fact>, SolveError> {
    let instance = Instance::new(analysis, ir);
    instance.solve(Reader::GenKill(&instance), workspace)
}

/// Solves an analysis that reads its state, or whose facts flow both ways.
pub fn solve_replayed<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    workspace: &mut Workspace,
) -> Result<Solution<A::Fact>, SolveError> {
    if const { A::COUNTERFLOW[0] || A::COUNTERFLOW[1] } {
        return super::bidirectional::solve(analysis, ir, workspace);
    }
    let instance = Instance::new(analysis, ir);
    let read = |edges: &mut _| read(analysis, ir, edges, |_| {});
    instance.solve(Reader::Transfer(&read), workspace)
}

struct Instance<'a, A, Ir> {
    analysis: &'a A,
    ir: &'a Ir,
    universe: Universe,
}

impl<'a, Ir: Graph, A: Analysis<Ir>> Instance<'a, A, Ir> {
    #[inline]
    fn new(analysis: &'a A, ir: &'a Ir) -> Self {
        Self {
            analysis,
            ir,
            universe: Universe { analysis: A::NAME, count: analysis.fact_count(ir) },
        }
    }

    #[inline]
    fn solve(
        &self,
        reader: Reader,
        workspace: &mut Workspace,
    ) -> Result<Solution<A::Fact>, SolveError> {
        let (universe, blocks) = (self.universe, self.ir.block_count());
        let entry = (A::DIRECTION == Direction::Forward && blocks > 0).then(|| self.ir.entry());
        let outline = Outline { universe, blocks, entry, direction: A::DIRECTION, meet: A::MEET };
        let (layout, visits) = solver::solve(outline, self, reader, workspace)?;
        Ok(Solution::new(self.universe, A::DIRECTION, layout, visits))
    }
}

impl<Ir: Graph, A: Analysis<Ir>> Problem for Instance<'_, A, Ir> {
    fn each_block(&self, visit: &mut dyn FnMut(usize)) {
        self.ir.blocks().for_each(|block| visit(block.index()));
    }

    fn replay(&self, node: Node, row: Row) {
        let (analysis, ir, state) = (self.analysis, self.ir, &mut self.universe.checked(row));
        match node {
            Node::Block(block) => transfer_block(analysis, ir, block, state),
            _ => beside_blocks(analysis, ir, node, state),
        }
    }

    #[inline(never)]
    fn settle(&self, mut rows: &mut dyn WideRows, worklist: &mut Worklist) {
        A::fixpoint(&mut rows, worklist);
    }
}

impl<Ir: Graph, A: GenKillAnalysis<Ir>> GenKillProblem for Instance<'_, A, Ir> {
    fn summarise_word(&self, edges: &mut Edges, table: &mut Table<1>) {
        describe(self.analysis, self.ir, self.universe, edges, table);
    }

    fn summarise_vectors(&self, edges: &mut Edges, table: &mut Table<LANES>) {
        describe(self.analysis, self.ir, self.universe, edges, table);
    }

    fn log(&self, edges: &mut Edges, log: &mut Log) {
        describe(self.analysis, self.ir, self.universe, edges, log);
    }

    fn settle_word(&self, table: &mut Table<1>, worklist: &mut Worklist) {
        A::fixpoint(&mut table.rows(), worklist);
    }

    fn settle_vectors(&self, table: &mut Table<LANES>, worklist: &mut Worklist) {
        vectorised(
            worklist.vectors,
            #[inline(always)]
            || A::fixpoint(&mut table.rows(), worklist),
        )
        .unwrap_or_else(|| self.settle(&mut table.rows(), worklist));
    }
}

/// Reads the edges, and gives the effects of every node to `recorder`. As a function of its own,
/// it tells the compiler that nothing in its loop writes to `analysis` or `ir`.
#[inline(never)]
fn describe<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    universe: Universe,
    edges: &mut Edges,
    recorder: &mut impl solver::Recorder,
) {
    read(
        analysis,
        ir,
        edges,
        #[inline(always)]
        |block| {
            recorder.record(
                block.index(),
                #[inline(always)]
                |record| {
                    let sink = &mut Holding { record, universe, held: None };
                    across(
                        analysis,
                        ir,
                        block,
                        sink,
                        #[inline(always)]
                        |inst, at, sink| {
                            analysis.effect(ir, inst, at, sink);
                            sink.release();
                        },
                    );
                    sink.make_room();
                },
            );
        },
    );
    if edges.extra.len() > 1 {
        recorder.grow(edges.node_count());
    }
    for (number, &node) in (ir.block_count()..).zip(&edges.extra) {
        recorder.record(number, |record| {
            let sink = &mut Holding { record, universe, held: None };
            beside_blocks(analysis, ir, node, sink);
            sink.make_room();
        });
    }
}

/// Reads the edges, and calls `visit` with each block on the way.
#[inline(always)]
fn read<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    edges: &mut Edges,
    mut visit: impl FnMut(Block),
) {
    for block in ir.blocks() {
        if edges.try_add(ir, block, A::DIRECTION, |edge| has_effect(analysis, ir, edge)).is_none() {
            read_edges(analysis, ir, edges, block);
        }
        visit(block);
    }
}

#[inline(never)]
fn read_edges<Ir: Graph, A: Analysis<Ir>>(analysis: &A, ir: &Ir, edges: &mut Edges, block: Block) {
    edges.add(ir, block, A::DIRECTION, |edge| has_effect(analysis, ir, edge));
}

/// The effect of an edge, or of the boundary, whose input is the initial set.
#[inline]
pub(super) fn beside_blocks<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    node: Node,
    sink: &mut impl Sink<A::Fact>,
) {
    if let Node::Edge(edge) = node {
        return analysis.edge_effect(ir, edge, sink);
    } else if A::MEET == Meet::Intersection {
        sink.clear();
    }
    analysis.boundary_effect(ir, sink);
}

#[inline]
fn has_effect<Ir: Graph, A: Analysis<Ir>>(analysis: &A, ir: &Ir, edge: Edge) -> bool {
    let mut probe = Probe(false);
    analysis.edge_effect(ir, edge, &mut probe);
    probe.0
}

/// Holds the latest single effect back until its instruction ends. The arms of a `match` that each
/// insert or remove one fact, or none, then differ only in data, and compile to no branch.
struct Holding<R> {
    record: R,
    universe: Universe,
    held: Option<(usize, bool)>,
}

impl<R: Record> Holding<R> {
    /// Records what is held, with no branch on whether anything is.
    #[inline(always)]
    fn release(&mut self) {
        let is_meant = self.held.is_some();
        let (index, value) = self.held.take().unwrap_or((0, false));
        if is_meant & (index >= self.universe.count) {
            self.universe.index(index);
        }
        self.record.assign(index, value, is_meant);
    }

    #[inline(always)]
    fn make_room(&mut self) {
        if self.held.is_some() {
            self.release();
        }
    }
}

impl<R: Record, F: Fact> Sink<F> for Holding<R> {
    #[inline(always)]
    fn insert(&mut self, fact: F) {
        self.make_room();
        self.held = Some((fact.index(), true));
    }

    #[inline(always)]
    fn remove(&mut self, fact: F) {
        self.make_room();
        self.held = Some((fact.index(), false));
    }

    #[inline(always)]
    fn remove_range(&mut self, numbers: Range<usize>) {
        self.make_room();
        if numbers.start < numbers.end {
            self.universe.index(numbers.end - 1);
            self.record.kill(numbers);
        }
    }

    #[inline]
    fn clear(&mut self) {
        Sink::<F>::remove_range(self, 0..self.universe.count);
    }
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

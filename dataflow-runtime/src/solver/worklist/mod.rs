//! Solves any bit-vector analysis by visiting dirty blocks and replaying their instructions.

mod dense;
mod queue;
mod shared;

use alloc::vec::Vec;

pub use queue::Worklist;

use self::dense::DenseRows;
use self::shared::SharedRows;
use super::Size;
use crate::analysis::transfer_block;
use crate::graph::Predecessors;
use crate::{Analysis, Block, Direction, Graph, Solution, SolveError, State};

/// The sets at both ends of every block, while they are being solved.
pub trait Rows<F> {
    /// A set that is being carried across a block or an edge.
    type State<'a>: State<F>;

    /// Makes the input of each of `blocks` what `boundary` inserts into the empty set.
    fn start(&mut self, blocks: &[Block], boundary: impl FnOnce(&mut Self::State<'_>));

    /// Makes the output of `block` by running `transfer` on its input.
    fn apply(&mut self, block: Block, transfer: impl FnOnce(&mut Self::State<'_>));

    /// Meets the output of `from` into the input of `to`, and tells whether that may have changed.
    fn meet(&mut self, from: Block, to: Block, meet: impl Fn(u64, u64) -> u64 + Copy) -> bool;

    /// As [`meet`](Self::meet), with the `effect` of the edge between.
    fn meet_across(
        &mut self,
        from: Block,
        to: Block,
        meet: impl Fn(u64, u64) -> u64 + Copy,
        effect: impl FnOnce(&mut Self::State<'_>),
    ) -> bool;
}

#[derive(Default)]
pub(super) struct Scratch {
    flow: Flow,
    row: Vec<u64>,
    shared: shared::Scratch,
}

/// The graph as facts flow through it.
#[derive(Default)]
struct Flow {
    worklist: Worklist,
    predecessors: Predecessors,
    /// The blocks whose input is the boundary.
    starts: Vec<Block>,
}

pub(super) fn solve<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    size: Size,
    Scratch { flow, row, shared }: &mut Scratch,
) -> Result<Solution<A::Fact>, SolveError> {
    flow.reset(ir, A::DIRECTION);
    let layout = if size.suits_dense(size.blocks) {
        let mut rows = DenseRows::new(size, A::MEET, row);
        flow.iterate(analysis, ir, &mut rows);
        rows.finish()
    } else {
        let mut rows = SharedRows::new(size, A::MEET, shared);
        for &start in &flow.starts {
            rows.expect(start, true);
        }
        for edge in ir.blocks().flat_map(|block| ir.edges(block)) {
            let [from, to] = A::DIRECTION.orient([edge.from, edge.to]);
            rows.expect(to, flow.worklist.retreats(from, to));
        }
        flow.iterate(analysis, ir, &mut rows);
        rows.finish().ok_or_else(|| size.too_large())?
    };
    Ok(Solution::new(size.universe, A::DIRECTION, layout, flow.worklist.visits()))
}

impl Flow {
    fn reset(&mut self, ir: &impl Graph, direction: Direction) {
        self.worklist.reset(ir, direction);
        self.starts.clear();
        match direction {
            Direction::Forward => self.starts.extend(ir.blocks().next().map(|_| ir.entry())),
            Direction::Backward => self.predecessors.reset(ir, |exit| self.starts.push(exit)),
        }
    }

    /// Sets the boundary, runs the generated loop, and completes the blocks that it never reached.
    fn iterate<Ir: Graph, A: Analysis<Ir>>(
        &mut self,
        analysis: &A,
        ir: &Ir,
        rows: &mut impl Rows<A::Fact>,
    ) {
        rows.start(&self.starts, |state| analysis.boundary_effect(ir, state));
        for &start in &self.starts {
            self.worklist.mark(start, true);
        }
        loop {
            analysis.fixpoint(ir, rows, &mut self.worklist, &self.predecessors);
            if !self.worklist.follow_loops(ir, A::DIRECTION) {
                break;
            }
        }
        for block in self.worklist.unreached() {
            rows.apply(block, |state| transfer_block(analysis, ir, block, state));
        }
    }
}

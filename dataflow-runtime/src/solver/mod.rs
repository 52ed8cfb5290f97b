//! What surrounds a generated worklist loop: storage, summaries and the order of blocks.

mod dense;
mod log;
mod predecessors;
mod word;
mod worklist;

use alloc::vec::Vec;

pub use predecessors::Predecessors;
pub use worklist::Worklist;

use self::dense::DenseRows;
use self::log::Log;
use self::word::{WordRows, WordSummary};
use crate::solution::Layout;
use crate::state::Universe;
use crate::workspace::reset;
use crate::{
    Analysis, Block, Direction, GenKillAnalysis, Graph, Point, Sink, Solution, SolveError, State,
    Workspace,
};

/// The sets at both ends of every block, while they are being solved.
pub trait Rows<F> {
    /// A set that is being carried across a block or an edge.
    type State<'a>: State<F>;

    /// Makes the output of `block` from its input and its summary.
    fn apply_summary(&mut self, block: Block);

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

    /// Makes the input of `block` what `boundary` inserts into the empty set.
    fn start(&mut self, block: Block, boundary: impl FnOnce(&mut Self::State<'_>));
}

/// The memory that one solve leaves to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    worklist: Worklist,
    predecessors: Predecessors,
    word_summaries: Vec<WordSummary>,
    log: Log,
    dense: dense::Scratch,
}

/// Solves a gen/kill analysis, reading each instruction once.
pub fn solve_summarised<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    workspace: &mut Workspace,
) -> Result<Solution<A::Fact>, SolveError> {
    let universe = universe(analysis, ir, workspace)?;
    let scratch = &mut workspace.bits;
    if universe.words() <= 1 {
        reset(
            &mut scratch.word_summaries,
            ir.block_count(),
            WordSummary::IDENTITY,
        );
        for block in ir.blocks() {
            let mut summary = universe.checked(WordSummary::IDENTITY);
            summarise_block(analysis, ir, block, &mut summary);
            scratch.word_summaries[block.index()] = summary.bits;
        }
    } else {
        scratch.log.reset(ir.block_count());
        for block in ir.blocks() {
            scratch.log.record(block, |log| {
                summarise_block(analysis, ir, block, &mut universe.checked(log));
            });
        }
    }
    Ok(solve(analysis, ir, universe, scratch))
}

/// Solves an analysis that reads its state, replaying instructions on each visit.
pub fn solve_replayed<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    workspace: &mut Workspace,
) -> Result<Solution<A::Fact>, SolveError> {
    let universe = universe(analysis, ir, workspace)?;
    Ok(solve(analysis, ir, universe, &mut workspace.bits))
}

fn universe<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    workspace: &Workspace,
) -> Result<Universe, SolveError> {
    let universe = Universe {
        analysis: A::NAME,
        count: analysis.fact_count(ir),
    };
    let (blocks, facts, limit) = (ir.block_count(), universe.count, workspace.memory_limit);
    if u32::try_from(facts).is_err() || (16 * universe.words()).saturating_mul(blocks) > limit {
        return Err(SolveError::TooLarge {
            analysis: A::NAME,
            blocks,
            facts,
            limit,
        });
    }
    Ok(universe)
}

fn solve<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    universe: Universe,
    scratch: &mut Scratch,
) -> Solution<A::Fact> {
    let Scratch {
        worklist,
        predecessors,
        word_summaries,
        log,
        dense,
    } = scratch;
    let blocks = ir.block_count();
    let rows: (_, Layout) = if universe.words() <= 1 {
        let mut rows = WordRows::new(universe, A::MEET, blocks, word_summaries);
        iterate(analysis, ir, &mut rows, worklist, predecessors);
        rows.finish()
    } else {
        let mut rows = DenseRows::new(universe, A::MEET, blocks, log, dense);
        iterate(analysis, ir, &mut rows, worklist, predecessors);
        rows.finish()
    };
    Solution::new(universe, A::DIRECTION, rows, worklist.visits())
}

/// Sets the boundary, runs the generated loop, and completes the blocks that it never reached.
fn iterate<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    rows: &mut impl Rows<A::Fact>,
    worklist: &mut Worklist,
    predecessors: &mut Predecessors,
) {
    worklist.reset(ir, A::DIRECTION);
    let mut start = |block| rows.start(block, |state| analysis.boundary_effect(ir, state));
    match A::DIRECTION {
        Direction::Forward if ir.block_count() == 0 => {}
        Direction::Forward => start(ir.entry()),
        Direction::Backward => predecessors.reset(ir, start),
    }
    analysis.fixpoint(ir, rows, worklist, predecessors);
    for block in worklist.unreached() {
        rows.apply(block, |state| transfer_block(analysis, ir, block, state));
    }
}

/// Carries `state` across `block` in the direction of flow.
#[inline]
pub fn transfer_block<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    block: Block,
    state: &mut impl State<A::Fact>,
) {
    across(analysis, ir, block, state, |inst, at, state| {
        analysis.transfer(ir, inst, at, state)
    });
}

/// Gives `sink` every effect of `block`, in the order of flow.
#[inline]
pub(crate) fn summarise_block<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    block: Block,
    sink: &mut impl Sink<A::Fact>,
) {
    across(analysis, ir, block, sink, |inst, at, sink| {
        analysis.effect(ir, inst, at, sink)
    });
}

#[inline]
fn across<Ir: Graph, A: Analysis<Ir>, S: Sink<A::Fact>>(
    analysis: &A,
    ir: &Ir,
    block: Block,
    sink: &mut S,
    each: impl Fn(Ir::Inst, Point, &mut S),
) {
    match A::DIRECTION {
        Direction::Forward => {
            analysis.block_effect(ir, block, sink);
            for (position, inst) in ir.instructions(block).enumerate() {
                each(inst, Point { block, position }, sink);
            }
        }
        Direction::Backward => {
            let mut position = if A::READS_POINT {
                ir.instructions(block).count()
            } else {
                0
            };
            for inst in ir.instructions(block).rev() {
                position -= usize::from(A::READS_POINT);
                each(inst, Point { block, position }, sink);
            }
            analysis.block_effect(ir, block, sink);
        }
    }
}

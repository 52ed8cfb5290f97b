//! What surrounds the generated loops of a bit-vector analysis: storage, and the order of work.
//!
//! There are two ways to solve. [`sweep`] is the fast one, for gen/kill analyses on functions of
//! ordinary size. [`worklist`] takes all the rest: transfers that read the state, huge functions,
//! and graphs that sweeping does not settle soon. In deep nests of loops it hands the order over to
//! the [`Schedule`] that lattices follow.

mod error;
mod schedule;
mod solution;
mod sweep;
mod worklist;
mod workspace;

pub use error::SolveError;
pub use schedule::Schedule;
pub use solution::Solution;
pub(crate) use solution::{Layout, Side};
pub use sweep::{Summaries, Sweeps};
pub use worklist::{Rows, Worklist};
pub use workspace::Workspace;

use crate::sets::Universe;
use crate::{Analysis, GenKillAnalysis, Graph};

/// The memory that one solve leaves to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    sweep: sweep::Scratch,
    worklist: worklist::Scratch,
}

/// Solves a gen/kill analysis.
pub fn solve_summarised<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    workspace: &mut Workspace,
) -> Result<Solution<A::Fact>, SolveError> {
    let size = Size::of(analysis, ir, workspace)?;
    let Scratch { sweep, worklist } = &mut workspace.bits;
    match sweep::solve(analysis, ir, size, sweep) {
        Some(solution) => Ok(solution),
        None => worklist::solve(analysis, ir, size, worklist),
    }
}

/// Solves an analysis that reads its state.
pub fn solve_replayed<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    workspace: &mut Workspace,
) -> Result<Solution<A::Fact>, SolveError> {
    let size = Size::of(analysis, ir, workspace)?;
    worklist::solve(analysis, ir, size, &mut workspace.bits.worklist)
}

/// How large a problem is, and may be.
#[derive(Clone, Copy)]
struct Size {
    universe: Universe,
    blocks: usize,
    memory_limit: usize,
    /// Whether vector instructions may be chosen at run time.
    vectors: bool,
}

impl Size {
    /// Dense rows of up to this many words are never larger than a path through a tree.
    const NARROW: usize = 8;
    /// Past this many words in one row a block, filling dense rows costs more than sharing trees.
    const DENSE_WORDS: usize = 1 << 21;

    #[inline]
    fn of<Ir: Graph, A: Analysis<Ir>>(
        analysis: &A,
        ir: &Ir,
        workspace: &Workspace,
    ) -> Result<Self, SolveError> {
        let size = Self {
            universe: Universe { analysis: A::NAME, count: analysis.fact_count(ir) },
            blocks: ir.block_count(),
            memory_limit: workspace.memory_limit,
            vectors: workspace.vectors,
        };
        let roots = size.blocks.saturating_mul(size_of::<[u32; 2]>());
        if u32::try_from(size.universe.count).is_err() || roots > size.memory_limit {
            return Err(size.too_large());
        }
        Ok(size)
    }

    /// Whether `nodes` should have dense rows: an input, an output and a kill set each.
    #[inline]
    fn suits_dense(self, nodes: usize) -> bool {
        let width = self.universe.words();
        let words = nodes.saturating_mul(width);
        (width <= Self::NARROW || words <= Self::DENSE_WORDS)
            && words <= self.memory_limit / size_of::<[u64; 3]>()
    }

    #[cold]
    fn too_large(self) -> SolveError {
        SolveError::TooLarge {
            analysis: self.universe.analysis,
            blocks: self.blocks,
            facts: self.universe.count,
            limit: self.memory_limit,
        }
    }
}

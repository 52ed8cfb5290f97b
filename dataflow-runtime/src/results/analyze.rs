//! The way from any analysis to results that know their analysis and function.

use alloc::vec::Vec;
use core::cell::OnceCell;

use crate::graph::reachable;
use crate::{Block, Graph, SolveError, Workspace};

/// Solves an analysis on a function, for results that borrow both. The attribute implements it.
///
/// | the analysis has | its results are |
/// | --- | --- |
/// | `meet = union` or `intersection` | [`Results`](crate::Results) |
/// | `meet = lattice` | [`LatticeResults`](crate::LatticeResults) |
/// | `meet = lattice` and `values` | [`SparseResults`](crate::SparseResults) |
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an analysis of `{Ir}`",
    note = "it needs `#[dataflow]`, with an `ir` that `{Ir}` fits"
)]
pub trait Analyze<'a, Ir: Graph> {
    /// What the analysis finds.
    type Results;

    /// Solves the analysis with the scratch memory and the limits of `workspace`.
    ///
    /// # Errors
    ///
    /// If it passes one of those limits.
    fn try_analyze_in(
        &'a self,
        ir: &'a Ir,
        workspace: &mut Workspace,
    ) -> Result<Self::Results, SolveError>;

    /// Solves the analysis.
    ///
    /// # Errors
    ///
    /// If it passes a default limit of a [`Workspace`], on memory or visits.
    fn try_analyze(&'a self, ir: &'a Ir) -> Result<Self::Results, SolveError> {
        Workspace::with_default(ir.block_count(), |workspace| self.try_analyze_in(ir, workspace))
    }

    /// Solves the analysis.
    ///
    /// # Panics
    ///
    /// Where [`try_analyze`](Self::try_analyze) gives an error.
    #[must_use]
    #[track_caller]
    fn analyze(&'a self, ir: &'a Ir) -> Self::Results {
        match self.try_analyze(ir) {
            Ok(results) => results,
            Err(error) => panic!("{error}"),
        }
    }
}

/// The blocks that the entry leads to, found when they are first asked for.
#[derive(Clone, Default)]
pub(crate) struct Reachable(OnceCell<Vec<bool>>);

impl Reachable {
    /// `ir` is the same in every call.
    pub(crate) fn contains(&self, ir: &impl Graph, block: Block) -> bool {
        self.0.get_or_init(|| reachable(ir))[block.index()]
    }
}

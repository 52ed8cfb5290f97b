//! Why a solve was stopped.

use core::fmt;

/// A limit of the [`Workspace`](crate::Workspace) was passed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolveError {
    /// The sets do not fit in memory.
    #[non_exhaustive]
    TooLarge {
        /// The name of the analysis.
        analysis: &'static str,
        /// How many blocks the function has.
        blocks: usize,
        /// How many facts the analysis counted.
        facts: usize,
        /// The memory limit, in bytes.
        limit: usize,
    },
    /// The states of a lattice kept changing.
    #[non_exhaustive]
    Unsettled {
        /// The name of the analysis.
        analysis: &'static str,
        /// How many times a block was visited before the solver gave up.
        visits: usize,
    },
}

impl fmt::Display for SolveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLarge { analysis, blocks, facts, limit } => write!(
                f,
                "{analysis} is too large: {facts} facts in {blocks} blocks do not fit in {limit} bytes"
            ),
            Self::Unsettled { analysis, visits } => write!(
                f,
                "{analysis} has not settled after {visits} visits to blocks: \
                 a lattice with endless chains needs a `widen` that cuts them short"
            ),
        }
    }
}

impl core::error::Error for SolveError {}

//! Scratch memory and limits.

use core::fmt;

use crate::sets::Universe;
use crate::{SolveError, solver};

/// The solver's scratch memory and its limits, for `try_solve_in`.
///
/// Once a workspace has grown to the size of the functions, a solve allocates only its result.
/// With the `std` feature, `solve` and `try_solve` reuse one that each thread keeps.
///
/// ```
#[doc = include_str!("../example.md")]
/// use dataflow_runtime::{SolveError, Workspace};
///
/// let function = Function(vec![(vec![Read(0)], vec![])]);
/// let mut workspace = Workspace::new().memory_limit(64 << 20);
/// assert!(Liveness.try_solve_in(&function, &mut workspace).is_ok());
///
/// let refused = Liveness.try_solve_in(&function, &mut workspace.memory_limit(0));
/// assert!(matches!(refused, Err(SolveError::TooLarge { .. })));
/// ```
pub struct Workspace {
    pub(crate) memory_limit: usize,
    pub(crate) visit_limit: Option<usize>,
    pub(crate) vectors: bool,
    pub(crate) bits: solver::Scratch,
    pub(crate) schedule: solver::Schedule,
}

impl Workspace {
    pub(crate) const MEMORY_LIMIT: usize = 1 << 30;

    /// An empty workspace with the default limits.
    #[must_use]
    pub fn new() -> Self {
        Self {
            memory_limit: Self::MEMORY_LIMIT,
            visit_limit: None,
            vectors: true,
            bits: solver::Scratch::default(),
            schedule: solver::Schedule::default(),
        }
    }

    /// Refuses a bit-vector analysis whose sets need more than `bytes`. The default is 1 GiB.
    #[must_use]
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Stops a lattice analysis after this many visits to blocks. The default is 20,000, plus 200
    /// for each block.
    #[must_use]
    pub fn visit_limit(mut self, visits: usize) -> Self {
        self.visit_limit = Some(visits);
        self
    }

    /// Keeps to the instructions of the build's target, so that the tests and the benchmark can run
    /// what older processors do.
    #[doc(hidden)]
    #[must_use]
    pub fn portable(mut self) -> Self {
        self.vectors = false;
        self
    }

    /// The error for a problem that does not fit in the memory limit.
    #[cold]
    pub(crate) fn too_large(
        &self,
        Universe { analysis, count }: Universe,
        blocks: usize,
    ) -> SolveError {
        SolveError::TooLarge { analysis, blocks, facts: count, limit: self.memory_limit }
    }

    /// Runs `solve` in a workspace with the default limits, for a function of so many `blocks`.
    #[cfg(not(feature = "std"))]
    pub(crate) fn with_default<T>(_blocks: usize, solve: impl FnOnce(&mut Self) -> T) -> T {
        solve(&mut Self::new())
    }

    /// Runs `solve` in a workspace with the default limits, for a function of so many `blocks`.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn with_default<T>(blocks: usize, solve: impl FnOnce(&mut Self) -> T) -> T {
        use alloc::boxed::Box;
        use core::cell::Cell;

        /// A thread does not hold on to the scratch memory of a function with more blocks.
        const KEPT_BLOCKS: usize = 1 << 15;

        std::thread_local! {
            /// Taken out while in use, so a nested solve or a panic cannot leave it half changed.
            static SPARE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
        }
        let mut workspace = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        let result = solve(&mut workspace);
        if blocks <= KEPT_BLOCKS {
            _ = SPARE.try_with(|spare| spare.set(Some(workspace)));
        }
        result
    }
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace")
            .field("memory_limit", &self.memory_limit)
            .field("visit_limit", &self.visit_limit)
            .finish_non_exhaustive()
    }
}

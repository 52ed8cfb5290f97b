//! Results that outlive an edit of their function.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use super::numbered::Asked;
use super::results::Solved;
use super::{Independent, Numberer, Results, SetAnalysis};
use crate::results::Reachable;
use crate::{Block, Graph, Incremental, SolveError, Update};

/// The [`Results`] of analysis `A`, put aside so that the function can be edited. They cannot be
/// read until they are updated. `N` is how their facts are numbered.
///
/// ```
#[doc = include_str!("example.md")]
/// let (old, new) = ([Use(vec!["x"])], [Use(vec!["y"])]);
/// let mut cfg = straight(&old);
/// let kept = Live.analyze(&cfg).keep();
///
/// cfg = straight(&new);
/// let (live, _) = kept.update(&Live, &cfg, [cfg.entry()])?;
/// assert!(live.entry(cfg.entry()).iter().eq(["y"]));
/// # Ok::<(), dataflow_runtime::SolveError>(())
/// ```
pub struct Kept<A, N> {
    numberer: N,
    incremental: Result<Box<Incremental<usize>>, SolveError>,
    analysis: PhantomData<fn() -> A>,
}

impl<'a, A: SetAnalysis<'a, Ir>, Ir: Graph> Results<'a, A, Ir> {
    /// Lets go of the function, so that it can be edited and these results [updated](Kept::update).
    /// The first time, this costs more than a solve. The facts must not borrow from the function.
    #[must_use]
    pub fn keep(self) -> Kept<A, A::Numberer>
    where
        A: Independent,
    {
        let Self { analysis, ir, mut numberer, solved, .. } = self;
        let incremental = match solved {
            Solved::Updated(incremental) => Ok(incremental),
            Solved::Once(_) => {
                numberer.refresh(analysis, ir, ir.blocks());
                let numbered = Asked { numberer: &numberer, analysis, ir }.numbered();
                Incremental::new(&numbered, ir).map(|solved| Box::new(solved.local(A::LOCAL)))
            }
        };
        Kept { numberer, incremental, analysis: PhantomData }
    }
}

impl<A: Independent, N> Kept<A, N> {
    /// The results for `ir` as it is now, and how they were come by.
    ///
    /// `changed` lists each block that is new, or whose instructions or outgoing edges have changed.
    /// It costs what the edit affects if the analysis is `local`, and otherwise every block is read
    /// to compare. A new fact means a new solve, and one that is no longer named stays known.
    ///
    /// # Errors
    ///
    /// As [`try_analyze`](crate::Analyze::try_analyze).
    pub fn update<'a, Ir: Graph>(
        self,
        analysis: &'a A,
        ir: &'a Ir,
        changed: impl IntoIterator<Item = Block>,
    ) -> Result<(Results<'a, A, Ir>, Update), SolveError>
    where
        A: SetAnalysis<'a, Ir, Numberer = N>,
        N: Numberer<'a, A, Ir, Fact = A::Fact>,
    {
        let (mut numberer, mut incremental) = (self.numberer, self.incremental?);
        let changed = Vec::from_iter(changed);
        if A::LOCAL {
            let existing = changed.iter().filter(|block| block.index() < ir.block_count());
            numberer.refresh(analysis, ir, existing.copied());
        } else {
            numberer.refresh(analysis, ir, ir.blocks());
        }
        let numbered = Asked { numberer: &numberer, analysis, ir }.numbered();
        let update = incremental.update(&numbered, ir, changed)?;
        let (solved, reachable) = (Solved::Updated(incremental), Reachable::default());
        Ok((Results { analysis, ir, numberer, solved, reachable }, update))
    }
}

impl<A, N> fmt::Debug for Kept<A, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Kept").finish_non_exhaustive()
    }
}

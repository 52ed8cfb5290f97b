//! Solving by regions, for facts by name.

use core::fmt;

use super::numbering::Numbering;
use super::set::dense;
use super::{FactSet, Independent, Numberer, Results, SetAnalysis};
use crate::{Block, Graph, Location, Region, RegionSolution, Regions, Set, SolveError};

/// A [`RegionSolution`] that gives the analysis's own facts; made by [`Results::by_regions`].
pub struct RegionResults<'a, F> {
    numbering: &'a Numbering<F>,
    solution: RegionSolution<'a, usize>,
}

impl<'a, A: SetAnalysis<'a, Ir> + Independent, Ir: Graph> Results<'a, A, Ir> {
    /// Solves the analysis again by the `regions` of its function, to find what each of them does.
    ///
    /// # Errors
    ///
    /// As [`Regions::solve`].
    pub fn by_regions<'r>(
        &'r self,
        regions: &'r Regions,
    ) -> Result<RegionResults<'r, A::Fact>, SolveError> {
        let solution = regions.solve(&self.asked().numbered(), self.ir)?;
        Ok(RegionResults { numbering: self.numberer.numbering(), solution })
    }
}

impl<F: Clone> RegionResults<'_, F> {
    /// The facts at the start of `block`.
    #[must_use]
    pub fn entry(&self, block: Block) -> FactSet<'_, F> {
        self.named(&self.solution.entry(block))
    }

    /// The facts at the end of `block`.
    #[must_use]
    pub fn exit(&self, block: Block) -> FactSet<'_, F> {
        self.named(&self.solution.exit(block))
    }

    /// The facts that `region` generates as far as `location`; see [`RegionSolution::summary`].
    #[must_use]
    pub fn gens(&self, region: Region, location: Location) -> FactSet<'_, F> {
        self.named(&self.solution.summary(region, location).gens())
    }

    /// The facts that `region` kills as far as `location`; see [`RegionSolution::summary`].
    #[must_use]
    pub fn kills(&self, region: Region, location: Location) -> FactSet<'_, F> {
        self.named(&self.solution.summary(region, location).kills())
    }

    fn named(&self, set: &Set<'_, usize>) -> FactSet<'_, F> {
        FactSet::of_words(self.numbering, dense(set, self.numbering.len()))
    }
}

impl<F> fmt::Debug for RegionResults<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RegionResults").finish_non_exhaustive()
    }
}

//! The results of an analysis of sets, bound to the analysis and the function.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use super::numbered::Asked;
use super::set::{Row, dense};
use super::steps::{Journal, steps};
use super::{FactSet, Independent, Numberer, SetAnalysis, Site};
use crate::results::Reachable;
use crate::{
    Block, Direction, Explanation, Graph, Incremental, Location, Query, Reason, Set, Solution,
    SolveError, Step, Summary, Workspace,
};

/// The facts that hold at every place of one function. `entry`, `exit`, `before` and `after` mean
/// program order in both directions.
///
/// Going forward, a block that [is not reachable](Self::is_reachable) starts with the initial set
/// (empty for a union, and every fact for an intersection), and passes nothing on.
///
/// # Panics
///
/// Every method that takes a block panics if the function has no such block.
///
/// # Example
///
/// ```
#[doc = include_str!("example.md")]
/// let body = [Assign("x", vec![]), Assign("y", vec!["x"]), Use(vec!["x"])];
/// let cfg = straight(&body);
/// for step in Live.analyze(&cfg).steps() {
///     let is_dead = matches!(step.inst, Assign(name, _) if !step.after.contains(name));
///     assert_eq!(is_dead, step.position == 1);
/// }
/// ```
pub struct Results<'a, A: SetAnalysis<'a, Ir>, Ir: Graph> {
    pub(super) analysis: &'a A,
    pub(super) ir: &'a Ir,
    pub(super) numberer: A::Numberer,
    pub(super) solved: Solved,
    pub(super) reachable: Reachable,
}

pub(super) enum Solved {
    Once(Solution<usize>),
    /// With what the next update needs.
    Updated(Box<Incremental<usize>>),
}

/// Solves an analysis of sets.
pub fn analyze_sets<'a, A: SetAnalysis<'a, Ir>, Ir: Graph>(
    analysis: &'a A,
    ir: &'a Ir,
    workspace: &mut Workspace,
) -> Result<Results<'a, A, Ir>, SolveError> {
    let (numberer, solution) = A::Numberer::solve(analysis, ir, workspace)?;
    Ok(Results {
        analysis,
        ir,
        numberer,
        solved: Solved::Once(solution),
        reachable: Reachable::default(),
    })
}

impl<'a, A: SetAnalysis<'a, Ir>, Ir: Graph> Results<'a, A, Ir> {
    /// The facts at the start of `block`.
    #[must_use]
    pub fn entry(&self, block: Block) -> FactSet<'_, A::Fact> {
        self.facts(self.solution().entry(block))
    }

    /// The facts at the end of `block`.
    #[must_use]
    pub fn exit(&self, block: Block) -> FactSet<'_, A::Fact> {
        self.facts(self.solution().exit(block))
    }

    /// The facts just before instruction number `position` of `block`. This replays the block: for
    /// many places, use [`steps`](Self::steps).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    #[must_use]
    #[track_caller]
    pub fn before(&self, block: Block, position: usize) -> FactSet<'_, A::Fact> {
        self.step(block, position).before
    }

    /// The facts just after instruction number `position` of `block`; see [`before`](Self::before).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    #[must_use]
    #[track_caller]
    pub fn after(&self, block: Block, position: usize) -> FactSet<'_, A::Fact> {
        self.step(block, position).after
    }

    /// Every instruction, reachable or not, in program order, with the facts on both sides of it.
    pub fn steps(&self) -> impl Iterator<Item = Step<Ir::Inst, FactSet<'_, A::Fact>>> {
        self.ir.blocks().flat_map(|block| self.steps_in(block))
    }

    /// The [`steps`](Self::steps) of one block.
    pub fn steps_in(
        &self,
        block: Block,
    ) -> impl Iterator<Item = Step<Ir::Inst, FactSet<'_, A::Fact>>> {
        let input = match A::Numberer::DIRECTION {
            Direction::Forward => self.entry(block),
            Direction::Backward => self.exit(block),
        };
        steps(self.asked(), block, dense(&input.numbers(), self.numberer.numbering().len()))
    }

    /// Whether some path leads from the entry to `block`.
    #[must_use]
    pub fn is_reachable(&self, block: Block) -> bool {
        self.reachable.contains(self.ir, block)
    }

    /// Whether `fact` holds at `location`, and why. This takes a pass over the blocks.
    ///
    /// # Panics
    ///
    /// If there is no such location.
    pub fn explain(&self, fact: A::Fact, location: Location) -> Explanation
    where
        A: Independent,
    {
        let numbering = self.numberer.numbering();
        match numbering.number(&fact).filter(|&number| numbering.exists(number)) {
            Some(number) => Query::new(&self.asked().numbered(), self.ir).explain(number, location),
            None => Explanation { holds: false, reason: Reason::EveryPath { causes: Vec::new() } },
        }
    }

    /// The facts that `block` generates and does not kill again. What leaves the block is these,
    /// and what arrives less its [`kills`](Self::kills).
    #[must_use]
    pub fn gens(&self, block: Block) -> FactSet<'_, A::Fact>
    where
        A: Independent,
    {
        self.owned(&Summary::of(&self.asked().numbered(), self.ir, block).gens())
    }

    /// The facts that any part of `block` kills, even if it generates them again.
    #[must_use]
    pub fn kills(&self, block: Block) -> FactSet<'_, A::Fact>
    where
        A: Independent,
    {
        self.owned(&Summary::of(&self.asked().numbered(), self.ir, block).kills())
    }

    /// The analysis on plain numbers, its function, and what the numbers stand for.
    #[cfg(feature = "html")]
    pub(crate) fn parts(
        &self,
    ) -> (impl crate::Analysis<Ir, Fact = usize>, &Ir, &super::numbering::Numbering<A::Fact>) {
        (self.asked().numbered(), self.ir, self.numberer.numbering())
    }

    pub(crate) fn name(&self) -> &'static str {
        A::Numberer::NAME
    }

    /// What `site` makes of `set`, which is numbered as these results are.
    pub(crate) fn apply(
        &self,
        site: Site<Ir::Inst>,
        set: &FactSet<'_, A::Fact>,
    ) -> FactSet<'_, A::Fact> {
        let numbering = self.numberer.numbering();
        let mut state = Journal::new(dense(&set.numbers(), numbering.len()), numbering.len());
        self.numberer.apply(self.analysis, self.ir, site, &mut state);
        FactSet::of_words(numbering, state.words)
    }

    /// Each fact, as a set of its own.
    pub(crate) fn singletons(&self) -> impl Iterator<Item = FactSet<'_, A::Fact>> {
        let numbering = self.numberer.numbering();
        (0..numbering.len()).map(|number| {
            let mut words = alloc::vec![0; numbering.len().div_ceil(64)];
            words[number / 64] = 1 << (number % 64);
            FactSet::of_words(numbering, words)
        })
    }

    pub(super) fn asked(&self) -> Asked<'_, 'a, A, Ir> {
        Asked { numberer: &self.numberer, analysis: self.analysis, ir: self.ir }
    }

    fn solution(&self) -> &Solution<usize> {
        match &self.solved {
            Solved::Once(solution) => solution,
            Solved::Updated(solution) => solution,
        }
    }

    fn facts<'s>(&'s self, set: Set<'s, usize>) -> FactSet<'s, A::Fact> {
        let numbering = self.numberer.numbering();
        if numbering.existing.is_some() {
            self.owned(&set)
        } else {
            FactSet::new(numbering, Row::Solved(set))
        }
    }

    fn owned(&self, set: &Set<'_, usize>) -> FactSet<'_, A::Fact> {
        let numbering = self.numberer.numbering();
        FactSet::of_words(numbering, dense(set, numbering.len()))
    }

    #[track_caller]
    fn step(&self, block: Block, position: usize) -> Step<Ir::Inst, FactSet<'_, A::Fact>> {
        let Some(step) = self.steps_in(block).nth(position) else {
            let len = self.ir.instructions(block).count();
            panic!("{block:?} has {len} instructions, so none at position {position}")
        };
        step
    }
}

impl<'a, A: SetAnalysis<'a, Ir, Fact: fmt::Debug>, Ir: Graph> fmt::Debug for Results<'a, A, Ir> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", A::Numberer::NAME)?;
        let ends = |block| (block, (self.entry(block), self.exit(block)));
        f.debug_map().entries(self.ir.blocks().map(ends)).finish()
    }
}

//! A solution that follows edits.

mod bypass;
mod effect;
mod equations;
mod repair;
mod word;

use alloc::vec::Vec;
use core::fmt;
use core::ops::Deref;

use self::bypass::Cut;
use self::equations::{Equations, Replaced};
use self::repair::Repair;
use crate::{Block, Fact, GenKillAnalysis, Graph, Solution, SolveError};

/// A [`Solution`] that can be brought up to date after an edit, at the cost of what changes.
///
/// It dereferences to the solution. Beside that it keeps the edges and the gen and kill sets that
/// were solved, so it costs more to make than a plain solve. It borrows nothing.
///
/// ```
#[doc = include_str!("../../example.md")]
/// use dataflow_runtime::Incremental;
///
/// let [head, body] = [0, 1].map(Block::new);
/// let mut function = Function(vec![(vec![], vec![body]), (vec![Read(0)], vec![head])]);
/// let mut live = Incremental::new(&Liveness, &function)?;
/// assert!(live.exit(body).contains(0));
///
/// function.0[1].0 = vec![Read(1)];
/// live.update(&Liveness, &function, [body])?;
/// assert!(live.exit(body).iter().eq([1]));
/// # Ok::<(), dataflow_runtime::SolveError>(())
/// ```
#[derive(Clone)]
pub struct Incremental<F> {
    solution: Solution<F>,
    /// What `solution` solves. Absent after an error.
    equations: Option<Equations>,
    local: bool,
    /// The steps of repair since the last solve.
    wear: usize,
}

/// How [`Incremental::update`] came to its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Update {
    /// It changed only the sets that the edit affects.
    Repaired,
    /// It solved the analysis again.
    SolvedAfresh,
}

impl<F: Fact> Incremental<F> {
    /// Solves `analysis` on `ir`.
    ///
    /// # Errors
    ///
    /// As [`try_solve`](crate::Analysis::try_solve).
    pub fn new<Ir: Graph, A: GenKillAnalysis<Ir, Fact = F>>(
        analysis: &A,
        ir: &Ir,
    ) -> Result<Self, SolveError> {
        let solution = analysis.try_solve(ir)?;
        Ok(Self {
            solution,
            equations: Some(Equations::read(analysis, ir)),
            local: A::LOCAL,
            wear: 0,
        })
    }

    /// Whether what the analysis says of a block is sure to stay the same until that block is edited.
    ///
    /// If not, an update reads every block to find out, which costs more than a plain solve. The
    /// default is what the analysis states with the key `local`.
    #[must_use]
    pub fn local(mut self, local: bool) -> Self {
        self.local = local;
        self
    }

    /// Makes this the solution for `ir` as it is now.
    ///
    /// `changed` lists each block that is new, or whose instructions, outgoing edges or effects on
    /// those edges have changed. The analysis is solved afresh if facts were added, removed or
    /// renumbered, a block was removed, the entry or the boundary changed, or the edit reaches so far
    /// that this is cheaper. See [`local`](Self::local) for how a renumbering is noticed.
    ///
    /// # Errors
    ///
    /// As [`try_solve`](crate::Analysis::try_solve). The sets mean nothing until an update succeeds.
    pub fn update<Ir: Graph, A: GenKillAnalysis<Ir, Fact = F>>(
        &mut self,
        analysis: &A,
        ir: &Ir,
        changed: impl IntoIterator<Item = Block>,
    ) -> Result<Update, SolveError> {
        let mut changed: Vec<_> = changed.into_iter().collect();
        changed.sort_unstable();
        changed.dedup();
        let equations = self.equations.take();
        let mut equations = equations.filter(|old| self.fits(old, analysis, ir, &changed));
        let repaired = (equations.as_mut())
            .and_then(|equations| self.repair(equations, analysis, ir, &changed));
        if repaired.is_none() {
            self.solution = analysis.try_solve(ir)?;
            self.wear = 0;
        }
        self.equations = equations.or_else(|| Some(Equations::read(analysis, ir)));
        Ok(repaired.map_or(Update::SolvedAfresh, |()| Update::Repaired))
    }

    /// The solution, without what an update needs.
    #[must_use]
    pub fn into_solution(self) -> Solution<F> {
        self.solution
    }

    /// Whether `equations` are still right outside the `changed` blocks.
    fn fits<Ir: Graph, A: GenKillAnalysis<Ir>>(
        &self,
        equations: &Equations,
        analysis: &A,
        ir: &Ir,
        changed: &[Block],
    ) -> bool {
        let is_kept = |block: Block| {
            changed.binary_search(&block).is_ok()
                || equations.nodes.get(block.index())
                    == Some(&equations.read_node(analysis, ir, block))
        };
        equations.has_frame_of(analysis, ir, changed) && (self.local || ir.blocks().all(is_kept))
    }

    /// Brings `equations` up to date, and the solution too unless that gives `None`.
    fn repair<Ir: Graph, A: GenKillAnalysis<Ir>>(
        &mut self,
        equations: &mut Equations,
        analysis: &A,
        ir: &Ir,
        changed: &[Block],
    ) -> Option<()> {
        equations.grow(ir.block_count());
        let replace = |&block: &Block| Replaced {
            block,
            old: equations.replace(block, equations.read_node(analysis, ir, block)),
            was_open: equations.open[block.index()],
        };
        let replaced: Vec<_> = changed.iter().map(replace).collect();
        let flipped = equations.reopen(&replaced);

        let allowed = self.budget(ir.block_count());
        let mut budget = allowed;
        let cut = Cut::of(equations, &replaced, &flipped);
        let mut repair = Repair::new(equations, &mut self.solution, &mut budget)?;
        for replaced in &replaced {
            repair.compare(replaced.block, &replaced.old, replaced.was_open, cut.as_ref())?;
        }
        for block in flipped {
            if changed.binary_search(&block).is_err() {
                let index = block.index();
                repair.compare(
                    block,
                    &equations.nodes[index],
                    !equations.open[index],
                    cut.as_ref(),
                )?;
            }
        }
        repair.finish()?;
        self.wear = self.wear.saturating_add(allowed - budget);
        Some(())
    }

    /// How many steps a repair may take before it has cost about what a solve does.
    fn budget(&self, blocks: usize) -> usize {
        let steps = blocks + 8 * self.solution.universe.words() + 4096;
        // The rows gain a little memory with each step, so after many a solve is due too.
        steps.min((32 * steps).saturating_sub(self.wear))
    }
}

impl<F> Deref for Incremental<F> {
    type Target = Solution<F>;

    fn deref(&self) -> &Solution<F> {
        &self.solution
    }
}

impl<F: Fact + fmt::Debug> fmt::Debug for Incremental<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.solution.fmt(f)
    }
}

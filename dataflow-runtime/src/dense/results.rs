//! The results of a lattice analysis, bound to the analysis and the function.

use alloc::vec::Vec;
use core::fmt;

use super::{LatticeAnalysis, LatticeSolution};
use crate::results::Reachable;
use crate::{Block, Direction, Graph, SolveError, Step, Workspace};

/// The state at every place of one function: `None` where nothing arrives.
///
/// ```
#[doc = include_str!("../lattice_example.md")]
/// use dataflow_runtime::Analyze;
///
/// let function = Function(vec![(vec![2, -1], vec![]), (vec![5], vec![])]);
/// let depths = Deepest.analyze(&function);
/// assert!(depths.steps().map(|step| (step.before.0, step.after.0)).eq([(0, 2), (2, 1)]));
/// assert!(!depths.is_reachable(Block::new(1)));
/// ```
pub struct LatticeResults<'a, A: LatticeAnalysis<Ir>, Ir: Graph> {
    analysis: &'a A,
    ir: &'a Ir,
    solution: LatticeSolution<A::State>,
    reachable: Reachable,
}

/// Solves a lattice analysis.
pub fn analyze_lattice<'a, A: LatticeAnalysis<Ir>, Ir: Graph>(
    analysis: &'a A,
    ir: &'a Ir,
    workspace: &mut Workspace,
) -> Result<LatticeResults<'a, A, Ir>, SolveError> {
    let solution = analysis.try_solve_in(ir, workspace)?;
    Ok(LatticeResults { analysis, ir, solution, reachable: Reachable::default() })
}

impl<A: LatticeAnalysis<Ir>, Ir: Graph> LatticeResults<'_, A, Ir> {
    /// The state at the start of `block`, in program order.
    #[must_use]
    pub fn entry(&self, block: Block) -> Option<&A::State> {
        self.solution.entry(block)
    }

    /// The state at the end of `block`, in program order.
    #[must_use]
    pub fn exit(&self, block: Block) -> Option<&A::State> {
        self.solution.exit(block)
    }

    /// The state just before instruction number `position` of `block`. This replays the block: for
    /// many places, use [`steps`](Self::steps).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    #[must_use]
    pub fn before(&self, block: Block, position: usize) -> Option<A::State> {
        self.solution.before(self.analysis, self.ir, block, position)
    }

    /// The state just after instruction number `position` of `block`; see [`before`](Self::before).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    #[must_use]
    pub fn after(&self, block: Block, position: usize) -> Option<A::State> {
        self.solution.after(self.analysis, self.ir, block, position)
    }

    /// Every instruction that has a state, in program order, with the states on both sides of it.
    /// These are clones, which are free for the maps and sets of [`lattice`](crate::lattice).
    pub fn steps(&self) -> impl Iterator<Item = Step<Ir::Inst, A::State>> {
        self.ir.blocks().flat_map(|block| self.steps_in(block))
    }

    /// The [`steps`](Self::steps) of one block.
    pub fn steps_in(&self, block: Block) -> impl Iterator<Item = Step<Ir::Inst, A::State>> {
        let mut steps = Vec::new();
        let [input, _] = A::DIRECTION.orient([self.entry(block), self.exit(block)]);
        if let Some(mut state) = input.cloned() {
            let mut insts = Vec::from_iter(self.ir.instructions(block).enumerate());
            if A::DIRECTION == Direction::Backward {
                insts.reverse();
            }
            for (position, inst) in insts {
                let input = state.clone();
                self.analysis.transfer(self.ir, inst, &mut state);
                let [before, after] = A::DIRECTION.orient([input, state.clone()]);
                steps.push(Step { inst, block, position, before, after });
            }
        }
        if A::DIRECTION == Direction::Backward {
            steps.reverse();
        }
        steps.into_iter()
    }

    /// Whether control may come to `block` from the entry. Going forward, that leaves out the edges
    /// that `edge` refuses.
    #[must_use]
    pub fn is_reachable(&self, block: Block) -> bool {
        match A::DIRECTION {
            Direction::Forward => self.entry(block).is_some(),
            Direction::Backward => self.reachable.contains(self.ir, block),
        }
    }
}

impl<A: LatticeAnalysis<Ir, State: fmt::Debug>, Ir: Graph> fmt::Debug
    for LatticeResults<'_, A, Ir>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", A::NAME)?;
        let ends = |block| (block, (self.entry(block), self.exit(block)));
        f.debug_map().entries(self.ir.blocks().map(ends)).finish()
    }
}

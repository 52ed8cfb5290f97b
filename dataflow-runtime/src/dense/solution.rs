//! The result of a lattice analysis.

use alloc::vec::Vec;
use core::fmt;

use crate::results::Place;
use crate::{Block, Direction, Graph, LatticeAnalysis, Point, Step};

/// The states at both ends of every block: `None` where nothing arrives.
///
/// It borrows neither the function nor the analysis. See [`LatticeAnalysis`] for an example.
#[derive(Clone, Debug)]
pub struct LatticeSolution<S> {
    direction: Direction,
    /// Each block's input and output.
    states: Vec<[Option<S>; 2]>,
    visits: usize,
}

impl<S: Clone> LatticeSolution<S> {
    pub(crate) fn new(direction: Direction, states: Vec<[Option<S>; 2]>, visits: usize) -> Self {
        Self { direction, states, visits }
    }

    /// The state at the start of `block`, in program order.
    #[must_use]
    pub fn entry(&self, block: Block) -> Option<&S> {
        self.direction.orient(self.states[block.index()].each_ref())[0].as_ref()
    }

    /// The state at the end of `block`, in program order.
    #[must_use]
    pub fn exit(&self, block: Block) -> Option<&S> {
        self.direction.orient(self.states[block.index()].each_ref())[1].as_ref()
    }

    /// The state just before instruction number `position` of `block`. This replays the block: for
    /// many questions, use a [`cursor`](Self::cursor).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn before<Ir: Graph, A: LatticeAnalysis<Ir, State = S>>(
        &self,
        analysis: &A,
        ir: &Ir,
        block: Block,
        position: usize,
    ) -> Option<S> {
        self.cursor(analysis, ir).before(block, position).cloned()
    }

    /// The state just after instruction number `position` of `block`; see [`before`](Self::before).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn after<Ir: Graph, A: LatticeAnalysis<Ir, State = S>>(
        &self,
        analysis: &A,
        ir: &Ir,
        block: Block,
        position: usize,
    ) -> Option<S> {
        self.cursor(analysis, ir).after(block, position).cloned()
    }

    /// A cursor for the states inside blocks. `analysis` and `ir` are those that were solved.
    pub fn cursor<'a, Ir: Graph, A: LatticeAnalysis<Ir, State = S>>(
        &'a self,
        analysis: &'a A,
        ir: &'a Ir,
    ) -> LatticeCursor<'a, A, Ir> {
        LatticeCursor { solution: self, analysis, ir, place: Place::new(A::DIRECTION), state: None }
    }

    /// The [`Graph::block_count`] of the function that was solved.
    #[must_use]
    pub fn block_count(&self) -> usize {
        self.states.len()
    }

    /// How many times the solver applied a block's transfer function.
    #[must_use]
    pub fn visits(&self) -> usize {
        self.visits
    }
}

impl<S: PartialEq> PartialEq for LatticeSolution<S> {
    fn eq(&self, other: &Self) -> bool {
        self.direction == other.direction && self.states == other.states
    }
}

impl<S: Eq> Eq for LatticeSolution<S> {}

/// Finds the states inside blocks; made by [`LatticeSolution::cursor`].
///
/// Questions that follow the analysis's direction through a block take linear time together. Any
/// other order is answered too, by starting the block again.
pub struct LatticeCursor<'a, A: LatticeAnalysis<Ir>, Ir: Graph> {
    solution: &'a LatticeSolution<A::State>,
    analysis: &'a A,
    ir: &'a Ir,
    place: Place<Ir::Inst>,
    state: Option<A::State>,
}

impl<A: LatticeAnalysis<Ir>, Ir: Graph> LatticeCursor<'_, A, Ir> {
    /// The state just before instruction number `position` of `block`.
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn before(&mut self, block: Block, position: usize) -> Option<&A::State> {
        self.seek(Point { block, position }, false)
    }

    /// The state just after instruction number `position` of `block`.
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn after(&mut self, block: Block, position: usize) -> Option<&A::State> {
        self.seek(Point { block, position }, true)
    }

    /// Visits each instruction of `block` in the analysis's direction, or none if nothing arrives.
    pub fn walk(&mut self, block: Block, mut visit: impl FnMut(Step<Ir::Inst, &A::State>)) {
        let steps = self.place.enter(self.ir, block);
        self.state.clone_from(&self.solution.states[block.index()][0]);
        let Some(input) = &self.state else { return };
        // One state runs an instruction ahead of the other, as a copy a step could cost far more.
        let (mut behind, mut ahead) = (input.clone(), input.clone());
        for step in steps {
            let (inst, position) = self.place.at(step);
            self.analysis.transfer(self.ir, inst, &mut ahead);
            let [before, after] = A::DIRECTION.orient([&behind, &ahead]);
            visit(Step { inst, block, position, before, after });
            self.analysis.transfer(self.ir, inst, &mut behind);
        }
    }

    fn seek(&mut self, point: Point, after: bool) -> Option<&A::State> {
        let (afresh, steps) = self.place.seek(self.ir, point, after);
        if afresh {
            self.state.clone_from(&self.solution.states[point.block.index()][0]);
        }
        let state = self.state.as_mut()?;
        for step in steps {
            self.analysis.transfer(self.ir, self.place.at(step).0, state);
        }
        Some(state)
    }
}

impl<A: LatticeAnalysis<Ir>, Ir: Graph> fmt::Debug for LatticeCursor<'_, A, Ir> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LatticeCursor").field("analysis", &A::NAME).finish_non_exhaustive()
    }
}

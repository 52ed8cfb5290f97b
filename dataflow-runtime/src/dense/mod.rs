//! Dense analyses over a lattice, which keep a whole state at both ends of every block.

mod narrowing;
mod results;
mod solution;

use alloc::vec::Vec;

pub use results::{LatticeResults, analyze_lattice};
pub use solution::{LatticeCursor, LatticeSolution};

use crate::solver::Schedule;
use crate::{Block, Direction, Edge, Graph, Lattice, SolveError, Workspace};

/// Loops up to this deep settle one by one, so that what follows each is not widened too soon.
const SETTLED_DEPTH: u32 = 8;

/// Where a `widen` or a `narrow` is at work: its optional fourth parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoopHead {
    /// The head of the loop.
    pub block: Block,
    /// How many times the solver has been there before: 1 when a state first comes round the loop.
    /// In a sparse analysis, how many states the value has had.
    pub visits: usize,
}

impl LoopHead {
    /// What a `widen` key is told when [`LatticeAnalysis::widen`] calls it, which knows no place.
    #[doc(hidden)]
    #[must_use]
    pub fn first_at(block: Block) -> Self {
        Self { block, visits: 1 }
    }
}

/// An analysis with `meet = lattice`, for code that works with any of them. Only the attribute
/// implements it.
///
/// ```
#[doc = include_str!("../lattice_example.md")]
/// let [top, left, right, end] = [0, 1, 2, 3].map(Block::new);
/// let function = Function(vec![
///     (vec![1], vec![left, right]),
///     (vec![2], vec![end]),
///     (vec![-1], vec![end]),
///     (vec![], vec![]),
/// ]);
/// assert_eq!(Deepest.solve(&function).entry(end), Some(&Depth(3)));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a lattice analysis of `{Ir}`",
    note = "it needs `#[dataflow]` with `meet = lattice`, and an `ir` that `{Ir}` fits"
)]
pub trait LatticeAnalysis<Ir: Graph>: Sized {
    /// What is known at one place.
    type State: Lattice;

    /// The name of the struct.
    const NAME: &'static str;
    /// The way that states flow.
    const DIRECTION: Direction;

    /// The state at the entry (forward). Going backward, the state at the end of every exit, and of
    /// every block that leads to no exit.
    fn boundary(&self, ir: &Ir) -> Self::State;

    /// Carries `state` across `inst` in the direction of flow.
    fn transfer(&self, ir: &Ir, inst: Ir::Inst, state: &mut Self::State);

    /// Carries `state` across `edge`, and tells whether the edge can be taken.
    #[inline]
    fn edge(&self, _ir: &Ir, _edge: Edge, _state: &mut Self::State) -> bool {
        true
    }

    /// Takes the place of [`Lattice::join`] for what comes around a loop to its head. A `widen` key
    /// that asks where it is, is told the entry and one visit.
    #[inline]
    fn widen(&self, _ir: &Ir, state: &mut Self::State, incoming: &Self::State) -> bool {
        state.widen_with(incoming, &[])
    }

    /// [`widen`](Self::widen), as the solver calls it: told where it is.
    #[doc(hidden)]
    #[inline]
    fn widen_at(
        &self,
        ir: &Ir,
        state: &mut Self::State,
        incoming: &Self::State,
        _: LoopHead,
    ) -> bool {
        self.widen(ir, state, incoming)
    }

    /// Moves the state of a loop head down towards all that arrives there.
    #[doc(hidden)]
    #[inline]
    fn narrow_at(&self, _ir: &Ir, _: &mut Self::State, _: &Self::State, _: LoopHead) -> bool {
        false
    }

    /// The worklist loop.
    #[doc(hidden)]
    fn fixpoint(&self, ir: &Ir, states: &mut impl States<Self::State>, schedule: &mut Schedule);

    /// Solves the analysis with the scratch memory and the limits of `workspace`.
    ///
    /// # Errors
    ///
    /// If the states have not settled within the visit limit.
    fn try_solve_in(
        &self,
        ir: &Ir,
        workspace: &mut Workspace,
    ) -> Result<LatticeSolution<Self::State>, SolveError> {
        solve_lattice(self, ir, workspace, |_, _| {})
    }

    /// Solves the analysis.
    ///
    /// # Errors
    ///
    /// If the states have not settled within the default visit limit of a [`Workspace`].
    fn try_solve(&self, ir: &Ir) -> Result<LatticeSolution<Self::State>, SolveError> {
        Workspace::with_default(ir.block_count(), |workspace| self.try_solve_in(ir, workspace))
    }

    /// Solves the analysis.
    ///
    /// # Panics
    ///
    /// Where [`try_solve`](Self::try_solve) gives an error.
    #[track_caller]
    fn solve(&self, ir: &Ir) -> LatticeSolution<Self::State> {
        match self.try_solve(ir) {
            Ok(solution) => solution,
            Err(error) => panic!("{error}"),
        }
    }
}

/// The states at both ends of every block, while they are being solved.
pub trait States<S> {
    /// A copy of the input of `block`, which the schedule has given out.
    fn input(&mut self, block: Block) -> S;

    /// Keeps the output of `block`.
    fn set_output(&mut self, block: Block, state: S);

    /// Brings `state` from one block to the input of the next, which is scheduled if that changes it.
    fn arrive(
        &mut self,
        schedule: &mut Schedule,
        edge: (Block, Block),
        state: &S,
        widen: impl FnOnce(&mut S, &S, LoopHead) -> bool,
    );

    /// Solves an analysis that has a `narrow`.
    fn widen_and_narrow<Ir: Graph>(
        &mut self,
        analysis: &impl LatticeAnalysis<Ir, State = S>,
        ir: &Ir,
        schedule: &mut Schedule,
    );
}

struct Table<S, V> {
    /// Each block's input and output.
    rows: Vec<[Option<S>; 2]>,
    watch: V,
}

impl<S: Lattice, V: FnMut(Block, Option<&S>)> States<S> for Table<S, V> {
    fn input(&mut self, block: Block) -> S {
        let input = self.rows[block.index()][0].as_ref();
        let input = input.expect("a scheduled block has been reached");
        (self.watch)(block, Some(input));
        input.clone()
    }

    fn set_output(&mut self, block: Block, state: S) {
        self.rows[block.index()][1] = Some(state);
    }

    fn arrive(
        &mut self,
        schedule: &mut Schedule,
        (from, to): (Block, Block),
        state: &S,
        widen: impl FnOnce(&mut S, &S, LoopHead) -> bool,
    ) {
        let changed = match &mut self.rows[to.index()][0] {
            Some(input) if schedule.retreats(from, to) => {
                widen(input, state, LoopHead { block: to, visits: schedule.visits_to(to) })
            }
            Some(input) if schedule.is_join(to) => input.join(state),
            // The only state that arrives here covers its earlier selves.
            input => {
                *input = Some(state.clone());
                true
            }
        };
        if changed {
            schedule.push(from, to);
        }
    }

    fn widen_and_narrow<Ir: Graph>(
        &mut self,
        analysis: &impl LatticeAnalysis<Ir, State = S>,
        ir: &Ir,
        schedule: &mut Schedule,
    ) {
        narrowing::solve(analysis, ir, &mut self.rows, schedule, &mut self.watch);
    }
}

impl Workspace {
    /// The visit limit, for a function of so many `places`.
    pub(crate) fn visits_allowed(&self, places: usize) -> usize {
        self.visit_limit.unwrap_or(places.saturating_mul(200).saturating_add(20_000))
    }
}

/// Carries `state` across `block` in the direction of flow.
pub(crate) fn transfer_block<Ir: Graph, A: LatticeAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    block: Block,
    mut state: A::State,
) -> A::State {
    let transfer = |inst| analysis.transfer(ir, inst, &mut state);
    match A::DIRECTION {
        Direction::Forward => ir.instructions(block).for_each(transfer),
        Direction::Backward => ir.instructions(block).rev().for_each(transfer),
    }
    state
}

/// Solves `analysis`, and shows `watch` each block that it visits, with its input.
pub(crate) fn solve_lattice<Ir: Graph, A: LatticeAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    workspace: &mut Workspace,
    watch: impl FnMut(Block, Option<&A::State>),
) -> Result<LatticeSolution<A::State>, SolveError> {
    let blocks = ir.block_count();
    let limit = workspace.visits_allowed(blocks);
    let schedule = &mut workspace.schedule;
    let rows = (0..blocks).map(|_| [None, None]).collect();
    let mut states = Table { rows, watch };
    schedule.reset(ir, A::DIRECTION, SETTLED_DEPTH, limit);
    for start in schedule.starts() {
        states.rows[start.index()][0] = Some(analysis.boundary(ir));
    }
    analysis.fixpoint(ir, &mut states, schedule);
    let visits = schedule.visits();
    if schedule.is_settled() {
        Ok(LatticeSolution::new(A::DIRECTION, states.rows, visits))
    } else {
        Err(SolveError::Unsettled { analysis: A::NAME, visits })
    }
}

//! The description of a bit-vector analysis.

mod bidirectional;
pub(crate) mod closure;
mod effects;
mod problem;

use core::iter;

pub(crate) use effects::{summarise_block, transfer_block};
pub use problem::{solve_replayed, solve_summarised};

use crate::solver::{Rows, Worklist};
use crate::{
    Block, Direction, Edge, Fact, Graph, Meet, Point, Sink, Solution, SolveError, State, Workspace,
};

/// The description that goes with `#[dataflow(direction = …, meet = …)]` when the attribute does
/// not hold it inline.
///
/// ```
/// use dataflow_runtime::{GenKill, Graph, dataflow};
///
/// /// Which opcodes may have run since the last opcode 0.
/// #[dataflow(direction = forward, meet = union)]
/// struct Seen;
///
/// impl<F: Graph<Inst = u8>> GenKill<F> for Seen {
///     type Fact = usize;
///
///     fn count(&self, _: &F) -> usize {
///         256
///     }
///     fn gens(&self, _: &F, opcode: u8) -> impl IntoIterator<Item = usize> {
///         [usize::from(opcode)]
///     }
///     fn kills(&self, _: &F, opcode: u8) -> impl IntoIterator<Item = usize> {
///         if opcode == 0 { 0..256 } else { 0..0 }
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not say what an instruction of this IR generates and kills",
    note = "write `impl GenKill<YourIr> for {Self}`, or give `ir`, `facts` and `effect` in the attribute"
)]
pub trait GenKill<Ir: Graph> {
    /// What one bit stands for.
    type Fact: Fact;

    /// How many facts there are. Their numbers lie below this.
    fn count(&self, ir: &Ir) -> usize;

    /// The facts that `inst` makes true, after its kills.
    fn gens(&self, ir: &Ir, inst: Ir::Inst) -> impl IntoIterator<Item = Self::Fact>;

    /// The facts that `inst` makes false.
    fn kills(&self, ir: &Ir, inst: Ir::Inst) -> impl IntoIterator<Item = Self::Fact>;

    /// The facts that hold where the flow starts: at the entry, or at every exit. A `boundary` key
    /// takes its place.
    fn boundary(&self, _ir: &Ir) -> impl IntoIterator<Item = Self::Fact> {
        iter::empty()
    }
}

/// A bit-vector analysis, for code that works with any of them. Only the attribute implements it.
///
/// ```
#[doc = include_str!("../example.md")]
/// use dataflow_runtime::Analysis;
///
/// fn describe<Ir: Graph, A: Analysis<Ir>>(analysis: &A, ir: &Ir) -> String {
///     format!("{}: {} at the entry", A::NAME, analysis.solve(ir).entry(ir.entry()).len())
/// }
///
/// let function = Function(vec![(vec![Read(0)], vec![])]);
/// assert_eq!(describe(&Liveness, &function), "Liveness: 1 at the entry");
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a bit-vector analysis of `{Ir}`",
    note = "it needs `#[dataflow]` with `meet = union` or `meet = intersection`, and an `ir` that `{Ir}` fits"
)]
pub trait Analysis<Ir: Graph>: Sized {
    /// What one bit stands for.
    type Fact: Fact;

    /// The name of the struct.
    const NAME: &'static str;
    /// The way that facts flow.
    const DIRECTION: Direction;
    /// How sets combine where paths join.
    const MEET: Meet;
    /// Whether the description reads a [`Point`], which costs a count of each block going backward.
    #[doc(hidden)]
    const READS_POINT: bool = false;
    /// Whether facts also flow counter to the direction: over edges, and over instructions.
    #[doc(hidden)]
    const COUNTERFLOW: [bool; 2] = [false; 2];

    /// How many facts there are.
    fn fact_count(&self, ir: &Ir) -> usize;

    /// Inserts the facts that hold at the entry (forward) or at every exit (backward).
    #[inline]
    fn boundary_effect(&self, _ir: &Ir, _sink: &mut impl Sink<Self::Fact>) {}

    /// The effect of `block` itself, which stands ahead of its first instruction.
    #[inline]
    fn block_effect(&self, _ir: &Ir, _block: Block, _sink: &mut impl Sink<Self::Fact>) {}

    /// The effect of crossing `edge`.
    #[inline]
    fn edge_effect(&self, _ir: &Ir, _edge: Edge, _sink: &mut impl Sink<Self::Fact>) {}

    /// Carries `state` across `inst`, which stands at `at`, in the direction of flow.
    fn transfer(&self, ir: &Ir, inst: Ir::Inst, at: Point, state: &mut impl State<Self::Fact>);

    /// Carries `state` across `edge`, counter to the direction.
    #[doc(hidden)]
    fn counter_edge(&self, _ir: &Ir, _: Edge, _state: &mut impl State<Self::Fact>) {}

    /// Carries `state` across an instruction, counter to the direction.
    #[doc(hidden)]
    fn counter_transfer(&self, _ir: &Ir, _: Ir::Inst, _: Point, _: &mut impl State<Self::Fact>) {}

    /// The worklist loop.
    #[doc(hidden)]
    fn fixpoint(rows: &mut impl Rows, worklist: &mut Worklist);

    /// Solves the analysis with the scratch memory and the limits of `workspace`.
    ///
    /// # Errors
    ///
    /// If the sets do not fit in the memory limit.
    fn try_solve_in(
        &self,
        ir: &Ir,
        workspace: &mut Workspace,
    ) -> Result<Solution<Self::Fact>, SolveError>;

    /// Solves the analysis.
    ///
    /// # Errors
    ///
    /// If the sets do not fit in the default memory limit of a [`Workspace`].
    fn try_solve(&self, ir: &Ir) -> Result<Solution<Self::Fact>, SolveError> {
        Workspace::with_default(ir.block_count(), |workspace| self.try_solve_in(ir, workspace))
    }

    /// Solves the analysis.
    ///
    /// # Panics
    ///
    /// Where [`try_solve`](Self::try_solve) gives an error.
    #[track_caller]
    fn solve(&self, ir: &Ir) -> Solution<Self::Fact> {
        match self.try_solve(ir) {
            Ok(solution) => solution,
            Err(error) => panic!("{error}"),
        }
    }
}

/// An [`Analysis`] whose instructions generate and kill the same facts whatever the state, so that
/// each fact can be followed alone. The attribute implements it unless there is a `transfer` key.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a plain gen/kill analysis of this IR",
    label = "this needs an analysis whose facts are independent of one another",
    note = "an analysis with `transfer` or `meet = lattice` reads its state; describe it with `gen` and `kill` instead"
)]
pub trait GenKillAnalysis<Ir: Graph>: Analysis<Ir> {
    /// Whether what the analysis says of a block can change only when that block is edited, as the
    /// key `local` states. [`Incremental`](crate::Incremental) then reads only the edited blocks.
    const LOCAL: bool = false;

    /// Removes what `inst`, which stands at `at`, kills, and then inserts what it generates.
    fn effect(&self, ir: &Ir, inst: Ir::Inst, at: Point, sink: &mut impl Sink<Self::Fact>);
}

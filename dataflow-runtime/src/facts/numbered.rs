//! Any analysis of sets, as an [`Analysis`] of plain numbers that the solver and queries can take.

use core::marker::PhantomData;
use core::ops::Range;

use super::numbering::Numbering;
use crate::analysis::{solve_replayed, solve_summarised};
use crate::solver::{Rows, Worklist};
use crate::{
    Analysis, Block, Direction, Edge, GenKillAnalysis, Graph, Meet, Point, Sink, Solution,
    SolveError, State, Workspace,
};

/// An analysis with `meet = union` or `intersection`, on a function that is borrowed for `'a`. Only
/// the attribute implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an analysis of sets of facts on `{Ir}`",
    note = "it needs `#[dataflow]` with `meet = union` or `meet = intersection`, and an `ir` that `{Ir}` fits"
)]
pub trait SetAnalysis<'a, Ir: Graph>: Sized {
    /// What the sets hold.
    type Fact: Clone;
    /// What numbers the facts.
    #[doc(hidden)]
    type Numberer: Numberer<'a, Self, Ir, Fact = Self::Fact>;
    /// Whether it has a `transfer` key, or flows both ways.
    #[doc(hidden)]
    const READS_STATE: bool = false;
    /// As in [`Analysis`].
    #[doc(hidden)]
    const COUNTERFLOW: [bool; 2] = [false; 2];
}

/// An analysis of sets that has no `transfer`, so that each fact can be followed alone.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a plain gen/kill analysis",
    label = "this needs an analysis whose facts are independent of one another",
    note = "an analysis with `transfer` reads its state; describe it with `effect` instead"
)]
pub trait Independent {
    /// Whether what it says of a block changes only if that block does.
    const LOCAL: bool = false;
}

/// Something that has an effect on facts.
#[derive(Clone, Copy)]
pub enum Site<I> {
    /// The entry, or every exit.
    Boundary,
    /// The start of a block.
    Block(Block),
    /// An edge.
    Edge(Edge),
    /// An instruction, and where it stands.
    Inst(I, Point),
    /// An edge, crossed counter to the direction.
    CounterEdge(Edge),
    /// An instruction, crossed counter to the direction.
    CounterInst(I, Point),
}

/// The numbers of the facts of analysis `A`, in one function.
pub trait Numberer<'a, A, Ir: Graph>: Sized {
    /// What a number stands for.
    type Fact: Clone;

    /// As in [`Analysis`].
    const NAME: &'static str;
    /// As in [`Analysis`].
    const DIRECTION: Direction;
    /// As in [`Analysis`].
    const MEET: Meet;
    /// As in [`Analysis`].
    const READS_POINT: bool;

    /// Numbers the facts, and solves the analysis.
    fn solve(
        analysis: &'a A,
        ir: &'a Ir,
        workspace: &mut Workspace,
    ) -> Result<(Self, Solution<usize>), SolveError>;

    /// Gives numbers to any new facts of the `edited` blocks. The first call is for every block.
    /// After that, numbers change only if there are new facts.
    fn refresh(&mut self, analysis: &'a A, ir: &'a Ir, edited: impl Iterator<Item = Block>);

    /// The facts, by number.
    fn numbering(&self) -> &Numbering<Self::Fact>;

    /// Carries `state` across `site`.
    fn apply(
        &self,
        analysis: &'a A,
        ir: &'a Ir,
        site: Site<Ir::Inst>,
        state: &mut impl State<usize>,
    );

    /// The analysis's own worklist loop.
    fn fixpoint(rows: &mut impl Rows, worklist: &mut Worklist);
}

/// Gives the effects of sites, by number.
pub(super) trait Apply<I> {
    fn apply(&self, site: Site<I>, state: &mut impl State<usize>);
}

/// The effects that the analysis itself gives, each time that it is asked.
pub(super) struct Asked<'n, 'a, A: SetAnalysis<'a, Ir>, Ir: Graph> {
    pub(super) numberer: &'n A::Numberer,
    pub(super) analysis: &'a A,
    pub(super) ir: &'a Ir,
}

impl<'a, A: SetAnalysis<'a, Ir>, Ir: Graph> Asked<'_, 'a, A, Ir> {
    pub(super) fn numbered(self) -> Numbered<'a, A, Ir, Self> {
        Numbered::new(self.numberer.numbering().len(), self)
    }
}

impl<'a, A: SetAnalysis<'a, Ir>, Ir: Graph> Apply<Ir::Inst> for Asked<'_, 'a, A, Ir> {
    #[inline(always)]
    fn apply(&self, site: Site<Ir::Inst>, state: &mut impl State<usize>) {
        self.numberer.apply(self.analysis, self.ir, site, state);
    }
}

/// The analysis `A` of `Ir`, on `count` numbers, with its effects taken from `E`.
pub(super) struct Numbered<'a, A, Ir, E> {
    count: usize,
    effects: E,
    analysis: PhantomData<(&'a A, &'a Ir)>,
}

impl<A, Ir, E> Numbered<'_, A, Ir, E> {
    pub(super) fn new(count: usize, effects: E) -> Self {
        Self { count, effects, analysis: PhantomData }
    }
}

impl<'a, A: SetAnalysis<'a, Ir>, Ir: Graph, G: Graph, E: Apply<G::Inst>> Analysis<G>
    for Numbered<'a, A, Ir, E>
{
    type Fact = usize;

    const NAME: &'static str = A::Numberer::NAME;
    const DIRECTION: Direction = A::Numberer::DIRECTION;
    const MEET: Meet = A::Numberer::MEET;
    const READS_POINT: bool = A::Numberer::READS_POINT;
    const COUNTERFLOW: [bool; 2] = A::COUNTERFLOW;

    fn fact_count(&self, _: &G) -> usize {
        self.count
    }

    #[inline]
    fn boundary_effect(&self, _: &G, sink: &mut impl Sink<usize>) {
        self.effects.apply(Site::Boundary, &mut WriteOnly(sink));
    }

    #[inline(always)]
    fn block_effect(&self, _: &G, block: Block, sink: &mut impl Sink<usize>) {
        self.effects.apply(Site::Block(block), &mut WriteOnly(sink));
    }

    #[inline]
    fn edge_effect(&self, _: &G, edge: Edge, sink: &mut impl Sink<usize>) {
        self.effects.apply(Site::Edge(edge), &mut WriteOnly(sink));
    }

    #[inline]
    fn transfer(&self, _: &G, inst: G::Inst, at: Point, state: &mut impl State<usize>) {
        self.effects.apply(Site::Inst(inst, at), state);
    }

    fn counter_edge(&self, _: &G, edge: Edge, state: &mut impl State<usize>) {
        self.effects.apply(Site::CounterEdge(edge), state);
    }

    fn counter_transfer(&self, _: &G, inst: G::Inst, at: Point, state: &mut impl State<usize>) {
        self.effects.apply(Site::CounterInst(inst, at), state);
    }

    #[inline(always)]
    fn fixpoint(rows: &mut impl Rows, worklist: &mut Worklist) {
        A::Numberer::fixpoint(rows, worklist);
    }

    fn try_solve_in(
        &self,
        ir: &G,
        workspace: &mut Workspace,
    ) -> Result<Solution<usize>, SolveError> {
        if const { A::READS_STATE } {
            solve_replayed(self, ir, workspace)
        } else {
            solve_summarised(self, ir, workspace)
        }
    }
}

/// This is used only where `A` does not read its state.
impl<'a, A: SetAnalysis<'a, Ir>, Ir: Graph, G: Graph, E: Apply<G::Inst>> GenKillAnalysis<G>
    for Numbered<'a, A, Ir, E>
{
    #[inline(always)]
    fn effect(&self, _: &G, inst: G::Inst, at: Point, sink: &mut impl Sink<usize>) {
        self.effects.apply(Site::Inst(inst, at), &mut WriteOnly(sink));
    }
}

/// A sink, as the state of a site that does not read it.
struct WriteOnly<'s, S>(&'s mut S);

impl<S: Sink<usize>> Sink<usize> for WriteOnly<'_, S> {
    #[inline(always)]
    fn insert(&mut self, number: usize) {
        self.0.insert(number);
    }

    #[inline(always)]
    fn remove(&mut self, number: usize) {
        self.0.remove(number);
    }

    #[inline(always)]
    fn remove_range(&mut self, numbers: Range<usize>) {
        self.0.remove_range(numbers);
    }

    #[inline]
    fn clear(&mut self) {
        self.0.clear();
    }
}

impl<S: Sink<usize>> State<usize> for WriteOnly<'_, S> {
    fn contains(&self, _: usize) -> bool {
        unreachable!("only a `transfer` can read the facts")
    }
}

//! Facts that the analysis numbers itself, up to its `count`.

use core::marker::PhantomData;
use core::ops::Range;

use super::numbering::Numbering;
use super::{FactSink, Numberer, SetAnalysis, Site};
use crate::solver::{Rows, Worklist};
use crate::{
    Analysis, Block, Direction, Fact, Graph, Meet, Sink, Solution, SolveError, State, Workspace,
};

/// Passes on the numbers of an analysis that has a `count`.
#[derive(Clone)]
pub struct Counted<F>(Numbering<F>);

impl<'a, A, Ir: Graph> Numberer<'a, A, Ir> for Counted<<A as Analysis<Ir>>::Fact>
where
    A: Analysis<Ir> + SetAnalysis<'a, Ir, Numberer = Self>,
{
    type Fact = <A as Analysis<Ir>>::Fact;

    const NAME: &'static str = A::NAME;
    const DIRECTION: Direction = A::DIRECTION;
    const MEET: Meet = A::MEET;
    const READS_POINT: bool = A::READS_POINT;

    fn solve(
        analysis: &'a A,
        ir: &'a Ir,
        workspace: &mut Workspace,
    ) -> Result<(Self, Solution<usize>), SolveError> {
        let solution = Analysis::try_solve_in(analysis, ir, workspace)?;
        Ok((Self(Numbering::counted(solution.fact_count())), solution.by_number()))
    }

    fn refresh(&mut self, analysis: &'a A, ir: &'a Ir, _: impl Iterator<Item = Block>) {
        self.0 = Numbering::counted(analysis.fact_count(ir));
    }

    fn numbering(&self) -> &Numbering<Self::Fact> {
        &self.0
    }

    #[inline(always)]
    fn apply(
        &self,
        analysis: &'a A,
        ir: &'a Ir,
        site: Site<Ir::Inst>,
        state: &mut impl State<usize>,
    ) {
        let state = &mut ByNumber(state);
        match site {
            Site::Boundary => analysis.boundary_effect(ir, state),
            Site::Block(block) => analysis.block_effect(ir, block, state),
            Site::Edge(edge) => analysis.edge_effect(ir, edge, state),
            Site::Inst(inst, at) => analysis.transfer(ir, inst, at, state),
            Site::CounterEdge(edge) => analysis.counter_edge(ir, edge, state),
            Site::CounterInst(inst, at) => analysis.counter_transfer(ir, inst, at, state),
        }
    }

    #[inline(always)]
    fn fixpoint(rows: &mut impl Rows, worklist: &mut Worklist) {
        A::fixpoint(rows, worklist);
    }
}

/// A set of numbers, as a set of the facts that have them.
struct ByNumber<'s, S>(&'s mut S);

impl<F: Fact, S: Sink<usize>> Sink<F> for ByNumber<'_, S> {
    #[inline(always)]
    fn insert(&mut self, fact: F) {
        self.0.insert(fact.index());
    }

    #[inline(always)]
    fn remove(&mut self, fact: F) {
        self.0.remove(fact.index());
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

impl<F: Fact, S: State<usize>> State<F> for ByNumber<'_, S> {
    #[inline]
    fn contains(&self, fact: F) -> bool {
        self.0.contains(fact.index())
    }
}

/// The `facts` of an `effect` in an analysis that has a `count`.
pub struct Numbers<'s, F, S>(&'s mut S, PhantomData<F>);

impl<'s, F, S: Sink<F>> Numbers<'s, F, S> {
    /// Gives what it is told to `sink`.
    #[inline(always)]
    pub fn new(sink: &'s mut S) -> Self {
        Self(sink, PhantomData)
    }
}

impl<F: Fact, S: Sink<F>> FactSink<F, Range<usize>> for Numbers<'_, F, S> {
    #[inline(always)]
    fn insert(&mut self, fact: F) {
        self.0.insert(fact);
    }

    #[inline(always)]
    fn remove(&mut self, fact: F) {
        self.0.remove(fact);
    }

    #[inline]
    fn insert_group(&mut self, numbers: Range<usize>) {
        self.extend(numbers.map(F::from_index));
    }

    #[inline(always)]
    fn remove_group(&mut self, numbers: Range<usize>) {
        self.0.remove_range(numbers);
    }

    #[inline]
    fn clear(&mut self) {
        self.0.clear();
    }
}

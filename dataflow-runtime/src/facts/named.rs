//! Facts that are numbered for the analysis, as it first names them.

use alloc::vec::Vec;
use core::cell::RefCell;
use core::ops::Range;

use super::groups::Lists;
use super::indexed::{self, ByIndex};
use super::numbered::{Apply, Numbered};
use super::numbering::{Indexing, Numbering};
use super::tape::{Recorder, Tape};
use super::{FactSink, FactState, Numberer, SetAnalysis, Site, groups};
use crate::solver::{Rows, Worklist};
use crate::support::{Lookup, Table};
use crate::{
    Analysis, Block, Direction, Edge, Graph, Meet, Point, Solution, SolveError, State, Workspace,
};

/// An analysis with no `count`, on a function that is borrowed for `'a`, as its facts may be.
pub trait NamedAnalysis<'a, Ir: Graph> {
    /// What the sets hold.
    type Fact: Clone;
    /// What names a group of facts.
    type Group: Clone;

    /// As in [`Analysis`].
    const NAME: &'static str;
    /// As in [`Analysis`].
    const DIRECTION: Direction;
    /// As in [`Analysis`].
    const MEET: Meet;
    /// As in [`Analysis`].
    const READS_POINT: bool = false;
    /// Whether it has a `groups` key.
    const HAS_GROUPS: bool = false;

    /// How facts and groups are found.
    fn lookups() -> (Lookup<Self::Fact>, Lookup<Self::Group>);

    /// The numbers that the facts give themselves, if they implement `Fact`.
    fn indexing() -> Option<Indexing<Self::Fact>>;

    /// Gives `add` the facts that exist even if no effect names them.
    #[inline]
    fn universe(&'a self, _ir: &'a Ir, _add: impl FnMut(Self::Fact)) {}

    /// Gives `add` the groups that a fact is in.
    #[inline]
    fn groups(&'a self, _ir: &'a Ir, _: Self::Fact, _add: impl FnMut(Self::Group)) {}

    /// As in [`Analysis`].
    #[inline]
    fn boundary_effect(&'a self, _ir: &'a Ir, _: &mut impl FactSink<Self::Fact, Self::Group>) {}

    /// As in [`Analysis`].
    #[inline]
    fn block_effect(
        &'a self,
        _ir: &'a Ir,
        _: Block,
        _: &mut impl FactSink<Self::Fact, Self::Group>,
    ) {
    }

    /// As in [`Analysis`].
    #[inline]
    fn edge_effect(&'a self, _ir: &'a Ir, _: Edge, _: &mut impl FactSink<Self::Fact, Self::Group>) {
    }

    /// What an instruction generates and kills, unless there is a `transfer` key.
    #[inline]
    fn effect(
        &'a self,
        _ir: &'a Ir,
        _: Ir::Inst,
        _: Point,
        _: &mut impl FactSink<Self::Fact, Self::Group>,
    ) {
    }

    /// As in [`Analysis`].
    #[inline(always)]
    fn transfer(
        &'a self,
        ir: &'a Ir,
        inst: Ir::Inst,
        at: Point,
        state: &mut impl FactState<Self::Fact, Self::Group>,
    ) {
        self.effect(ir, inst, at, state);
    }

    /// As in [`Analysis`].
    fn counter_edge(&'a self, _: &'a Ir, _: Edge, _: &mut impl FactState<Self::Fact, Self::Group>) {
    }

    /// As in [`Analysis`].
    fn counter_transfer(
        &'a self,
        _: &'a Ir,
        _: Ir::Inst,
        _: Point,
        _: &mut impl FactState<Self::Fact, Self::Group>,
    ) {
    }

    /// As in [`Analysis`].
    fn fixpoint(rows: &mut impl Rows, worklist: &mut Worklist);
}

/// Gives `sink` the effect of `site`.
#[inline(always)]
pub(super) fn run<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph>(
    analysis: &'a A,
    ir: &'a Ir,
    site: Site<Ir::Inst>,
    sink: &mut impl FactState<A::Fact, A::Group>,
) {
    match site {
        Site::Boundary => analysis.boundary_effect(ir, sink),
        Site::Block(block) => analysis.block_effect(ir, block, sink),
        Site::Edge(edge) => analysis.edge_effect(ir, edge, sink),
        Site::Inst(inst, at) => analysis.transfer(ir, inst, at, sink),
        Site::CounterEdge(edge) => analysis.counter_edge(ir, edge, sink),
        Site::CounterInst(inst, at) => analysis.counter_transfer(ir, inst, at, sink),
    }
}

/// Gives `sink` the facts that belong to no block: those of the universe and the boundary.
#[inline(always)]
pub(super) fn visit_frame<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph>(
    analysis: &'a A,
    ir: &'a Ir,
    sink: &mut impl FactSink<A::Fact, A::Group>,
) {
    analysis.universe(ir, |fact| sink.insert(fact));
    analysis.boundary_effect(ir, sink);
}

/// Gives `sink` every effect of `block`, in the order of flow.
#[inline(always)]
pub(super) fn visit<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph>(
    analysis: &'a A,
    ir: &'a Ir,
    block: Block,
    sink: &mut impl FactState<A::Fact, A::Group>,
) {
    if A::DIRECTION == Direction::Forward {
        analysis.block_effect(ir, block, sink);
        for (position, inst) in ir.instructions(block).enumerate() {
            analysis.transfer(ir, inst, Point { block, position }, sink);
        }
    } else {
        let mut position = if A::READS_POINT { ir.instructions(block).count() } else { 0 };
        for inst in ir.instructions(block).rev() {
            position -= usize::from(A::READS_POINT);
            analysis.transfer(ir, inst, Point { block, position }, sink);
        }
        analysis.block_effect(ir, block, sink);
    }
}

/// The numbers that one function's facts `F` and groups `G` have been given.
#[derive(Clone)]
pub struct Names<F, G> {
    pub(super) facts: Numbering<F>,
    pub(super) groups: Table<G>,
    /// By group: the numbers of its facts.
    pub(super) members: Lists<Range<u32>>,
}

impl<F: Clone, G: Clone> Names<F, G> {
    /// Finds the groups of every fact, and numbers the facts again to suit. Gives the new number of
    /// each, or nothing if the analysis has no groups.
    pub(super) fn regroup<'a, Ir: Graph, A>(&mut self, analysis: &'a A, ir: &'a Ir) -> Vec<u32>
    where
        A: NamedAnalysis<'a, Ir, Fact = F, Group = G>,
    {
        if !A::HAS_GROUPS {
            return Vec::new();
        }
        let facts = self.facts.table.values();
        let mut groups = Lists::with_capacity(facts.len());
        for fact in facts {
            analysis.groups(ir, fact.clone(), |group| {
                groups.push(self.groups.intern(group, A::lookups().1))
            });
            groups.end_list();
        }
        let order;
        (order, self.members) = groups::arrange(groups, self.groups.values().len());
        self.facts.table.reorder(&order)
    }

    fn new(capacity: usize, lookup: Lookup<F>, has_groups: bool) -> Self {
        let groups = Table::new(if has_groups { capacity } else { 0 });
        Self {
            facts: Numbering::named(Table::new(capacity), lookup),
            groups,
            members: Lists::default(),
        }
    }
}

impl<'a, A, Ir: Graph, F: Clone, G: Clone> Numberer<'a, A, Ir> for Names<F, G>
where
    A: NamedAnalysis<'a, Ir, Fact = F, Group = G> + SetAnalysis<'a, Ir, Numberer = Self>,
{
    type Fact = F;

    const NAME: &'static str = A::NAME;
    const DIRECTION: Direction = A::DIRECTION;
    const MEET: Meet = A::MEET;
    const READS_POINT: bool = A::READS_POINT;

    fn solve(
        analysis: &'a A,
        ir: &'a Ir,
        workspace: &mut Workspace,
    ) -> Result<(Self, Solution<usize>), SolveError> {
        if !A::READS_STATE
            && let Some(facts) = indexed::numbering(analysis, ir)
        {
            let numbered = Numbered::<A, Ir, _>::new(facts.len(), ByIndex { analysis, ir });
            let names = Self { facts, ..Self::new(0, A::lookups().0, false) };
            return Ok((names, numbered.try_solve_in(ir, workspace)?));
        }
        let size: usize = ir.blocks().map(|block| ir.instructions(block).size_hint().0).sum();
        let mut names = Self::new((size / 2).clamp(16, 1 << 10), A::lookups().0, A::HAS_GROUPS);
        let mut tape = Tape::new(ir.block_count(), 3 * size);
        Recorder::new(analysis, ir, &mut names, &mut tape).record(ir.blocks());
        tape.renumber(&names.regroup(analysis, ir));
        let solution = if const { A::READS_STATE } {
            solve_growing(&mut names, analysis, ir, workspace)
        } else {
            tape.solve(&names, analysis, ir, workspace)
        };
        Ok((names, solution?))
    }

    fn refresh(&mut self, analysis: &'a A, ir: &'a Ir, edited: impl Iterator<Item = Block>) {
        if self.facts.is_indexed() {
            // An edit may bring a number that is too large for a bit.
            *self = Self::new(0, A::lookups().0, false);
        }
        let count = self.facts.len();
        Recorder::new(analysis, ir, self, &mut Tape::new(0, 0)).record(edited);
        if self.facts.len() > count {
            self.regroup(analysis, ir);
        }
    }

    fn numbering(&self) -> &Numbering<F> {
        &self.facts
    }

    #[inline(always)]
    fn apply(
        &self,
        analysis: &'a A,
        ir: &'a Ir,
        site: Site<Ir::Inst>,
        state: &mut impl State<usize>,
    ) {
        run(analysis, ir, site, &mut Translator::<A, Ir, _> { names: self, fresh: None, state });
    }

    #[inline(always)]
    fn fixpoint(rows: &mut impl Rows, worklist: &mut Worklist) {
        A::fixpoint(rows, worklist);
    }
}

/// Solves an analysis that reads its state, and so may name new facts as that grows.
///
/// A round that finds new facts is followed by one with room for as many again, in which they are
/// numbered and used at once. So a long chain of them takes few rounds.
fn solve_growing<'a, A, Ir: Graph, F: Clone, G: Clone>(
    names: &mut Names<F, G>,
    analysis: &'a A,
    ir: &'a Ir,
    workspace: &mut Workspace,
) -> Result<Solution<usize>, SolveError>
where
    A: NamedAnalysis<'a, Ir, Fact = F, Group = G> + SetAnalysis<'a, Ir>,
{
    let mut room = 0;
    loop {
        let fresh = Fresh { facts: RefCell::new(Table::new(0)), room };
        let growing = Growing { names: &*names, fresh: &fresh, analysis, ir };
        let numbered = Numbered::<A, Ir, _>::new(names.facts.len() + room, growing);
        let solution = numbered.try_solve_in(ir, workspace)?;
        let found = fresh.facts.into_inner();
        if found.values().is_empty() && room == 0 {
            return Ok(solution);
        }
        found.values().iter().for_each(|fact| _ = names.facts.add(fact.clone()));
        names.regroup(analysis, ir);
        room = if found.values().len() > room { names.facts.len() + 64 } else { 0 };
    }
}

/// The facts that have been named during a solve. The first `room` of them have bits.
struct Fresh<F> {
    facts: RefCell<Table<F>>,
    room: usize,
}

struct Growing<'n, 'a, A: NamedAnalysis<'a, Ir>, Ir: Graph> {
    names: &'n Names<A::Fact, A::Group>,
    fresh: &'n Fresh<A::Fact>,
    analysis: &'a A,
    ir: &'a Ir,
}

impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph> Apply<Ir::Inst> for Growing<'_, 'a, A, Ir> {
    #[inline]
    fn apply(&self, site: Site<Ir::Inst>, state: &mut impl State<usize>) {
        let mut translator =
            Translator::<A, Ir, _> { names: self.names, fresh: Some(self.fresh), state };
        run(self.analysis, self.ir, site, &mut translator);
    }
}

/// Takes facts by name, and gives their numbers to `state`.
struct Translator<'n, 'a, A: NamedAnalysis<'a, Ir>, Ir: Graph, S> {
    names: &'n Names<A::Fact, A::Group>,
    fresh: Option<&'n Fresh<A::Fact>>,
    state: &'n mut S,
}

impl<'n, 'a, A: NamedAnalysis<'a, Ir>, Ir: Graph, S: State<usize>> Translator<'n, 'a, A, Ir, S> {
    /// The number of `fact`, if it has a bit.
    #[inline]
    fn number(&self, fact: A::Fact) -> Option<usize> {
        if A::indexing().is_some() && self.names.facts.is_indexed() {
            return self.names.facts.number(&fact);
        }
        let (table, lookup) = (&self.names.facts.table, A::lookups().0);
        table.find(&fact, lookup).map(|number| number as usize).or_else(|| {
            let Fresh { facts, room } = self.fresh?;
            let number = facts.borrow_mut().intern(fact, lookup) as usize;
            (number < *room).then(|| table.values().len() + number)
        })
    }

    #[inline]
    fn members(&self, group: &A::Group) -> &'n [Range<u32>] {
        let number = self.names.groups.find(group, A::lookups().1);
        number.map_or(&[], |number| self.names.members.get(number as usize))
    }
}

impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph, S: State<usize>> FactSink<A::Fact, A::Group>
    for Translator<'_, 'a, A, Ir, S>
{
    #[inline]
    fn insert(&mut self, fact: A::Fact) {
        self.number(fact).into_iter().for_each(|number| self.state.insert(number));
    }

    #[inline]
    fn remove(&mut self, fact: A::Fact) {
        self.number(fact).into_iter().for_each(|number| self.state.remove(number));
    }

    fn insert_group(&mut self, group: A::Group) {
        self.members(&group)
            .iter()
            .cloned()
            .flatten()
            .for_each(|number| self.state.insert(number as usize));
    }

    fn remove_group(&mut self, group: A::Group) {
        self.members(&group).iter().for_each(|numbers| {
            self.state.remove_range(numbers.start as usize..numbers.end as usize)
        });
    }

    fn clear(&mut self) {
        self.state.clear();
    }
}

impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph, S: State<usize>> FactState<A::Fact, A::Group>
    for Translator<'_, 'a, A, Ir, S>
{
    #[inline]
    fn holds(&self, fact: A::Fact) -> bool {
        self.number(fact).is_some_and(|number| self.state.contains(number))
    }
}

//! The effects of every block, recorded by number while the facts are being found.
//!
//! The solver must be told how many facts there are before it reads any effect. Playing the tape
//! back to it means that the function is walked, and each name looked up, only once.

use alloc::vec;
use alloc::vec::Vec;
use core::iter;
use core::ops::Range;

use super::groups::Lists;
use super::named::{visit, visit_frame};
use super::numbered::{Apply, Asked, Numbered};
use super::{FactSink, FactState, NamedAnalysis, Names, SetAnalysis, Site};
use crate::{Analysis, Block, Graph, Solution, SolveError, State, Workspace};

/// One effect: the number of a fact or a group, above the bits of its kind.
type Op = u32;

const KIND_BITS: u32 = 3;
const REMOVE: Op = 0;
const INSERT: Op = 1;
const REMOVE_GROUP: Op = 2;
const INSERT_GROUP: Op = 3;
const CLEAR: Op = 4;

#[inline(always)]
fn decode(op: Op) -> (Op, usize) {
    (op % (1 << KIND_BITS), (op >> KIND_BITS) as usize)
}

pub(super) struct Tape {
    ops: Vec<Op>,
    /// By block: where its effects lie, in the order of flow.
    spans: Vec<Range<usize>>,
}

impl Tape {
    /// A tape that keeps the blocks numbered below `blocks`, with room for so many `effects`.
    pub(super) fn new(blocks: usize, effects: usize) -> Self {
        Self { ops: Vec::with_capacity(effects), spans: vec![0..0; blocks] }
    }

    /// Gives each fact its new number, unless `numbers` is empty.
    pub(super) fn renumber(&mut self, numbers: &[u32]) {
        if numbers.is_empty() {
            return;
        }
        for op in &mut self.ops {
            if let (kind @ (REMOVE | INSERT), old) = decode(*op) {
                *op = numbers[old] << KIND_BITS | kind;
            }
        }
    }

    /// Solves the analysis whose effects these are.
    pub(super) fn solve<'a, A, Ir: Graph, F: Clone, G: Clone>(
        &self,
        names: &Names<F, G>,
        analysis: &'a A,
        ir: &'a Ir,
        workspace: &mut Workspace,
    ) -> Result<Solution<usize>, SolveError>
    where
        A: NamedAnalysis<'a, Ir> + SetAnalysis<'a, Ir, Numberer = Names<F, G>>,
    {
        let facts = names.facts.len();
        if facts.max(names.groups.values().len()) > (Op::MAX >> KIND_BITS) as usize {
            let (blocks, limit) = (ir.block_count(), workspace.memory_limit);
            return Err(SolveError::TooLarge { analysis: A::NAME, blocks, facts, limit });
        }
        let asked = Asked { numberer: names, analysis, ir };
        let player = Player { tape: self, members: &names.members, asked };
        Numbered::<A, Ir, _>::new(facts, player).try_solve_in(&Skeleton(ir), workspace)
    }
}

/// Numbers the facts that an analysis names, and records its effects.
pub(super) struct Recorder<'n, 'a, A: NamedAnalysis<'a, Ir>, Ir: Graph> {
    analysis: &'a A,
    ir: &'a Ir,
    names: &'n mut Names<A::Fact, A::Group>,
    tape: &'n mut Tape,
}

impl<'n, 'a, A: NamedAnalysis<'a, Ir>, Ir: Graph> Recorder<'n, 'a, A, Ir> {
    pub(super) fn new(
        analysis: &'a A,
        ir: &'a Ir,
        names: &'n mut Names<A::Fact, A::Group>,
        tape: &'n mut Tape,
    ) -> Self {
        Self { analysis, ir, names, tape }
    }

    /// Reads the universe, the boundary, and `blocks` with the edges that leave them.
    pub(super) fn record(mut self, blocks: impl Iterator<Item = Block>) {
        let (analysis, ir) = (self.analysis, self.ir);
        visit_frame(analysis, ir, &mut self);
        for block in blocks {
            let start = self.tape.ops.len();
            visit(analysis, ir, block, &mut self);
            if let Some(span) = self.tape.spans.get_mut(block.index()) {
                *span = start..self.tape.ops.len();
            }
            ir.edges(block).for_each(|edge| analysis.edge_effect(ir, edge, &mut self));
        }
    }

    #[inline(always)]
    fn push_fact(&mut self, kind: Op, fact: A::Fact) {
        let number = self.names.facts.table.intern(fact, A::lookups().0);
        self.tape.ops.push(number << KIND_BITS | kind);
    }

    #[inline]
    fn push_group(&mut self, kind: Op, group: A::Group) {
        let number = self.names.groups.intern(group, A::lookups().1);
        self.tape.ops.push(number << KIND_BITS | kind);
    }
}

impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph> FactSink<A::Fact, A::Group>
    for Recorder<'_, 'a, A, Ir>
{
    #[inline(always)]
    fn insert(&mut self, fact: A::Fact) {
        self.push_fact(INSERT, fact);
    }

    #[inline(always)]
    fn remove(&mut self, fact: A::Fact) {
        self.push_fact(REMOVE, fact);
    }

    #[inline]
    fn insert_group(&mut self, group: A::Group) {
        self.push_group(INSERT_GROUP, group);
    }

    #[inline]
    fn remove_group(&mut self, group: A::Group) {
        self.push_group(REMOVE_GROUP, group);
    }

    #[inline]
    fn clear(&mut self) {
        self.tape.ops.push(CLEAR);
    }
}

/// A `transfer` is recorded only to find a first lot of its facts, and that tape is never played.
impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph> FactState<A::Fact, A::Group>
    for Recorder<'_, 'a, A, Ir>
{
    fn holds(&self, _: A::Fact) -> bool {
        false
    }
}

/// Gives the whole of each block from the tape, and asks the analysis for edges and the boundary.
struct Player<'n, 'a, A: SetAnalysis<'a, Ir>, Ir: Graph> {
    tape: &'n Tape,
    members: &'n Lists<Range<u32>>,
    asked: Asked<'n, 'a, A, Ir>,
}

impl<'a, A: SetAnalysis<'a, Ir>, Ir: Graph> Apply<Ir::Inst> for Player<'_, 'a, A, Ir> {
    #[inline(always)]
    fn apply(&self, site: Site<Ir::Inst>, state: &mut impl State<usize>) {
        let Site::Block(block) = site else {
            return self.asked.apply(site, state);
        };
        for &op in &self.tape.ops[self.tape.spans[block.index()].clone()] {
            let (kind, number) = decode(op);
            // Kept apart from the other kinds, these two differ only in data, and need no branch.
            if kind <= INSERT {
                if kind == INSERT {
                    state.insert(number)
                } else {
                    state.remove(number)
                }
                continue;
            }
            match (kind, number) {
                (REMOVE_GROUP, group) => {
                    for facts in self.members.get(group) {
                        match facts.start as usize..facts.end as usize {
                            facts if facts.len() == 1 => state.remove(facts.start),
                            facts => state.remove_range(facts),
                        }
                    }
                }
                (INSERT_GROUP, group) => {
                    self.members
                        .get(group)
                        .iter()
                        .cloned()
                        .flatten()
                        .for_each(|fact| state.insert(fact as usize));
                }
                _ => state.clear(),
            }
        }
    }
}

/// The blocks and edges of a function, without its instructions.
struct Skeleton<'a, Ir>(&'a Ir);

impl<Ir: Graph> Graph for Skeleton<'_, Ir> {
    type Inst = Ir::Inst;

    #[inline]
    fn block_count(&self) -> usize {
        self.0.block_count()
    }

    #[inline]
    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.0.blocks()
    }

    #[inline]
    fn entry(&self) -> Block {
        self.0.entry()
    }

    #[inline]
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.0.successors(block)
    }

    #[inline]
    fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = Ir::Inst> {
        iter::empty()
    }
}

//! Named facts that turn out to be small numbers, such as the variables of most IRs.
//!
//! They need no table. One quick pass finds the greatest, and each is then its own bit.

use alloc::vec::Vec;
use core::marker::PhantomData;

use super::named::{run, visit, visit_frame};
use super::numbered::Apply;
use super::numbering::{Indexing, Numbering};
use super::{FactSink, FactState, NamedAnalysis, Site};
use crate::{Graph, Meet, State};

/// No number past this is taken for a bit, however many facts are named.
const MOST_FACTS: usize = 1 << 24;

/// The numbering in which each fact has its own index, if the facts have them and they are dense
/// enough that rows waste little.
pub(super) fn numbering<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph>(
    analysis: &'a A,
    ir: &'a Ir,
) -> Option<Numbering<A::Fact>> {
    let indexing = A::indexing().filter(|_| !A::HAS_GROUPS)?;
    let mut scan =
        Scan::<A, Ir> { greatest: 0, mentions: 0, named: Vec::new(), analysis: PhantomData };
    visit_frame(analysis, ir, &mut scan);
    for block in ir.blocks() {
        visit(analysis, ir, block, &mut scan);
        ir.edges(block).for_each(|edge| analysis.edge_effect(ir, edge, &mut scan));
    }
    let is_dense = scan.greatest < (256 + 4 * scan.mentions).min(MOST_FACTS);
    let named = (A::MEET == Meet::Intersection).then_some(scan.named);
    let count = if scan.mentions == 0 { 0 } else { scan.greatest.saturating_add(1) };
    is_dense.then(|| Numbering::indexed(count, indexing, named))
}

/// Notes the facts that an analysis names.
struct Scan<'a, A, Ir> {
    greatest: usize,
    mentions: usize,
    /// One bit for each. Only an intersection needs it, since only there may an unnamed number hold.
    named: Vec<u64>,
    analysis: PhantomData<(&'a A, &'a Ir)>,
}

#[inline(always)]
fn index<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph>(fact: &A::Fact) -> usize {
    A::indexing().map_or(0, |Indexing { number, .. }| number(fact))
}

impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph> FactSink<A::Fact, A::Group> for Scan<'a, A, Ir> {
    #[inline(always)]
    fn insert(&mut self, fact: A::Fact) {
        let number = index::<A, Ir>(&fact);
        self.greatest = self.greatest.max(number);
        self.mentions += 1;
        if A::MEET == Meet::Intersection && number < MOST_FACTS {
            if number / 64 >= self.named.len() {
                self.named.resize(number / 32 + 4, 0);
            }
            self.named[number / 64] |= 1 << (number % 64);
        }
    }

    #[inline(always)]
    fn remove(&mut self, fact: A::Fact) {
        self.insert(fact);
    }

    fn insert_group(&mut self, _: A::Group) {}

    fn remove_group(&mut self, _: A::Group) {}

    fn clear(&mut self) {}
}

impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph> FactState<A::Fact, A::Group> for Scan<'a, A, Ir> {
    fn holds(&self, _: A::Fact) -> bool {
        false
    }
}

/// The effects of an analysis, with the index of each fact as its number.
pub(super) struct ByIndex<'a, A, Ir> {
    pub(super) analysis: &'a A,
    pub(super) ir: &'a Ir,
}

impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph> Apply<Ir::Inst> for ByIndex<'a, A, Ir> {
    #[inline(always)]
    fn apply(&self, site: Site<Ir::Inst>, state: &mut impl State<usize>) {
        run(self.analysis, self.ir, site, &mut Indexer::<A, Ir, _>(state, PhantomData));
    }
}

struct Indexer<'s, 'a, A, Ir, S>(&'s mut S, PhantomData<(&'a A, &'a Ir)>);

impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph, S: State<usize>> FactSink<A::Fact, A::Group>
    for Indexer<'_, 'a, A, Ir, S>
{
    #[inline(always)]
    fn insert(&mut self, fact: A::Fact) {
        self.0.insert(index::<A, Ir>(&fact));
    }

    #[inline(always)]
    fn remove(&mut self, fact: A::Fact) {
        self.0.remove(index::<A, Ir>(&fact));
    }

    fn insert_group(&mut self, _: A::Group) {}

    fn remove_group(&mut self, _: A::Group) {}

    #[inline]
    fn clear(&mut self) {
        self.0.clear();
    }
}

impl<'a, A: NamedAnalysis<'a, Ir>, Ir: Graph, S: State<usize>> FactState<A::Fact, A::Group>
    for Indexer<'_, 'a, A, Ir, S>
{
    fn holds(&self, fact: A::Fact) -> bool {
        self.0.contains(index::<A, Ir>(&fact))
    }
}

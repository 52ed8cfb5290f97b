//! The path by which a fact came to a place, read back from how each node was first reached.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::iter;

use super::ProgramAnalysis;
use super::scan::Program;
use super::tabulation::{Arrival, Id, NONE, Origin, Tabulation};
use crate::{Block, Cause, Fact, Graph};

/// One step of the path that [`explain`](super::ProgramResults::explain) gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hop<F> {
    /// The number of the function where it happens. For a call or a return, that is the caller.
    pub function: usize,
    /// What does it. For a call or a return, that is the instruction that calls.
    pub cause: Cause,
    /// The fact that holds afterwards, which for a call is a fact of the callee.
    pub fact: F,
    /// What happens.
    pub kind: HopKind,
}

/// What happens in a [`Hop`]. Calls and returns are named in the direction of flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HopKind {
    /// The fact is generated from nothing, or by the boundary of a root. The path starts here.
    Source,
    /// The fact before leads to this one.
    Step,
    /// The flow enters this function.
    Call(usize),
    /// The flow comes back from this function.
    Return(usize),
}

impl Tabulation {
    /// The arrivals at a node, the latest first.
    fn arrivals_at(&self, Id(function, node): Id) -> impl Iterator<Item = &Arrival> {
        let latest = self.functions[function as usize].nodes[node as usize].arrival;
        let at = |index: u32| self.arrivals.get(index as usize);
        iter::successors(at(latest), move |arrival| at(arrival.earlier))
    }

    /// A node with the first context to have reached it.
    fn in_first_context(&self, id: Id) -> (Id, u32) {
        let first = self.arrivals_at(id).last().expect("every node has been reached");
        (id, 64 * self.key(id).page + first.contexts.trailing_zeros())
    }

    /// A path from a source to the node `end`. Each step back leads to an earlier arrival, so it ends.
    pub(super) fn path<A: ProgramAnalysis<Ir>, Ir: Graph>(
        &self,
        program: &Program<A, Ir>,
        end: Id,
    ) -> Vec<Hop<A::Fact>> {
        let mut hops = Vec::new();
        let mut hop = |function: u32, cause, fact: u32, kind| {
            hops.push(Hop {
                function: function as usize,
                cause,
                fact: Fact::from_index(fact as usize),
                kind,
            });
        };
        let cause =
            |function: u32, site: u32| program.sites[function as usize][site as usize].cause();
        // The calls that the path has returned to, and the summaries that it has spelt out.
        let (mut open, mut told) = (Vec::new(), BTreeSet::new());
        let (mut id, mut context) = self.in_first_context(end);
        loop {
            let (Id(function, _), key) = (id, self.key(id));
            let arrival =
                self.arrivals_at(id).find(|arrival| arrival.contexts >> (context % 64) & 1 == 1);
            let (callee, entered) = match arrival.expect("the context has arrived").origin {
                Origin::Source => {
                    hop(function, cause(function, key.position - 1), key.fact, HopKind::Source);
                    break;
                }
                Origin::Node(from) => {
                    id = Id(function, from);
                    if self.key(id).fact != key.fact {
                        hop(function, cause(function, key.position - 1), key.fact, HopKind::Step);
                    }
                    continue;
                }
                Origin::Return { call, exit, context: inner } => {
                    let kind = HopKind::Return(exit.0 as usize);
                    hop(function, cause(function, key.position - 1), key.fact, kind);
                    open.extend((call != NONE).then_some((Id(function, call), context)));
                    if call == NONE || told.insert((exit, inner)) {
                        (id, context) = (exit, inner);
                        continue;
                    }
                    (exit.0, inner)
                }
                Origin::Entry => (function, context),
            };
            let reached = &self.functions[callee as usize];
            let [position, fact] = reached.starts.values()[entered as usize];
            let entered = &reached.contexts[entered as usize];
            (id, context) = match open.pop() {
                Some(call) => call,
                None if entered.is_root => {
                    let block = program.procedures[callee as usize].owners[position as usize];
                    hop(callee, Cause::Boundary(Block::new(block as usize)), fact, HopKind::Source);
                    break;
                }
                None => self.in_first_context(entered.callers[0]),
            };
            hop(id.0, cause(id.0, self.key(id).position), fact, HopKind::Call(callee as usize));
        }
        hops.reverse();
        hops
    }
}

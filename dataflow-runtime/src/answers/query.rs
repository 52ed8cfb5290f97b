//! One fact at one place, by a search against the flow.
//!
//! In a gen/kill analysis one value of a fact wins at every join: true in a union, false in an
//! intersection. The fact has that value just if some path brings it, so a breadth-first search for
//! such a path both answers the question and finds the shortest proof.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::{ControlFlow, Range};
use core::{fmt, iter};

use super::upstream::Upstream;
use super::{Cause, Explanation, Reason};
use crate::sets::Universe;
use crate::{Block, Direction, Fact, GenKillAnalysis, Graph, Meet, Point, Sink};

/// A place where a set of facts holds, in program order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Location {
    /// The start of a block.
    Entry(Block),
    /// Just before the instruction at this position of a block.
    Before(Block, usize),
    /// Just after the instruction at this position of a block.
    After(Block, usize),
    /// The end of a block.
    Exit(Block),
}

/// Answers for one fact at one place, without solving the analysis.
///
/// Making a query takes one pass over the blocks. After that, a question reads only the blocks
/// between its place and the nearest instructions that decide it.
///
/// ```
#[doc = include_str!("../example.md")]
/// use dataflow_runtime::{Cause, Location, Point, Query};
///
/// let [top, body, end] = [0, 1, 2].map(Block::new);
/// let function = Function(vec![
///     (vec![Write(0)], vec![body]),
///     (vec![Write(1)], vec![body, end]),
///     (vec![Read(0)], vec![]),
/// ]);
/// let mut query = Query::new(&Liveness, &function);
/// assert!(!query.holds(1, Location::Entry(body)));
///
/// let why = query.explain(0, Location::After(top, 0));
/// assert!(why.holds);
/// assert_eq!(why.path(), [top, body, end]);
/// assert_eq!(why.causes(), [Cause::Inst(Point { block: end, position: 0 })]);
/// ```
pub struct Query<'a, A, Ir> {
    analysis: &'a A,
    ir: &'a Ir,
    universe: Universe,
    upstream: Upstream,
    /// The blocks of the last search in the order found, each with the visit that led to it. The
    /// first is only a part of its block, which a loop may bring the search back to.
    visits: Vec<(Block, usize)>,
    /// Whether each block is in `visits`, as a whole.
    seen: Vec<bool>,
}

impl<'a, A: GenKillAnalysis<Ir>, Ir: Graph> Query<'a, A, Ir> {
    /// Prepares to ask about `analysis` on `ir`.
    #[must_use]
    pub fn new(analysis: &'a A, ir: &'a Ir) -> Self {
        Self {
            analysis,
            ir,
            universe: Universe { analysis: A::NAME, count: analysis.fact_count(ir) },
            upstream: Upstream::new(ir, A::DIRECTION),
            visits: Vec::new(),
            seen: vec![false; ir.block_count()],
        }
    }

    /// Whether `fact` holds at `location`, as the full solution would say.
    ///
    /// # Panics
    ///
    /// If there is no such location, or `fact` is outside the universe.
    pub fn holds(&mut self, fact: A::Fact, location: Location) -> bool {
        self.search(fact, location, |_| {}).is_break() == Self::WINNER
    }

    /// Whether `fact` holds at `location`, and why.
    ///
    /// # Panics
    ///
    /// If there is no such location, or `fact` is outside the universe.
    pub fn explain(&mut self, fact: A::Fact, location: Location) -> Explanation {
        let mut causes = Vec::new();
        let found = self.search(fact, location, |cause| causes.push(cause));
        let reason = match found {
            ControlFlow::Break((last, cause)) => {
                let earlier = |&visit: &usize| (visit > 0).then(|| self.visits[visit].1);
                let path = iter::successors(Some(last), earlier);
                let mut blocks: Vec<_> = path.map(|visit| self.visits[visit].0).collect();
                blocks.reverse();
                Reason::OnePath { blocks, cause }
            }
            // From a reachable block, the search would have come to the boundary at the latest.
            _ if causes.is_empty() && A::DIRECTION == Direction::Forward => Reason::Unreachable,
            _ => Reason::EveryPath { causes },
        };
        let holds = found.is_break() == Self::WINNER;
        Explanation { holds, reason }
    }

    /// The value that wins at a join.
    const WINNER: bool = matches!(A::MEET, Meet::Union);

    /// Breaks at the nearest cause of the winning value, with the visit that found it. Each cause of
    /// the other value ends one path, and goes to `stopped`.
    fn search(
        &mut self,
        fact: A::Fact,
        location: Location,
        mut stopped: impl FnMut(Cause),
    ) -> ControlFlow<(usize, Cause)> {
        let (analysis, ir) = (self.analysis, self.ir);
        let probe = Probe { universe: self.universe, fact: self.universe.index(fact) };
        let (start, part) = self.upstream_part(location);
        for (block, _) in self.visits.drain(..) {
            self.seen[block.index()] = false;
        }
        self.visits.push((start, 0));

        let mut visit = 0;
        while let Some(&(block, _)) = self.visits.get(visit) {
            let mut decide = |value, cause| {
                if value == Self::WINNER {
                    return ControlFlow::Break((visit, cause));
                }
                stopped(cause);
                ControlFlow::Continue(())
            };
            let part = if visit == 0 { &part } else { &Part::WHOLE };
            if let Some((value, cause)) = self.scan(probe, block, part) {
                decide(value, cause)?;
            } else if visit == 0 || block != start {
                if self.upstream.is_boundary(ir, block) {
                    let value = probe.run(|sink| analysis.boundary_effect(ir, sink));
                    decide(value == Some(true), Cause::Boundary(block))?;
                }
                for (edge, next) in self.upstream.edges(ir, block) {
                    if let Some(value) = probe.run(|sink| analysis.edge_effect(ir, edge, sink)) {
                        decide(value, Cause::Edge(edge))?;
                    } else if !core::mem::replace(&mut self.seen[next.index()], true) {
                        self.visits.push((next, visit));
                    }
                }
            }
            visit += 1;
        }
        ControlFlow::Continue(())
    }

    /// The block of `location`, and the part of it that facts cross on their way there.
    fn upstream_part(&self, location: Location) -> (Block, Part) {
        let (Location::Entry(block)
        | Location::Before(block, _)
        | Location::After(block, _)
        | Location::Exit(block)) = location;
        let (name, count) = (A::NAME, self.seen.len());
        assert!(block.index() < count, "{name}: there are {count} blocks, so no {block:?}");
        let split = match location {
            Location::Entry(_) => 0,
            Location::Exit(_) => usize::MAX,
            Location::Before(_, position) | Location::After(_, position) => {
                assert!(
                    self.ir.instructions(block).nth(position).is_some(),
                    "{name}: {block:?} has no instruction at position {position}"
                );
                position + usize::from(matches!(location, Location::After(..)))
            }
        };
        let at_entry = matches!(location, Location::Entry(_));
        let (positions, head) = match A::DIRECTION {
            Direction::Forward => (0..split, !at_entry),
            Direction::Backward => (split..usize::MAX, at_entry),
        };
        (block, Part { head, positions })
    }

    /// The last thing in `part` of `block`, in the order of flow, that gives the fact a value.
    fn scan(&self, probe: Probe, block: Block, part: &Part) -> Option<(bool, Cause)> {
        let (analysis, ir) = (self.analysis, self.ir);
        let head = || {
            let effect = |sink: &mut _| analysis.block_effect(ir, block, sink);
            let value = part.head.then(|| probe.run(effect))??;
            Some((value, Cause::Block(block)))
        };
        let Range { start, end } = part.positions;
        let insts = ir.instructions(block).enumerate().take(end).skip(start);
        let mut touches = insts.filter_map(|(position, inst)| {
            let at = Point { block, position };
            let value = probe.run(|sink| analysis.effect(ir, inst, at, sink))?;
            Some((value, Cause::Inst(at)))
        });
        match A::DIRECTION {
            Direction::Forward => touches.last().or_else(head),
            Direction::Backward => head().or_else(|| touches.next()),
        }
    }
}

impl<A, Ir> fmt::Debug for Query<'_, A, Ir> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("analysis", &self.universe.analysis).finish_non_exhaustive()
    }
}

/// Some of the effects of a block.
struct Part {
    /// Whether the block's own effect is among them.
    head: bool,
    positions: Range<usize>,
}

impl Part {
    const WHOLE: Self = Self { head: true, positions: 0..usize::MAX };
}

/// Watches one fact.
#[derive(Clone, Copy)]
struct Probe {
    universe: Universe,
    fact: usize,
}

impl Probe {
    /// The value that `effect` gives the fact, if it touches it.
    fn run(self, effect: impl FnOnce(&mut Reading)) -> Option<bool> {
        let mut reading = Reading { probe: self, value: None };
        effect(&mut reading);
        reading.value
    }
}

struct Reading {
    probe: Probe,
    value: Option<bool>,
}

impl<F: Fact> Sink<F> for Reading {
    fn insert(&mut self, fact: F) {
        if self.probe.universe.index(fact) == self.probe.fact {
            self.value = Some(true);
        }
    }

    fn remove(&mut self, fact: F) {
        if self.probe.universe.index(fact) == self.probe.fact {
            self.value = Some(false);
        }
    }

    fn remove_range(&mut self, numbers: Range<usize>) {
        if numbers.contains(&self.probe.fact) {
            self.value = Some(false);
        }
    }

    fn clear(&mut self) {
        self.value = Some(false);
    }
}

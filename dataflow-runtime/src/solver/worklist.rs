//! Which links to cross next.
//!
//! On real functions, a queue of blocks spends its time on mispredicted branches: is this block
//! dirty, how many edges has it, did its set change. So the worklist hands out whole sweeps, in the
//! host's order of blocks or its reverse. The links that advance in that order are crossed with no
//! question asked. Those that retreat come last, and the next sweep starts at the earliest node that
//! they change. A sweep carries facts out of one level of loops, so a deep nest is handed over to the
//! [`Schedule`] that lattices follow.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::edges::LEFT;
use super::flow::Flow;
use super::sweep::{Link, Links, SETTLED, Spans, Sweep};
use super::{Edges, Schedule};
use crate::graph::{Postorder, reset};
use crate::{Block, Direction, Graph};

/// The links of a function, and the order in which to cross them.
#[derive(Default)]
pub struct Worklist {
    /// Whether the loop may use vector instructions that are chosen at run time.
    pub(crate) vectors: bool,
    pub(super) edges: Edges,
    /// The mark of the earliest node that has gone stale. Going backward it is the complement of
    /// that, so that the least is still the earliest.
    resume: u32,
    /// How many links have been given out, and how many may be before sweeping is given up.
    pub(super) given: usize,
    patience: usize,
    /// What is left of a sweep, if they are given out in pieces.
    rest: Option<Spans>,
    flow: Flow,
    postorder: Postorder,
    schedule: Schedule,
    /// The link of `flow` last given out, once the order is that of `schedule`.
    scheduled: Option<usize>,
}

impl Worklist {
    /// Gets ready to sweep the edges about so many times, and after that to follow the loops.
    #[inline]
    pub(super) fn start(&mut self, sweeps: usize) {
        let is_late =
            |&[from, _]: &[u32; 2]| self.edges.takes_part(Direction::Forward, from as usize);
        if self.edges.set_aside.iter().any(is_late) {
            self.reorder();
        }
        // In either direction, this `resume` is before the first link.
        (self.resume, self.given, self.scheduled, self.rest) = (LEFT, 0, None, None);
        self.patience = sweeps * self.edges.link_count().max(64);
    }

    /// Has each sweep given out in pieces, which end where a retreating link can be crossed. For
    /// wide rows that is far cheaper than at the end, when its source has left the cache.
    pub(super) fn interleave(&mut self, direction: Direction) {
        let Edges { retreating, marks, .. } = &mut self.edges;
        retreating.sort_unstable_by_key(|&pair| marks[direction.orient(pair)[0] as usize]);
        self.rest = Some([0..0, 0..0]);
    }

    /// Links the nodes again in reverse postorder, in which each is entered before it is left.
    #[cold]
    fn reorder(&mut self) {
        let Self { edges, flow, postorder, .. } = self;
        edges.retreating.append(&mut edges.set_aside);
        flow.read(edges, Direction::Forward);
        edges.unlink(edges.node_count());
        for &node in postorder.below(flow, Block::new(edges.blocks)).iter().rev() {
            flow.successors(node).for_each(|to| edges.push([node.index(), to.index()]));
        }
    }

    /// The links to cross next, or none at the fixpoint.
    #[inline(always)]
    pub fn next_sweep(&mut self, direction: Direction) -> Option<Sweep<'_>> {
        let spans = match self.rest {
            None => self.whole_sweep(direction)?,
            Some(_) => self.next_piece(direction)?,
        };
        Some(Sweep { edges: &self.edges, direction, spans, resume: &mut self.resume })
    }

    #[inline]
    fn whole_sweep(&mut self, direction: Direction) -> Option<Spans> {
        let resume = mem::replace(&mut self.resume, SETTLED);
        let (len, all) = (self.edges.advancing.len(), 0..self.edges.retreating.len());
        let spans = match direction {
            _ if self.given >= self.patience => {
                [0..0, self.next_by_loops(direction, resume != SETTLED)?]
            }
            _ if resume == SETTLED => return None,
            Direction::Forward => [(resume - LEFT) as usize..len, all],
            Direction::Backward => [0..len.min((!resume - LEFT) as usize), all],
        };
        self.given += spans[0].len() + spans[1].len();
        Some(spans)
    }

    /// The next retreating link, and the advancing ones up to its source.
    fn next_piece(&mut self, direction: Direction) -> Option<Spans> {
        let rest = self.rest.take().filter(|rest| !rest.iter().all(Range::is_empty));
        let [advancing, mut retreating] = rest.or_else(|| self.whole_sweep(direction))?;
        let next = if direction == Direction::Forward {
            retreating.next()
        } else {
            retreating.next_back()
        };
        let Some(index) = next else {
            self.rest = Some([0..0, 0..0]);
            return Some([advancing, retreating]);
        };
        let source = direction.orient(self.edges.retreating[index])[0] as usize;
        let cut = (self.edges.marks[source].saturating_sub(LEFT) as usize)
            .clamp(advancing.start, advancing.end);
        let [piece, rest] = direction.orient([advancing.start..cut, cut..advancing.end]);
        self.rest = Some([rest, retreating]);
        Some([piece, index..index + 1])
    }

    /// One link, in the order of the loops. `changed` is what the links given out before did.
    #[cold]
    fn next_by_loops(&mut self, direction: Direction, changed: bool) -> Option<Range<usize>> {
        let Self { edges, flow, schedule, .. } = self;
        let mut rest = 0..0;
        match self.scheduled {
            None if !changed => return None,
            None => {
                // From here on every link counts as retreating, and so reports its changes.
                edges.advancing.append(&mut edges.retreating);
                mem::swap(&mut edges.advancing, &mut edges.retreating);
                flow.read(edges, direction);
                schedule.reset(flow, Direction::Forward, 1, usize::MAX);
                (0..edges.node_count()).for_each(|node| schedule.add(Block::new(node)));
            }
            Some(last) => {
                let [from, to] = flow.links[last].0.map(|node| Block::new(node as usize));
                if changed {
                    schedule.push(from, to);
                }
                rest = last + 1..flow.span(from).end;
            }
        }
        while rest.is_empty() {
            rest = flow.span(schedule.pop()?);
        }
        self.scheduled = Some(rest.start);
        let number = flow.links[rest.start].1 as usize;
        Some(number..number + 1)
    }

    /// Every link: the retreating ones, and then the others in the order of flow.
    pub(super) fn links(&self, direction: Direction) -> impl Iterator<Item = Link> {
        let Edges { advancing, retreating, .. } = &self.edges;
        let closing = Links::new(retreating, advancing.len(), 0..retreating.len(), direction);
        closing.chain(Links::new(advancing, 0, 0..advancing.len(), direction))
    }

    /// Counts the links into each node, up to 2. The head of a loop always has 2, so the input of a
    /// node with 1 is just the output of another, and needs no meet.
    pub(super) fn count_arrivals(&self, direction: Direction, arrivals: &mut Vec<u8>) {
        reset(arrivals, self.edges.node_count(), 0);
        self.links(direction).for_each(|link| arrivals[link.to] = 2.min(arrivals[link.to] + 1));
        self.edges.retreating.iter().for_each(|&[_, head]| arrivals[head as usize] = 2);
    }
}

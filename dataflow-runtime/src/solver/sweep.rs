//! One round of the generated loop: the links that it crosses, and what it reports back.

use core::hint::select_unpredictable;
use core::ops::Range;
use core::slice;

use super::Edges;
use crate::Direction;

/// A way that facts flow from one node to another.
#[derive(Clone, Copy)]
pub struct Link {
    pub(super) from: usize,
    pub(super) to: usize,
    /// The advancing links are numbered first.
    pub(super) number: usize,
}

/// Links to cross, and a note of where the next sweep must start.
pub struct Sweep<'a> {
    pub(super) edges: &'a Edges,
    pub(super) direction: Direction,
    pub(super) spans: Spans,
    pub(super) resume: &'a mut u32,
}

/// A part of the list of advancing links, and one of the retreating.
pub(super) type Spans = [Range<usize>; 2];

/// No node is stale.
pub(super) const SETTLED: u32 = u32::MAX;

impl<'a> Sweep<'a> {
    /// The links to nodes that facts have not left yet in this sweep, in the order of flow.
    #[inline(always)]
    pub fn advancing(&self) -> Links<'a> {
        Links::new(&self.edges.advancing, 0, self.spans[0].clone(), self.direction)
    }

    /// The other links, which close loops.
    #[inline(always)]
    pub fn retreating(&self) -> Links<'a> {
        let Edges { advancing, retreating, .. } = self.edges;
        Links::new(retreating, advancing.len(), self.spans[1].clone(), self.direction)
    }

    /// Has the next sweep visit the node that `link` enters, if crossing it has `changed` that.
    #[inline(always)]
    pub fn revisit_if(&mut self, changed: bool, link: Link) {
        let mark = self.edges.marks[link.to];
        let place = if self.direction == Direction::Forward { mark } else { !mark };
        *self.resume = select_unpredictable(changed, place, SETTLED).min(*self.resume);
    }
}

/// Some links of one list, in the order of flow.
pub struct Links<'a> {
    pairs: slice::Iter<'a, [u32; 2]>,
    numbers: Range<usize>,
    direction: Direction,
}

impl<'a> Links<'a> {
    /// A `span` of a `list` whose links are numbered from `first`.
    #[inline(always)]
    pub(super) fn new(
        list: &'a [[u32; 2]],
        first: usize,
        span: Range<usize>,
        direction: Direction,
    ) -> Self {
        Self { numbers: first + span.start..first + span.end, pairs: list[span].iter(), direction }
    }
}

impl Iterator for Links<'_> {
    type Item = Link;

    #[inline(always)]
    fn next(&mut self) -> Option<Link> {
        if self.direction == Direction::Forward {
            let &[from, to] = self.pairs.next()?;
            self.numbers.start += 1;
            Some(Link { from: from as usize, to: to as usize, number: self.numbers.start - 1 })
        } else {
            let &[to, from] = self.pairs.next_back()?;
            self.numbers.end -= 1;
            Some(Link { from: from as usize, to: to as usize, number: self.numbers.end })
        }
    }
}

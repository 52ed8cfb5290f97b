//! One round of the generated loop: the links that it crosses, and what it reports back.

use core::hint::select_unpredictable;
use core::iter;
use core::ops::Range;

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
    pub fn advancing(&self) -> impl Iterator<Item = Link> + use<'a> {
        links(&self.edges.advancing, 0, self.spans[0].clone(), self.direction)
    }

    /// The other links, which close loops.
    #[inline(always)]
    pub fn retreating(&self) -> impl Iterator<Item = Link> + use<'a> {
        let Edges { advancing, retreating, .. } = self.edges;
        links(retreating, advancing.len(), self.spans[1].clone(), self.direction)
    }

    /// Has the next sweep visit the node that `link` enters, if crossing it has `changed` that.
    #[inline(always)]
    pub fn revisit_if(&mut self, changed: bool, link: Link) {
        let mark = self.edges.marks[link.to];
        let place = if self.direction == Direction::Forward { mark } else { !mark };
        *self.resume = select_unpredictable(changed, place, SETTLED).min(*self.resume);
    }
}

/// A `span` of a `list` whose links are numbered from `first`, in the order of flow.
#[inline(always)]
pub(super) fn links(
    list: &[[u32; 2]],
    first: usize,
    span: Range<usize>,
    direction: Direction,
) -> impl Iterator<Item = Link> {
    let mut pairs = list[span.clone()].iter().zip(span);
    iter::from_fn(move || {
        let (&pair, index) = next(&mut pairs, direction)?;
        let [from, to] = direction.orient(pair).map(|node| node as usize);
        Some(Link { from, to, number: first + index })
    })
}

/// The next of `items` in the order of flow.
#[inline(always)]
pub(super) fn next<T>(
    items: &mut impl DoubleEndedIterator<Item = T>,
    direction: Direction,
) -> Option<T> {
    if direction == Direction::Forward { items.next() } else { items.next_back() }
}

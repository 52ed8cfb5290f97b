//! The edges of a function as flat lists, and which part of them to sweep next.

use alloc::vec::Vec;
use core::hint::select_unpredictable;

use crate::graph::reset;
use crate::{Block, Direction, Edge, Graph};

/// Loops nest far less deeply than this in all but generated code, where a worklist does better.
const MOST_SWEEPS: usize = 24;

/// No place in the list of advancing links.
const NOWHERE: u32 = u32::MAX;

/// A way that facts flow between two nodes. The nodes are the blocks, then the boundary, then the
/// edges that have an effect.
#[derive(Clone, Copy)]
pub struct Link {
    /// The node that facts leave.
    pub from: u32,
    /// The node that they arrive at.
    pub to: u32,
}

/// What goes on while edges are listed, since one pass over a function costs less than two.
pub(super) trait Reader {
    /// Whether `edge` needs a node of its own.
    fn has_effect(&self, edge: Edge) -> bool;

    /// Called ahead of every advancing link that leaves `block`.
    fn block(&mut self, block: Block);

    /// Called in order on the advancing links, but for those of edges with an effect.
    fn link(&mut self, link: Link);
}

#[derive(Clone, Copy)]
struct Mark {
    /// How many advancing links there were when the block's turn came, if it has.
    start: u32,
    /// Whether the block is the entry, or control enters it by an advancing link.
    entered: bool,
}

/// The links of a function in an order of its blocks, split by whether they go on in that order.
///
/// One sweep of the advancing links settles all but loops. Then the retreating ones are crossed,
/// and the next sweep covers what lies downstream of the first node that they changed.
#[derive(Default)]
pub struct Sweeps {
    advancing: Vec<Link>,
    /// Each with the place in `advancing` from which a change that it makes goes on.
    retreating: Vec<(Link, u32)>,
    marks: Vec<Mark>,
    effect_edges: Vec<Edge>,
    /// The first advancing link of the next sweep, if there must be one.
    due: u32,
    count: usize,
    visits: usize,
}

impl Sweeps {
    /// Lists the links of `ir` with the blocks in `order`, which should be the order of flow. Going
    /// forward it leaves out the blocks that the entry does not reach.
    ///
    /// Fails if a block other than the entry has predecessors, and only retreating edges from them.
    /// No reachable block does in reverse postorder.
    #[inline(always)]
    pub(super) fn read(
        &mut self,
        ir: &impl Graph,
        order: impl Iterator<Item = Block>,
        direction: Direction,
        reader: &mut impl Reader,
    ) -> bool {
        let Self { advancing, retreating, marks, effect_edges, .. } = self;
        advancing.clear();
        retreating.clear();
        effect_edges.clear();
        reset(marks, ir.block_count(), Mark { start: NOWHERE, entered: false });
        let (boundary, marks) = (marks.len() as u32, &mut marks[..]);
        marks[ir.entry().index()].entered = true;
        if direction == Direction::Forward {
            advance(advancing, Link { from: boundary, to: ir.entry().index() as u32 }, reader);
        }
        let mut suits = true;
        for block in order {
            reader.block(block);
            let (start, here) = (advancing.len() as u32, block.index() as u32);
            if direction == Direction::Forward {
                marks[block.index()].start = start;
                if !marks[block.index()].entered {
                    continue;
                }
            }
            let mut is_exit = true;
            for edge in ir.edges(block) {
                is_exit = false;
                let target = &mut marks[edge.to.index()];
                let [from, to] = direction.orient([here, edge.to.index() as u32]);
                let (advances, resume) = match direction {
                    Direction::Forward => (target.start == NOWHERE, target.start),
                    Direction::Backward => (target.start != NOWHERE, start),
                };
                if advances {
                    target.entered = true;
                } else if direction == Direction::Forward {
                    suits &= target.entered;
                }
                if reader.has_effect(edge) {
                    effect_edges.push(edge);
                    let node = boundary + effect_edges.len() as u32;
                    let halves = [Link { from, to: node }, Link { from: node, to }];
                    match direction.orient(halves) {
                        _ if advances => advancing.extend(halves),
                        [near, far] => {
                            advancing.push(near);
                            retreating.push((far, resume));
                        }
                    }
                } else if advances {
                    advance(advancing, Link { from, to }, reader);
                } else {
                    retreating.push((Link { from, to }, resume));
                }
            }
            if direction == Direction::Backward {
                marks[block.index()].start = start;
                if is_exit {
                    advance(advancing, Link { from: boundary, to: here }, reader);
                }
            }
        }
        if direction == Direction::Backward {
            suits = retreating.iter().all(|(link, _)| marks[link.from as usize].entered);
        }
        (self.due, self.count, self.visits) = (0, 0, 0);
        suits
    }

    /// Notes that the [`Reader`] has made the first sweep.
    #[inline]
    pub(super) fn skip_first(&mut self) {
        (self.due, self.visits) = (self.advancing.len() as u32, self.advancing.len());
    }

    /// The advancing links to sweep next.
    #[inline]
    pub fn advancing(&mut self) -> Option<&[Link]> {
        let due = self.advancing.get(self.due as usize..).filter(|_| self.count < MOST_SWEEPS)?;
        self.count += 1;
        self.visits += due.len() + self.retreating.len();
        Some(due)
    }

    /// Calls `cross` on each retreating link. It tells whether it changed the node flowed into.
    #[inline(always)]
    pub fn retreat(&mut self, mut cross: impl FnMut(Link) -> bool) {
        let mut due = NOWHERE;
        for &(link, resume) in &self.retreating {
            due = due.min(select_unpredictable(cross(link), resume, NOWHERE));
        }
        self.due = due;
    }

    /// The edges that are nodes, in the order of their numbers.
    #[inline]
    pub(super) fn effect_edges(&self) -> &[Edge] {
        &self.effect_edges
    }

    #[inline]
    pub(super) fn is_settled(&self) -> bool {
        self.due == NOWHERE
    }

    #[inline]
    pub(super) fn visits(&self) -> usize {
        self.visits
    }
}

#[inline(always)]
fn advance(advancing: &mut Vec<Link>, link: Link, reader: &mut impl Reader) {
    advancing.push(link);
    reader.link(link);
}

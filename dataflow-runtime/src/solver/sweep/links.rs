//! The edges of a function as flat lists, and which part of them to sweep next.

use alloc::vec::Vec;
use core::ops::Range;

use crate::workspace::reset;
use crate::{Block, Direction, Edge, Graph};

/// Loops nest far less deeply than this in all but generated code, where a worklist does better.
const MOST_SWEEPS: usize = 24;

/// An edge in program order between two nodes. A node is a block, or an edge that has an effect.
#[derive(Clone, Copy)]
pub struct Link {
    /// The node that control leaves.
    pub from: u32,
    /// The node that control enters.
    pub to: u32,
}

#[derive(Clone, Copy)]
struct Mark {
    /// How many advancing links leave earlier blocks, once this one is listed.
    start: u32,
    listed: bool,
    reached: bool,
}

/// The links of a function in an order of its blocks, split by whether they go on in that order.
///
/// One sweep of the advancing links settles all but loops. Then the retreating ones are crossed,
/// and the next sweep covers what lies downstream of the first node that they changed.
#[derive(Default)]
pub struct Sweeps {
    advancing: Vec<Link>,
    retreating: Vec<Link>,
    marks: Vec<Mark>,
    exits: Vec<Block>,
    effect_edges: Vec<Edge>,
    backward: bool,
    /// The advancing links of the next sweep, if there must be one.
    due: Option<Range<usize>>,
    count: usize,
    visits: usize,
}

impl Sweeps {
    /// Lists the edges of `ir` by the `order` of their sources. Fails unless every reachable block
    /// but the entry comes after a reachable predecessor, as it does in reverse postorder.
    #[inline]
    pub(super) fn read(
        &mut self,
        ir: &impl Graph,
        order: impl Iterator<Item = Block>,
        direction: Direction,
        has_effect: impl Fn(Edge) -> bool,
    ) -> bool {
        let Self {
            advancing,
            retreating,
            marks,
            exits,
            effect_edges,
            ..
        } = self;
        advancing.clear();
        retreating.clear();
        exits.clear();
        effect_edges.clear();
        reset(
            marks,
            ir.block_count(),
            Mark {
                start: 0,
                listed: false,
                reached: false,
            },
        );
        let marks = &mut marks[..];
        marks[ir.entry().index()].reached = true;
        for block in order {
            let mark = &mut marks[block.index()];
            (mark.start, mark.listed) = (advancing.len() as u32, true);
            let reached = mark.reached;
            if !reached && direction == Direction::Forward {
                continue;
            }
            let mut is_exit = true;
            for edge in ir.edges(block) {
                is_exit = false;
                let mut link = Link {
                    from: block.index() as u32,
                    to: edge.to.index() as u32,
                };
                if has_effect(edge) {
                    let node = (marks.len() + effect_edges.len()) as u32;
                    effect_edges.push(edge);
                    advancing.push(Link { to: node, ..link });
                    link.from = node;
                }
                let target = &mut marks[edge.to.index()];
                if !target.listed {
                    target.reached |= reached;
                    advancing.push(link);
                } else if target.reached || !reached {
                    retreating.push(link);
                } else {
                    return false;
                }
            }
            if is_exit && direction == Direction::Backward {
                exits.push(block);
            }
        }
        self.backward = direction == Direction::Backward;
        (self.due, self.count, self.visits) = (Some(0..self.advancing.len()), 0, 0);
        true
    }

    /// The advancing links to sweep next, in program order.
    #[inline]
    pub fn advancing(&mut self) -> Option<&[Link]> {
        if self.count == MOST_SWEEPS {
            return None;
        }
        let due = self.due.take()?;
        self.count += 1;
        self.visits += due.len() + self.retreating.len();
        Some(&self.advancing[due])
    }

    /// Calls `cross` on each retreating link. It tells whether it changed the node flowed into.
    #[inline(always)]
    pub fn retreat(&mut self, mut cross: impl FnMut(Link) -> bool) {
        let all = self.advancing.len() as u32;
        let (mut first, mut last, mut any) = (all, 0, false);
        for &link in &self.retreating {
            let changed = cross(link);
            let node = if self.backward { link.from } else { link.to };
            // A link that leaves an edge's node changes it only going backward.
            let start = self.marks.get(node as usize).map_or(all, |mark| mark.start);
            first = first.min(if changed { start } else { all });
            last = last.max(if changed { start } else { 0 });
            any |= changed;
        }
        let due = if self.backward {
            0..last as usize
        } else {
            first as usize..all as usize
        };
        self.due = any.then_some(due);
    }

    /// The blocks with no successors, if facts flow backward.
    #[inline]
    pub(super) fn exits(&self) -> &[Block] {
        &self.exits
    }

    /// The edges that are nodes, which are numbered on from the blocks.
    #[inline]
    pub(super) fn effect_edges(&self) -> &[Edge] {
        &self.effect_edges
    }

    #[inline]
    pub(super) fn is_settled(&self) -> bool {
        self.due.is_none()
    }

    #[inline]
    pub(super) fn visits(&self) -> usize {
        self.visits
    }
}

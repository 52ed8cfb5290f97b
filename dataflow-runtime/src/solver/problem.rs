//! What the solver asks of an analysis of one function.
//!
//! These methods are the only code that is compiled for each analysis. Each does a whole step, so
//! that calling it through `dyn` costs nothing that can be measured.

use core::ops::Range;

use super::{Edges, LANES, Link, Log, Node, Table, Worklist};
use crate::sets::{Read, Tree, Universe, Write};
use crate::{Block, Direction, Meet};

/// The sets of every node, while they are being solved.
pub trait Rows {
    /// Carries the input of the node that `link` leaves across that node, and meets it word by word
    /// into the input of the node that `link` enters.
    /// Tells whether the output there may have changed.
    fn flow(&mut self, link: Link, meet: impl Fn(u64, u64) -> u64) -> bool;
}

/// Rows on which a crossing costs far more than a call, so that one copy of it serves every analysis.
pub(crate) trait WideRows {
    /// As [`Rows::flow`].
    fn cross(&mut self, link: Link, meet: Meet) -> bool;
}

impl Rows for &mut dyn WideRows {
    #[inline(always)]
    fn flow(&mut self, link: Link, meet: impl Fn(u64, u64) -> u64) -> bool {
        self.cross(link, if meet(0, 1) == 1 { Meet::Union } else { Meet::Intersection })
    }
}

/// Takes the effects of one node, in order. Bits are in bounds, and ranges not empty.
pub(crate) trait Record {
    /// Gives `bit` a `value` if that `is_meant`, with no branch on either.
    fn assign(&mut self, bit: usize, value: bool, is_meant: bool);
    fn kill(&mut self, bits: Range<usize>);
}

/// Keeps the effects of each node.
pub(crate) trait Recorder {
    type Node<'a>: Record;

    /// Makes room for so many nodes in all. At first there is room for the blocks and the boundary.
    fn grow(&mut self, nodes: usize);

    /// Called at most once for each node.
    fn record(&mut self, node: usize, effects: impl FnOnce(Self::Node<'_>));
}

/// All that is known of a problem before its function is read.
#[derive(Clone, Copy)]
pub(crate) struct Outline {
    pub(crate) universe: Universe,
    pub(crate) blocks: usize,
    /// The block that the boundary flows into, in a forward problem.
    pub(crate) entry: Option<Block>,
    pub(crate) direction: Direction,
    pub(crate) meet: Meet,
}

/// Any bit-vector problem.
pub(crate) trait Problem {
    /// Calls `visit` with the number of each block, and of no gap between them.
    fn each_block(&self, visit: &mut dyn FnMut(usize));

    /// Carries `row` across `node`.
    fn replay(&self, node: Node, row: Row);

    /// Runs the generated loop.
    fn settle(&self, rows: &mut dyn WideRows, worklist: &mut Worklist);
}

/// A problem whose nodes can be summarised once, since their effects do not depend on the state.
pub(crate) trait GenKillProblem {
    /// Reads the edges, and records the effects of every node.
    fn summarise_word(&self, edges: &mut Edges, table: &mut Table<1>);
    fn summarise_vectors(&self, edges: &mut Edges, table: &mut Table<LANES>);
    fn log(&self, edges: &mut Edges, log: &mut Log);

    /// Runs the generated loop.
    fn settle_word(&self, table: &mut Table<1>, worklist: &mut Worklist);
    fn settle_vectors(&self, table: &mut Table<LANES>, worklist: &mut Worklist);
}

/// How to read the function.
#[derive(Clone, Copy)]
pub(crate) enum Reader<'a> {
    GenKill(&'a dyn GenKillProblem),
    /// There is nothing to summarise, so this reads only the edges.
    Transfer(&'a dyn Fn(&mut Edges)),
}

/// Carries a row across the node with this number.
pub(super) type Replay<'a> = &'a dyn Fn(usize, Row);

/// A set that is being carried across a node.
pub(crate) enum Row<'a> {
    Dense(&'a mut [u64]),
    Tree(&'a mut Tree),
}

impl Read for Row<'_> {
    #[inline]
    fn word(&self, index: usize) -> u64 {
        match self {
            Self::Dense(row) => row[index],
            Self::Tree(tree) => tree.word(index),
        }
    }
}

impl Write for Row<'_> {
    #[inline]
    fn put(&mut self, bit: usize, value: bool) {
        match self {
            Self::Dense(row) => row.put(bit, value),
            Self::Tree(tree) => tree.put(bit, value),
        }
    }

    fn unset_range(&mut self, bits: Range<usize>) {
        match self {
            Self::Dense(row) => row.unset_range(bits),
            Self::Tree(tree) => tree.unset_range(bits),
        }
    }
}

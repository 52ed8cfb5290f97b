//! Why a fact holds, or does not.

use alloc::vec::Vec;

use crate::{Block, Edge, Point};

/// The answer of [`Query::explain`](crate::Query::explain).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// Whether the fact holds.
    pub holds: bool,
    /// Why. Each [`Cause`] in it makes the fact true if it holds, and false if it does not.
    pub reason: Reason,
}

impl Explanation {
    /// The blocks of the one path that decides the fact, from the place asked about to the cause.
    /// Empty unless the reason is [`Reason::OnePath`].
    #[must_use]
    pub fn path(&self) -> &[Block] {
        match &self.reason {
            Reason::OnePath { blocks, .. } => blocks,
            Reason::EveryPath { .. } | Reason::Unreachable => &[],
        }
    }

    /// What gives the fact its value: the end of the one path, or of each path, nearest first.
    #[must_use]
    pub fn causes(&self) -> &[Cause] {
        match &self.reason {
            Reason::OnePath { cause, .. } => core::slice::from_ref(cause),
            Reason::EveryPath { causes } => causes,
            Reason::Unreachable => &[],
        }
    }
}

/// The paths that decide a fact.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// One path decides: it proves a fact of a union, or breaks a fact of an intersection.
    #[non_exhaustive]
    OnePath {
        /// The fewest blocks that lead from the block asked about to the cause, both included.
        ///
        /// They run against the flow: from each block to a successor for a backward analysis, and
        /// to a predecessor for a forward one. A cause on an edge lies just beyond the last block.
        blocks: Vec<Block>,
        /// What decides the fact. Nothing else on the path touches it.
        cause: Cause,
    },
    /// No path says otherwise: a fact of a union does not hold, or one of an intersection does.
    #[non_exhaustive]
    EveryPath {
        /// The first thing that touches the fact on each path, nearest first. Only a loop with no
        /// exit has paths that meet none.
        causes: Vec<Cause>,
    },
    /// The analysis goes forward and the entry does not lead here, so the fact has its initial value.
    Unreachable,
}

/// Something that generates or kills a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// The instruction that stands here.
    Inst(Point),
    /// This block's own effect: `block_gen` or `block_kill`.
    Block(Block),
    /// This edge's effect: `edge_gen` or `edge_kill`.
    Edge(Edge),
    /// The boundary, at the start of this entry block or the end of this exit.
    Boundary(Block),
}

impl Cause {
    /// The block where this stands. For an edge, the block that control leaves.
    #[must_use]
    pub fn block(self) -> Block {
        match self {
            Self::Inst(Point { block, .. }) | Self::Block(block) | Self::Boundary(block) => block,
            Self::Edge(edge) => edge.from,
        }
    }
}

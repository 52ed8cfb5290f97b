//! Define a dataflow analysis with one attribute, and solve it on any control-flow graph.
//!
//! Implement [`Graph`] on your IR, and describe the analysis with [`macro@dataflow`]:
//!
//! ```
//! use dataflow_runtime::{Block, Graph, dataflow};
//!
//! /// Straight-line code: each instruction copies a variable to another, as `(to, from)`.
//! struct Copies(Vec<(usize, usize)>);
//!
//! impl Graph for Copies {
//!     type Inst = (usize, usize);
//!
//!     fn block_count(&self) -> usize {
//!         1
//!     }
//!     fn successors(&self, _: Block) -> impl Iterator<Item = Block> {
//!         std::iter::empty()
//!     }
//!     fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = Self::Inst> {
//!         self.0.iter().copied()
//!     }
//! }
//!
//! #[dataflow(
//!     direction = backward,
//!     meet = union,
//!     ir = Copies,
//!     facts = usize,
//!     count = |_| 3,
//!     gen = |_, (_, from)| [from],
//!     kill = |_, (to, _)| [to],
//! )]
//! struct Liveness;
//!
//! let live = Liveness.solve(&Copies(vec![(1, 0), (2, 1)]));
//! assert!(live.entry(Block::new(0)).iter().eq([0]));
//! ```
//!
//! The crate needs only `alloc` once the default feature `std` is off.
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod analysis;
mod answers;
mod bits;
mod closure;
mod cursor;
mod error;
mod fact;
mod graph;
mod lattice;
mod picture;
#[cfg(feature = "petgraph")]
mod rooted;
mod set;
mod solution;
mod solver;
mod state;
mod summary;
mod workspace;

pub use analysis::{Analysis, Direction, GenKill, GenKillAnalysis, Meet, Point};
pub use answers::{Cause, Explanation, Incremental, Location, Query, Reason, Sweep, Trace, Update};
pub use bitvec;
pub use cursor::{Cursor, Step};
pub use dataflow_macros::dataflow;
pub use error::SolveError;
pub use fact::Fact;
pub use graph::{Block, Edge, Graph};
pub use lattice::{Lattice, LatticeAnalysis, LatticeCursor, LatticeSolution};
#[cfg(feature = "svg")]
pub use picture::PictureError;
pub use picture::{Card, Picture};
#[cfg(feature = "petgraph")]
pub use rooted::Rooted;
pub use set::{Facts, Set};
pub use solution::Solution;
pub use state::{Sink, State};
pub use summary::Summary;
pub use workspace::Workspace;

/// What generated code calls. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::closure::{call, each};
    pub use crate::lattice::{Schedule, States};
    pub use crate::solver::{
        Predecessors, Rows, Summaries, Sweeps, Worklist, solve_replayed, solve_summarised,
        transfer_block,
    };
}

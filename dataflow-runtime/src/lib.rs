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
//! # What is here
//!
//! | to | use |
//! | --- | --- |
//! | describe an IR | [`Graph`], [`Block`], [`Edge`], [`Fact`] |
//! | define an analysis | [`macro@dataflow`], perhaps with [`GenKill`], a [`State`] or a [`Lattice`] |
//! | read its result | [`Solution`], [`Set`], [`Cursor`], [`Summary`]; [`LatticeSolution`] |
//! | ask about one fact, or why it holds | [`Query`], [`Explanation`] |
//! | follow edits | [`Incremental`] |
//! | watch it being solved | [`Trace`], [`LatticeTrace`] |
//! | draw it | [`Picture`] |
//! | set limits, and reuse memory | [`Workspace`], [`SolveError`] |
//! | write code for any analysis | [`Analysis`], [`GenKillAnalysis`], [`LatticeAnalysis`] |
//!
//! # Features
//!
//! | feature | gives |
//! | --- | --- |
//! | `std` (default) | scratch memory kept by each thread; without it, the crate needs only `alloc` |
//! | `petgraph` | `Rooted`, to analyse a petgraph graph |
//! | `svg` | `Picture::svg`, which needs no Graphviz |
//! | `html` | `Page`, a web page that steps through an analysis |
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod analysis;
mod answers;
mod dense;
mod graph;
pub mod lattice;
mod picture;
mod results;
mod sets;
mod solver;
mod support;

pub use analysis::{Analysis, GenKill, GenKillAnalysis};
pub use answers::{
    Cause, Explanation, Incremental, LatticeTrace, Location, Query, Reason, Sweep, Trace, Update,
};
/// The crate of the `BitVec` that [`Set::to_bitvec`] gives.
pub use bitvec;
#[doc(inline)]
pub use dataflow_macros::Lattice;
/// Turns the description of a dataflow analysis into its solver.
///
/// ```
/// use dataflow_runtime::{Graph, dataflow};
///
/// /// The opcodes that every path has run, in any IR whose instructions are bytes.
/// #[dataflow(
///     direction = forward,
///     meet = intersection,
///     ir = impl Graph<Inst = u8>,
///     facts = u8,
///     count = |_| 256,
///     gen = |_, opcode| [opcode],
/// )]
/// struct SurelyRun;
/// ```
///
#[doc(inline)]
pub use dataflow_macros::dataflow;
pub use dense::{LatticeAnalysis, LatticeCursor, LatticeSolution};
#[cfg(feature = "petgraph")]
pub use graph::Rooted;
pub use graph::{Block, Direction, Edge, Graph, Point};
#[doc(inline)]
pub use lattice::Lattice;
#[cfg(feature = "html")]
pub use picture::Page;
#[cfg(feature = "svg")]
pub use picture::PictureError;
pub use picture::{Card, Picture};
pub use results::{Cursor, Step, Summary};
pub use sets::{Fact, Facts, Meet, Set, Sink, State};
pub use solver::{Solution, SolveError, Workspace};

/// What generated code calls. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::analysis::closure::{call, each};
    pub use crate::analysis::{solve_replayed, solve_summarised};
    pub use crate::dense::States;
    pub use crate::solver::{Resume, Rows, Schedule, Worklist};
}

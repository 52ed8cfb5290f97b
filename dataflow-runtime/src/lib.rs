//! Define a dataflow analysis with one attribute, and solve it on any control-flow graph.
//!
//! Implement [`Graph`] on your IR, or build a [`Cfg`] from a syntax tree. Then describe the analysis
//! with [`macro@dataflow`]:
//!
//! ```
//! use dataflow_runtime::{Cfg, dataflow};
//!
//! /// `to = from`
//! struct Copy(&'static str, &'static str);
//!
//! #[dataflow(
//!     direction = backward, meet = union, ir = Cfg<'_, Copy>, facts = &str,
//!     effect = |_, Copy(to, from), live| {
//!         live.remove(to);
//!         live.insert(from);
//!     },
//! )]
//! struct Liveness;
//!
//! let code = [Copy("b", "a"), Copy("c", "b")];
//! let cfg = Cfg::build(|cfg| code.iter().for_each(|copy| cfg.push(copy))).unwrap();
//! for step in Liveness.analyze(&cfg).steps() {
//!     assert_eq!(step.after.contains(step.inst.0), step.position == 0);
//! }
//! ```
//!
//! # What is here
//!
//! | to | use |
//! | --- | --- |
//! | describe an IR | [`Graph`], [`Block`], [`Edge`]; for a syntax tree, [`syntax`] |
//! | define an analysis | [`macro@dataflow`], with a [`FactSink`], a [`lattice`] or SSA [`Values`] |
//! | solve it | [`Analyze`] |
//! | read what it finds | [`Results`], [`FactSet`], [`Step`]; [`LatticeResults`]; [`SparseResults`] |
//! | ask why a fact holds | [`Results::explain`], [`Explanation`] |
//! | follow edits | [`Results::keep`], [`Kept`] |
//! | follow facts across functions | [`ProgramAnalysis`], [`ProgramResults`] |
//! | summarise loops, and solve by regions | [`Regions`], [`Results::by_regions`] |
//! | test it | [`laws`] |
//! | watch it being solved | [`Trace`], [`LatticeTrace`] |
//! | draw it | [`Picture`] |
//! | set limits, and reuse memory | [`Workspace`], [`SolveError`] |
//! | number the facts yourself, and keep a result that borrows nothing | [`Fact`], [`Solution`], [`Query`], [`Incremental`]; [`LatticeSolution`] |
//! | write code for any analysis | [`SetAnalysis`], [`Analysis`], [`GenKillAnalysis`], [`LatticeAnalysis`] |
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
mod facts;
mod graph;
pub mod lattice;
pub mod laws;
mod picture;
mod program;
mod regions;
mod results;
mod sets;
mod solver;
mod sparse;
mod support;
pub mod syntax;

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
///     direction = forward, meet = intersection, ir = impl Graph<Inst = u8>, facts = u8,
///     effect = |_, opcode, run| run.insert(opcode),
/// )]
/// struct SurelyRun;
/// ```
///
#[doc(inline)]
pub use dataflow_macros::dataflow;
pub use dense::{LatticeAnalysis, LatticeCursor, LatticeResults, LatticeSolution, LoopHead};
pub use facts::{
    FactSet, FactSink, FactState, Kept, NoGroups, RegionResults, Results, SetAnalysis,
};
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
pub use program::{Call, Hop, HopKind, ProgramAnalysis, ProgramResults};
pub use regions::{Region, RegionKind, RegionSolution, Regions};
pub use results::{Analyze, Cursor, Step, Summary};
pub use sets::{Fact, Facts, Meet, Set, Sink, State};
pub use solver::{Solution, SolveError, Workspace};
pub use sparse::{SparseResults, Values};
#[doc(no_inline)]
pub use syntax::Cfg;

/// What generated code and `dataflow-analyses` call. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::analysis::closure::{NoSolve, Value, call, each, each_or_never};
    pub use crate::analysis::{solve_replayed, solve_summarised};
    pub use crate::dense::{States, analyze_lattice};
    pub use crate::facts::{
        Counted, Fallback, Independent, Indexing, NamedAnalysis, Names, Numbers, Probe,
        analyze_sets,
    };
    pub use crate::graph::{Nest, Nesting, Postorder};
    pub use crate::solver::{Rows, Schedule, Worklist};
    pub use crate::sparse::{SparseAnalysis, analyze_sparse};
    pub use crate::support::Lookup;
}

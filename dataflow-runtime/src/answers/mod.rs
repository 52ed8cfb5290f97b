//! Questions about an analysis beyond its solution: why, on demand, after an edit, step by step.
//!
//! All of it is built on the description of the analysis, and a plain solve touches none of it.

mod explanation;
mod incremental;
mod lattice_trace;
mod query;
mod trace;
mod upstream;

pub use explanation::{Cause, Explanation, Reason};
pub use incremental::{Incremental, Update};
pub use lattice_trace::LatticeTrace;
pub use query::{Location, Query};
pub use trace::{Sweep, Trace};

//! Sets of facts as users see them: facts by name, and results that know their analysis.
//!
//! The solver knows facts only as numbers. A [`Numberer`] stands between it and an analysis: for one
//! with a `count` it passes the analysis's own numbers on, and for one without it hands out numbers
//! as the facts are first named. [`Results`] are built on that, and so serve both kinds alike.

mod counted;
mod groups;
mod indexed;
mod kept;
mod named;
mod numbered;
mod numbering;
mod probe;
mod regions;
mod results;
mod set;
mod sink;
mod steps;
mod tape;

pub use counted::{Counted, Numbers};
pub use kept::Kept;
pub use named::{NamedAnalysis, Names};
pub use numbered::{Independent, SetAnalysis};
pub(crate) use numbered::{Numberer, Site};
pub use numbering::Indexing;
pub use probe::{Fallback, Probe};
pub use regions::RegionResults;
pub use results::{Results, analyze_sets};
pub use set::FactSet;
pub use sink::{FactSink, FactState, NoGroups};

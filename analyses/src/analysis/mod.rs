//! The standard analyses.

mod dominators;
mod liveness;
mod reaching_definitions;
mod strong_liveness;
mod uninitialised;

pub use dominators::Dominators;
pub use liveness::Liveness;
pub use reaching_definitions::{Definition, ReachingDefinitions, Site};
pub use strong_liveness::StrongLiveness;
pub use uninitialised::MaybeUninitialised;

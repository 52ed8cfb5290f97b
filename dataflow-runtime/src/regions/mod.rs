//! Region-based analysis, after section 9.7 of Aho, Lam, Sethi and Ullman.
//!
//! [`Regions`] is the tree of a function's loops. Solving goes up that tree, composing, meeting and
//! closing transfer functions, and then down it, applying them.

mod elimination;
mod solution;
mod transfer;
mod tree;

pub use solution::RegionSolution;
pub use tree::{Region, RegionKind, Regions};

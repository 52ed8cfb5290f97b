//! The standard analyses.
//!
//! | needs | defined with `#[dataflow]` | built on those, or on the graph |
//! | --- | --- | --- |
//! | [`Graph`] | [`Dominators`], [`PostDominators`] | [`DominatorTree`], [`Loops`] |
//! | [`Variables`] | [`Liveness`], [`StrongLiveness`], [`ReachingDefinitions`], [`MaybeUninitialised`] | [`Chains`], [`Interference`] |
//! | [`Meaning`] | [`AvailableExpressions`], [`VeryBusyExpressions`], [`AvailableCopies`], [`ConditionalConstants`], [`IntegerRanges`] | [`LoopInvariants`], [`InductionVariables`] |
//! | [`Module`] | | [`CallGraph`] |
//!
//! One that is made with `new(&function)` is good for that function, until it is edited.
//!
//! [`Graph`]: crate::host::Graph
//! [`Variables`]: crate::host::Variables
//! [`Meaning`]: crate::host::Meaning
//! [`Module`]: crate::host::Module

mod available_copies;
mod available_expressions;
mod call_graph;
mod chains;
mod constants;
mod counter;
mod dominator_tree;
mod dominators;
mod expressions;
mod induction;
mod interference;
mod interval;
mod invariants;
mod liveness;
mod loops;
mod points_to;
mod polynomial;
mod post_dominators;
mod ranges;
mod reaching_definitions;
mod strong_liveness;
mod uninitialised;
mod very_busy_expressions;

pub use available_copies::{Assignment, AvailableCopies};
pub use available_expressions::AvailableExpressions;
pub use call_graph::CallGraph;
pub use chains::Chains;
pub use constants::{ConditionalConstants, KnownConstants};
pub(crate) use counter::{Counter, Stepper};
pub use dominator_tree::DominatorTree;
pub use dominators::Dominators;
pub(crate) use expressions::Selection;
pub use expressions::{Expression, Expressions};
pub(crate) use induction::find as find_induction_variables;
pub use induction::{InductionVariable, InductionVariables};
pub use interference::Interference;
pub(crate) use interval::Interval;
pub use invariants::LoopInvariants;
pub use liveness::Liveness;
pub use loops::{Loop, Loops};
pub use points_to::{Escape, MemoryLocation, MemoryObject, PointsTo};
pub use polynomial::Polynomial;
pub use post_dominators::PostDominators;
pub(crate) use ranges::SolvedRanges;
pub use ranges::{IntegerRanges, KnownRanges};
pub use reaching_definitions::{Definition, ReachingDefinitions, Site};
pub use strong_liveness::StrongLiveness;
pub use uninitialised::MaybeUninitialised;
pub use very_busy_expressions::VeryBusyExpressions;

//! The standard analyses.
//!
//! | needs | defined with `#[dataflow]` | built on those, or on the graph |
//! | --- | --- | --- |
//! | [`Graph`] | [`Dominators`], [`PostDominators`] | [`DominatorTree`], [`Loops`] |
//! | [`Variables`] | [`Liveness`], [`StrongLiveness`], [`ReachingDefinitions`], [`MaybeUninitialised`] | [`Chains`], [`Interference`] |
//! | [`Meaning`] | [`AvailableExpressions`], [`VeryBusyExpressions`], [`AvailableCopies`], [`ConditionalConstants`], [`IntegerRanges`] | [`LoopInvariants`], [`InductionVariables`], [`Placement`] |
//! | [`Module`] | [`Taint`] | [`CallGraph`], [`PointsTo`] |
//!
//! One that is made with `new(&function)` is good for that function, until it is edited.
//!
//! [`Graph`]: crate::host::Graph
//! [`Variables`]: crate::host::Variables
//! [`Meaning`]: crate::host::Meaning
//! [`Module`]: crate::host::Module

mod alias;
mod available_copies;
mod available_expressions;
mod cache;
mod call_graph;
mod cfg;
mod chains;
mod comparison;
mod constants;
mod counter;
mod def_use;
mod dominator_tree;
mod dominators;
mod expressions;
mod frequencies;
mod frontiers;
mod induction;
mod interference;
mod interval;
mod invariants;
mod linear_order;
mod live_variables;
mod liveness;
mod loop_writes;
mod loops;
mod placement;
mod places;
mod points_to;
mod polynomial;
mod post_dominators;
mod ranges;
mod reaching_definitions;
mod region;
mod slots;
mod ssa;
mod strong_liveness;
mod taint;
mod uninitialised;
mod var_map;
mod very_busy_expressions;

pub use available_copies::{Assignment, AvailableCopies};
pub use available_expressions::AvailableExpressions;
pub use call_graph::CallGraph;
pub use chains::Chains;
pub use constants::{ConditionalConstants, KnownConstants};
pub use dominator_tree::DominatorTree;
pub use dominators::Dominators;
pub use expressions::{Expression, Expressions};
pub use induction::{InductionVariable, InductionVariables};
pub use interference::Interference;
pub use invariants::LoopInvariants;
pub use liveness::Liveness;
pub use loops::{Loop, Loops};
pub use placement::Placement;
pub use points_to::{Escape, MemoryLocation, MemoryObject, PointsTo};
pub use polynomial::Polynomial;
pub use post_dominators::PostDominators;
pub use ranges::{IntegerRanges, KnownRanges};
pub use reaching_definitions::{Definition, ReachingDefinitions, Site};
pub use strong_liveness::StrongLiveness;
pub use taint::{Leak, Taint, TaintStep, TaintStepKind};
pub use uninitialised::MaybeUninitialised;
pub use very_busy_expressions::VeryBusyExpressions;

pub(crate) use self::alias::{Address, AliasAnalysis, Object, Touch};
pub(crate) use self::cache::Analyses;
pub(crate) use self::cfg::Cfg;
pub(crate) use self::comparison::{Comparison, IntOperand};
pub(crate) use self::counter::{Counter, Stepper};
pub(crate) use self::def_use::DefUse;
pub(crate) use self::expressions::Selection;
pub(crate) use self::frequencies::Frequencies;
pub(crate) use self::frontiers::DominanceFrontiers;
pub(crate) use self::induction::find as find_induction_variables;
pub(crate) use self::interval::WrappingInterval;
pub(crate) use self::invariants::CertainStart;
pub(crate) use self::linear_order::LinearOrder;
pub(crate) use self::live_variables::{Initialisation, LiveVariables};
pub(crate) use self::loop_writes::LoopWrites;
pub(crate) use self::places::Places;
pub(crate) use self::points_to::{Footprint, Mask, Mode, ModuleMemory};
pub(crate) use self::ranges::SolvedRanges;
pub(crate) use self::region::Region;
pub(crate) use self::slots::{Packed, Slots};
pub(crate) use self::ssa::{PhiSites, SsaForm};
use self::var_map::{Tracking, VarMap};

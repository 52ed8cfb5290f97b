//! The passes, one to a file. Each opens with an example, and the condition that makes it safe.
//!
//! A pass solves what it needs once, and then makes every change that the solution allows. Any
//! change may be refused, so each must be right whether or not the others are made. What a pass
//! needs of the others is in the pipeline's table, not here.

pub(crate) mod block_layout;
mod block_parameters;
pub(crate) mod cfg_cleanup;
pub(crate) mod coalescing;
pub(crate) mod common_subexpressions;
pub(crate) mod constant_propagation;
pub(crate) mod copy_propagation;
pub(crate) mod dead_code;
pub(crate) mod dead_loops;
pub(crate) mod dead_stores;
pub(crate) mod hoisting;
pub(crate) mod induction_variable_elimination;
pub(crate) mod inlining;
pub(crate) mod interprocedural_constants;
pub(crate) mod jump_threading;
pub(crate) mod lazy_code_motion;
pub(crate) mod loop_evaluation;
pub(crate) mod loop_invariant_code_motion;
pub(crate) mod loop_rotation;
pub(crate) mod range_propagation;
pub(crate) mod scalar_promotion;
pub(crate) mod scalar_replacement;
pub(crate) mod short_circuiting;
pub(crate) mod sinking;
pub(crate) mod split_variables;
pub(crate) mod strength_reduction;
pub(crate) mod tail_recursion;
pub(crate) mod unused_functions;
pub(crate) mod unused_parameters;
pub(crate) mod value_numbering;

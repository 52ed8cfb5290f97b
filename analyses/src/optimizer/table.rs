//! Every pass, and the order of the standard pipeline.

use super::Pass;
use super::pass::Unless::{Deep, EdgeVariables, Small, Ssa};
use super::pipeline::ROUNDS;
use crate::host::Editing;
use crate::passes::*;

/// The one pass over the module as a whole. It runs when all functions are done.
pub(super) const UNUSED_FUNCTIONS: &str = "unused-functions";

/// The stages of the standard pipeline, each with the most rounds that it may take.
#[rustfmt::skip]
pub(super) const STANDARD: &[(usize, &[&str])] = &[
    // Calls go first, once their arguments and the sizes of things are plain to see.
    (1, &[
        "cfg-cleanup", "split-variables", "global-value-numbering", "dead-code",
        "tail-recursion", "inlining", "cfg-cleanup", "global-value-numbering", "dead-code",
        "inlining",
    ]),
    // Passes that only ever remove work.
    (ROUNDS, &[
        "cfg-cleanup", "split-variables", "constant-propagation", "global-value-numbering",
        "copy-propagation", "scalar-replacement", "common-subexpressions", "dead-stores",
        "dead-code",
    ]),
    // Rotation lets code leave a loop that might not have run. Coalescing shows `i = i + 1`.
    (ROUNDS, &[
        "coalescing", "range-propagation", "jump-threading", "cfg-cleanup", "loop-rotation",
        "split-variables", "constant-propagation", "global-value-numbering",
        "loop-invariant-code-motion", "common-subexpressions", "dead-code", "dead-loops",
    ]),
    (1, &["hoisting", "lazy-code-motion", "coalescing", "strength-reduction"]),
    (ROUNDS, &[
        "constant-propagation", "global-value-numbering", "copy-propagation", "dead-stores",
        "dead-code", "induction-variable-elimination", "cfg-cleanup",
    ]),
    // These would undo, or be undone by, passes above.
    (ROUNDS, &["short-circuiting", "sinking"]),
    // Layout copies short blocks, in which more is then known.
    (1, &[
        "coalescing", "cfg-cleanup", "block-layout", "constant-propagation", "dead-code",
        "cfg-cleanup", "block-layout", UNUSED_FUNCTIONS,
    ]),
];

/// Each pass: its name, its code, the functions that it stands aside for, and its summary.
#[rustfmt::skip]
pub(super) fn passes<F: Editing>() -> Vec<Pass<F>> {
    vec![
        Pass::ours("constant-propagation", constant_propagation::run, &[Deep],
            "Propagates and folds constants, and branches on them."),
        Pass::ours("copy-propagation", copy_propagation::run, &[],
            "Reads the source of a copy in place of its result."),
        Pass::ours("common-subexpressions", common_subexpressions::run, &[],
            "Reuses expressions available on every path, and forwards stores to loads."),
        Pass::ours("dead-code", dead_code::run, &[],
            "Deletes computations whose results no effect needs, dead cycles too."),
        Pass::ours("cfg-cleanup", cfg_cleanup::run, &[],
            "Deletes unreachable blocks, bypasses jumps to jumps, and merges blocks."),
        Pass::ours("block-layout", block_layout::run, &[],
            "Orders blocks so that jumps fall through, and copies short ones over those left."),
        Pass::ours("local-value-numbering", value_numbering::local, &[],
            "Reuses values, copies, constants and loads within each block."),
        Pass::ours("global-value-numbering", value_numbering::global, &[Deep],
            "Reuses values across blocks, with identities and what earlier tests decide."),
        Pass::ours("algebraic-identities", value_numbering::identities, &[Deep],
            "Applies the identities that the host declares, and cheaper operators."),
        Pass::ours("hoisting", hoisting::run, &[],
            "Computes a very busy expression once, before the branch."),
        Pass::ours("lazy-code-motion", lazy_code_motion::run, &[Ssa, Small, EdgeVariables],
            "Eliminates partial redundancies, computing as late as it can."),
        Pass::ours("loop-rotation", loop_rotation::run, &[Ssa, Small, EdgeVariables, Deep],
            "Moves a loop's test to its bottom, behind a guard."),
        Pass::ours("loop-invariant-code-motion", loop_invariant_code_motion::run, &[Small, Deep],
            "Moves invariant computations, loads and pure calls to the preheader."),
        Pass::ours("strength-reduction", strength_reduction::run, &[Ssa, Small, EdgeVariables, Deep],
            "Steps derived induction variables by addition, where that costs less."),
        Pass::ours("induction-variable-elimination", induction_variable_elimination::run,
            &[Ssa, Small, EdgeVariables, Deep],
            "Moves a loop's test to another induction variable, where nothing wraps."),
        Pass::ours("dead-loops", dead_loops::run, &[EdgeVariables, Deep],
            "Deletes loops that have no effect and provably end."),
        Pass::ours("range-propagation", range_propagation::run, &[Deep],
            "Folds the comparisons and branches that integer ranges decide."),
        Pass::ours("jump-threading", jump_threading::run, &[Ssa, EdgeVariables, Deep],
            "Leads an edge past a branch whose outcome it decides."),
        Pass::ours("short-circuiting", short_circuiting::run, &[Small, EdgeVariables],
            "Branches on each half of a boolean `and` or `or` in turn."),
        Pass::ours("sinking", sinking::run, &[],
            "Moves a computation down to the branch that uses it."),
        Pass::ours("dead-stores", dead_stores::run, &[],
            "Deletes stores that nothing can read."),
        Pass::ours("scalar-replacement", scalar_replacement::run, &[Ssa],
            "Turns an allocation that never escapes into variables."),
        Pass::ours("split-variables", split_variables::run, &[Ssa, Deep],
            "Gives each independent use of a variable a name of its own."),
        Pass::ours("coalescing", coalescing::run, &[Ssa],
            "Merges the two variables of a copy where they do not interfere."),
        Pass::ours("tail-recursion", tail_recursion::run, &[Ssa, EdgeVariables],
            "Turns a function's tail calls of itself into a loop."),
        Pass::ours("inlining", inlining::run, &[Ssa, EdgeVariables],
            "Replaces calls by the callee's body, within a size budget."),
        Pass::ours(UNUSED_FUNCTIONS, |_| (), &[],
            "Removes functions that nothing visible calls."),
    ]
}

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
    (ROUNDS, &["cfg-cleanup", "constant-propagation", "copy-propagation", "dead-code"]),
    (1, &["block-layout", UNUSED_FUNCTIONS]),
];

/// Each pass: its name, its code, the functions that it stands aside for, and its summary.
#[rustfmt::skip]
pub(super) fn passes<F: Editing>() -> Vec<Pass<F>> {
    vec![
        Pass::ours("constant-propagation", constant_propagation::run, &[],
            "Propagates and folds constants, and branches on them."),
        Pass::ours("copy-propagation", copy_propagation::run, &[],
            "Reads the source of a copy in place of its result."),
        Pass::ours("dead-code", dead_code::run, &[],
            "Deletes computations whose results no effect needs, dead cycles too."),
        Pass::ours("cfg-cleanup", cfg_cleanup::run, &[],
            "Deletes unreachable blocks, bypasses jumps to jumps, and merges blocks."),
        Pass::ours("block-layout", block_layout::run, &[],
            "Orders blocks so that jumps fall through, and copies short ones over those left."),
        Pass::ours(UNUSED_FUNCTIONS, |_| (), &[],
            "Removes functions that nothing visible calls."),
    ]
}

//! Every pass, and the order of the standard pipeline. The reasons for that order stand in
//! `ordering.rs`.

use super::schedule::{Schedule, Stage, Step};
use crate::body::Body;
use crate::body::Change::{
    self, Computation, Constant, Copy, Edge, Effect, Reassigned, Removal, Terminator,
};
use crate::host::Editing;
use crate::passes::*;
use crate::transform::{ModuleContext, PassContext};

/// How often a stage is repeated at most, unless the user says otherwise.
pub(super) const ROUNDS: usize = 12;

pub(super) const INLINING: &str = "inlining";
/// Wherever it stands, it also runs when all else is done.
pub(super) const UNUSED_FUNCTIONS: &str = "unused-functions";
/// The passes that gain from the points-to sets of the module.
pub(super) const MEMORY_PASSES: &[&str] =
    &["common-subexpressions", "dead-stores", "loop-invariant-code-motion", "scalar-promotion"];

/// The stages of the standard pipeline, each with the most rounds that it may take.
#[rustfmt::skip]
pub(super) const STANDARD: &[(usize, &[&str])] = &[
    // Calls go first, once their arguments and the sizes of things are plain to see.
    (1, &[
        "cfg-cleanup", "split-variables", "global-value-numbering", "dead-code",
        "tail-recursion", "inlining", "cfg-cleanup", "global-value-numbering", "dead-code",
        "inlining",
    ]),
    // Passes that only ever remove work. The last three wait until every function has come this far.
    (ROUNDS, &[
        "cfg-cleanup", "split-variables", "constant-propagation", "global-value-numbering",
        "copy-propagation", "scalar-replacement", "common-subexpressions", "dead-stores",
        "dead-code", "loop-evaluation",
        UNUSED_FUNCTIONS, "interprocedural-constants", "unused-parameters",
    ]),
    // Loops. Ranges are costly, so they are solved once the guards of rotated loops can be seen.
    (ROUNDS, &[
        "coalescing", "loop-rotation", "cfg-cleanup", "split-variables", "global-value-numbering",
        "dead-code", "range-propagation", "jump-threading", "cfg-cleanup", "constant-propagation",
        "loop-invariant-code-motion", "scalar-promotion", "common-subexpressions", "dead-loops",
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

/// The step that runs our pass called `name`.
pub(super) fn step(name: &str) -> Step {
    Step::BuiltIn(PASSES.iter().position(|pass| pass.name == name).expect("a row of `PASSES`"))
}

pub(super) fn standard() -> Schedule {
    let stage = |&(rounds, names): &(usize, &[&str])| Stage {
        steps: names.iter().copied().map(step).collect(),
        rounds,
        is_thrifty: true,
    };
    Schedule { stages: STANDARD.iter().map(stage).collect(), ..Schedule::default() }
}

const CONSTANTS: &[Change] = &[Edge, Constant, Copy];
/// Every change but the removal of code that had no effect.
const VALUES: &[Change] = &[Edge, Constant, Copy, Computation, Terminator, Effect, Reassigned];
const ANYTHING: &[Change] = &[Edge, Constant, Copy, Computation, Terminator, Removal];

/// A kind of function that a pass stands aside for: the test for it, and the reason to give.
type Unless = (fn(&Body) -> bool, &'static str);
/// For a pass that assigns variables twice.
const SSA: Unless = (|body| body.is_ssa(), "it is edited in place in SSA form");
/// For a pass that adds code.
const SMALL: Unless = (|body| body.favours_size(), "its host favours size");
/// For a pass that redirects or copies edges freely.
const EDGE_VARIABLES: Unless = (|body| body.edges_carry_variables(), "its edges carry variables");

/// Each pass: its name, its code, the changes that it depends on, the functions that it stands aside
/// for, and its summary. One that is marked `once` finds nothing more in what it has just done.
#[rustfmt::skip]
pub(super) const PASSES: &[BuiltInPass] = &[
    pass("constant-propagation", constant_propagation::run, CONSTANTS, &[],
        "Propagates and folds constants, and branches on them.").once().costly(),
    pass("copy-propagation", copy_propagation::run, &[Edge, Copy, Reassigned], &[],
        "Reads the source of a copy in place of its result."),
    pass("common-subexpressions", common_subexpressions::run, VALUES, &[],
        "Reuses expressions available on every path, and forwards stores to loads."),
    pass("dead-code", dead_code::run, ANYTHING, &[],
        "Deletes computations whose results no effect needs, dead cycles too.").once(),
    pass("cfg-cleanup", cfg_cleanup::run, &[Edge, Terminator, Removal], &[],
        "Deletes unreachable blocks, bypasses jumps to jumps, and merges blocks."),
    pass("block-layout", block_layout::run, ANYTHING, &[],
        "Orders blocks so that jumps fall through, and copies short ones over those left."),
    pass("local-value-numbering", value_numbering::local, VALUES, &[],
        "Reuses values, copies, constants and loads within each block."),
    pass("global-value-numbering", value_numbering::global, VALUES, &[],
        "Reuses values across blocks, with identities and what earlier tests decide."),
    pass("algebraic-identities", value_numbering::identities, VALUES, &[],
        "Applies the identities that the host declares, and cheaper operators."),
    pass("hoisting", hoisting::run, VALUES, &[],
        "Computes a very busy expression once, before the branch."),
    pass("lazy-code-motion", lazy_code_motion::run, VALUES, &[SSA, SMALL, EDGE_VARIABLES],
        "Eliminates partial redundancies, computing as late as it can."),
    pass("loop-rotation", loop_rotation::run, ANYTHING, &[SSA, SMALL, EDGE_VARIABLES],
        "Moves a loop's test to its bottom, behind a guard."),
    pass("loop-invariant-code-motion", loop_invariant_code_motion::run, ANYTHING, &[SMALL],
        "Moves invariant computations, loads and pure calls to the preheader.").once(),
    pass("strength-reduction", strength_reduction::run, ANYTHING, &[SSA, SMALL, EDGE_VARIABLES],
        "Steps derived induction variables by addition, where that costs less."),
    pass("induction-variable-elimination", induction_variable_elimination::run, ANYTHING, &[SSA, SMALL, EDGE_VARIABLES],
        "Moves a loop's test to another induction variable, where nothing wraps."),
    pass("dead-loops", dead_loops::run, ANYTHING, &[EDGE_VARIABLES],
        "Deletes loops that have no effect and provably end."),
    pass("range-propagation", range_propagation::run, VALUES, &[],
        "Folds the comparisons and branches that integer ranges decide.").once(),
    pass("jump-threading", jump_threading::run, ANYTHING, &[SSA, EDGE_VARIABLES],
        "Leads an edge past a branch whose outcome it decides."),
    pass("short-circuiting", short_circuiting::run, ANYTHING, &[SMALL, EDGE_VARIABLES],
        "Branches on each half of a boolean `and` or `or` in turn."),
    pass("sinking", sinking::run, ANYTHING, &[],
        "Moves a computation down to the branch that uses it.").once(),
    pass("dead-stores", dead_stores::run, VALUES, &[],
        "Deletes stores that nothing can read.").once(),
    pass("scalar-replacement", scalar_replacement::run, ANYTHING, &[SSA],
        "Turns an allocation that never escapes into variables."),
    pass("split-variables", split_variables::run, &[Edge, Reassigned], &[SSA],
        "Gives each independent use of a variable a name of its own.").once(),
    pass("coalescing", coalescing::run, ANYTHING, &[SSA],
        "Merges the two variables of a copy where they do not interfere."),
    pass("tail-recursion", tail_recursion::run, ANYTHING, &[SSA, EDGE_VARIABLES],
        "Turns a function's tail calls of itself into a loop."),
    pass("inlining", inlining::run, ANYTHING, &[SSA, EDGE_VARIABLES],
        "Replaces calls by the callee's body, within a size budget."),
    pass("loop-evaluation", loop_evaluation::run, CONSTANTS, &[SSA, EDGE_VARIABLES],
        "Runs a loop at compile time, where constants decide its branches and little is left."),
    pass("scalar-promotion", scalar_promotion::run, VALUES, &[SSA, SMALL, EDGE_VARIABLES],
        "Keeps a cell that a loop stores to in a variable for the loop."),
    module_pass("interprocedural-constants", interprocedural_constants::run,
        "Propagates constants into parameters and out of results."),
    module_pass("unused-parameters", unused_parameters::run,
        "Removes the parameters and results that no effect needs."),
    module_pass(UNUSED_FUNCTIONS, unused_functions::run,
        "Removes functions that nothing visible calls."),
];

pub(super) struct BuiltInPass {
    pub(super) name: &'static str,
    pub(super) run: fn(&mut PassContext),
    /// What it does instead, if it is a pass over the module as a whole.
    pub(super) run_module: Option<fn(&mut dyn ModuleContext)>,
    pub(super) inputs: &'static [Change],
    pub(super) unless: &'static [Unless],
    pub(super) summary: &'static str,
    pub(super) settles_in_one_run: bool,
    /// It seldom finds what cheaper passes have not, so even a new stage repeats it thriftily.
    pub(super) is_costly: bool,
}

const fn pass(
    name: &'static str,
    run: fn(&mut PassContext),
    inputs: &'static [Change],
    unless: &'static [Unless],
    summary: &'static str,
) -> BuiltInPass {
    let (run_module, settles_in_one_run, is_costly) = (None, false, false);
    BuiltInPass { name, run, run_module, inputs, unless, summary, settles_in_one_run, is_costly }
}

const fn module_pass(
    name: &'static str,
    run: fn(&mut dyn ModuleContext),
    summary: &'static str,
) -> BuiltInPass {
    BuiltInPass { run_module: Some(run), ..pass(name, |_| (), &[], &[], summary) }
}

impl BuiltInPass {
    const fn costly(self) -> Self {
        Self { is_costly: true, ..self }
    }

    const fn once(self) -> Self {
        Self { settles_in_one_run: true, ..self }
    }
}

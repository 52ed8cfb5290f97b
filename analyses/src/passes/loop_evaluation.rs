//! Evaluation of loops at compile time, which is complete unrolling with constant folding.
//!
//! ```text
//!    s = 0; i = 1
//! L: s = s + i; i = i + 1         s = 0; i = 1
//!    if i <= 100 goto L     =>    s = 5050
//!    print s                      print s
//! ```
//!
//! The loop is run on what is known where it is entered. Safe if that decides every branch, since
//! each instruction that does not fold is kept, in the order in which it ran. It is done if what is
//! kept is hardly longer than the loop was.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::{Cfg, Loop};
use crate::body::{Body, Kind, Statement};
use crate::host::{Block, Edge, Editing, Effects, Graph, Inst, Var};
use crate::transform::{BodyEditor, Evaluator, PassContext, Residual};

/// The most instructions that are run for one loop.
const STEPS: usize = 2000;
/// How many of those are not charged to the module.
const FREE_STEPS: usize = 32;
/// The most instructions before a loop that are run to learn what holds on entry.
const PRELUDE: usize = 256;
/// How many instructions longer than the loop its replacement may be.
const GROWTH: usize = 32;

/// A loop that has been run to its end.
struct Run {
    header: Block,
    /// `None` if the function starts with the loop.
    entry: Option<Edge>,
    exit: Block,
    code: Vec<Residual>,
    /// The instructions of the blocks that ran.
    size: usize,
}

enum Failure {
    /// A branch depends on something unknown, which other passes may yet find out.
    Undecided,
    TooLong,
}

pub(crate) fn run(cx: &mut PassContext) {
    let (loops, mut runs) = (cx.loops(), Vec::new());
    // Outer loops come first, and the blocks of each stand together.
    let mut finished: FxHashSet<Block> = FxHashSet::default();
    for the_loop in loops.iter() {
        let header = the_loop.header();
        if finished.contains(&header) || cx.program.long_loops.contains(&header) {
            continue;
        }
        match execute(cx, the_loop) {
            Ok(run) => {
                finished.extend(the_loop.blocks());
                runs.push(run);
                // Its code will move out of the entry, and so may the edge into the next loop.
                if header == cx.body().entry() {
                    break;
                }
            }
            Err(Failure::TooLong) => _ = cx.program.long_loops.insert(header),
            Err(Failure::Undecided) => {}
        }
    }
    if runs.is_empty() {
        return;
    }
    let results = runs.iter().flat_map(|run| &run.code).flat_map(|step| step.statement.results());
    let liveness = cx.liveness_of(results.copied());
    for Run { header, entry, exit, code, size } in runs {
        let body = cx.body();
        // Beside output and calls, the loop's own work is too small to spend code on.
        let has_effects = |inst| body.declared_effects(inst).has(Effects::NO_DELETE);
        let mut kept = code.iter().filter(|step| step.must_stay);
        let is_slow = kept.any(|step| step.original.is_some_and(has_effects));
        let code = without_dead_code(body, code, |var| liveness.enters(exit, var));
        // Where constants can be operands, their assignments will go.
        let is_free = |statement: &Statement| {
            let is_constant =
                statement.kind() == Kind::Copy && statement.operands[0].var().is_none();
            is_constant && body.has_immediates()
        };
        let growth = code.iter().filter(|each| !is_free(each)).count().saturating_sub(size);
        let replace = |edit: &mut BodyEditor| {
            let block = edit.new_block()?;
            edit.append(block, &code)?;
            edit.jump(block, exit)?;
            match entry {
                Some(entry) => edit.redirect(entry, block),
                None => edit.vacate_entry().and_then(|_| edit.jump(header, block)),
            }
        };
        let is_worth_it = growth == 0 || (!is_slow && growth <= allowed_growth(cx));
        if is_worth_it && cx.edit_ending("evaluated a loop", header, replace) {
            cx.program.evaluated.growth += growth;
        } else {
            cx.program.long_loops.insert(header);
        }
    }
}

/// The size of the module, or of the function if there is none, from which the budgets follow.
fn scale(cx: &PassContext) -> usize {
    cx.program.size.max(cx.body().size())
}

fn allowed_growth(cx: &PassContext) -> usize {
    let budget = if cx.body().favours_size() { 0 } else { 2 * GROWTH + scale(cx) / 16 };
    budget.saturating_sub(cx.program.evaluated.growth).min(GROWTH)
}

/// Runs the loop, and charges the steps to the module.
fn execute(cx: &mut PassContext, the_loop: Loop) -> Result<Run, Failure> {
    let (header, entry) = (the_loop.header(), the_loop.only_entry());
    if entry.is_none() && header != cx.body().entry() {
        return Err(Failure::Undecided);
    }
    let budget = (4 * STEPS + 8 * scale(cx)).saturating_sub(cx.program.evaluated.steps);
    if budget == 0 {
        return Err(Failure::TooLong);
    }
    let (body, def_use, slack) = (cx.analyses.body(), cx.def_use(), allowed_growth(cx));
    let (prelude, starts_function) =
        entry.map_or((Vec::new(), true), |entry| prelude(body, &cx.cfg(), entry.from));
    let mut evaluator = Evaluator::new(body, &def_use, starts_function);
    evaluator.learn(&prelude);
    let (mut block, mut seen, mut size, mut steps) = (header, FxHashSet::default(), 0, 0);
    let outcome = loop {
        if !the_loop.contains(block) {
            break Ok(Run { header, entry, exit: block, code: evaluator.finish(), size });
        }
        let length = body.instructions(block).count();
        size += if seen.insert(block) { length } else { 0 };
        steps += length.max(1);
        if steps > budget.min(STEPS) || evaluator.cost > size + slack {
            break Err(Failure::TooLong);
        }
        let Some(next) = evaluator.run_block(block) else { break Err(Failure::Undecided) };
        block = next;
    };
    // Every loop may start for free, since most stop at their first branch.
    cx.program.evaluated.steps += steps.saturating_sub(FREE_STEPS);
    outcome
}

/// The instructions that always run just before the end of `block`, and whether they are all that has
/// run since the function began.
fn prelude(body: &Body, cfg: &Cfg, last: Block) -> (Vec<Inst>, bool) {
    let before = |&block: &Block| cfg.only_way_in(block).map(|edge| edge.from);
    let blocks = || std::iter::successors(Some(last), before).take(PRELUDE);
    let mut insts =
        Vec::from_iter(blocks().flat_map(|block| body.instructions(block).rev()).take(PRELUDE));
    let starts_function =
        insts.len() < PRELUDE && blocks().any(|block| cfg.incoming(block).is_empty());
    insts.reverse();
    (insts, starts_function)
}

/// The statements of `code` that have an effect, or a result that is read later or `is_live` after it.
fn without_dead_code(
    body: &Body,
    code: Vec<Residual>,
    is_live: impl Fn(Var) -> bool,
) -> Vec<Statement> {
    let (mut is_read, mut kept) = (FxHashMap::<Var, bool>::default(), Vec::new());
    for Residual { statement, original, must_stay } in code.into_iter().rev() {
        let is_needed = |&var: &Var| is_read.get(&var).copied().unwrap_or_else(|| is_live(var));
        if must_stay || statement.results().iter().any(is_needed) {
            is_read.extend(statement.results().iter().map(|&var| (var, false)));
            let reads = original.into_iter().flat_map(|inst| body.reads(inst));
            is_read.extend(reads.map(|&var| (var, true)));
            kept.push(statement);
        }
    }
    kept.reverse();
    kept
}

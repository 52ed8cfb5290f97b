//! Running a program before and after each pass.

use std::fmt::Debug;

use super::Violation;
use super::violation::{PIPELINE, Verdict, enter, guarded, outside};
use crate::host::Editing;
use crate::{Pass, Pipeline, Report, VerifyError};

/// Runs each pass alone, and then the whole optimizer, each on a program from `fresh`. The host's
/// verifier must accept every step, and `observe` must see what it saw before.
///
/// `optimise` calls [`Pipeline::run`] or [`Pipeline::run_module`]. `observe` runs the program on
/// some inputs, and gives all that must not change: output, results and traps. It gives `None` if
/// the program did something undefined or ran out of fuel; nothing is compared if the original does.
///
/// Returns how many changes each pass made alone, by its name.
///
/// # Errors
///
/// With the pass and the first change that made a difference, found by bisection.
///
/// ```
/// use dataflow_analyses::{Pipeline, check};
/// # use dataflow_hosts::tac;
/// # let run = |program: &tac::Program| {
/// #     let mut output = Vec::new();
/// #     program.run_with_fuel(&[""; 0], &mut output, 1000).ok().map(|_| output)
/// # };
///
/// let program = tac::Program::parse("x = 6 * 7; print x")?;
/// let changes = check::passes(|| program.clone(), Pipeline::run_module, run)?;
/// assert!(changes.contains(&("constant-propagation", 2)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn passes<P, F: Editing, T: PartialEq + Debug>(
    fresh: impl Fn() -> P,
    optimise: impl Fn(&Pipeline<F>, &mut P) -> Result<Report, VerifyError>,
    observe: impl Fn(&P) -> Option<T>,
) -> Result<Vec<(&'static str, usize)>, Violation> {
    let expected = observe(&fresh());
    // The report of a pipeline, and what the program does afterwards if that is something else.
    let outcome = |pipeline: &Pipeline<F>| {
        let mut program = outside(&fresh);
        let report = self::optimise(|| optimise(pipeline, &mut program))?;
        let is_compared = expected.is_some() && report.changes > 0;
        let seen = is_compared.then(|| outside(|| observe(&program)));
        Ok((report, seen.filter(|seen| *seen != expected)))
    };
    let compare = |pipeline: Pipeline<F>| {
        let (report, seen) = outcome(&pipeline.clone().verify(true))?;
        let Some(mut seen) = seen else { return Ok(report.changes) };
        let (mut good, mut bad) = (0, report.changes);
        while bad - good > 1 {
            let middle = good.midpoint(bad);
            match outcome(&pipeline.clone().stop_after(middle))? {
                (_, Some(other)) => (bad, seen) = (middle, other),
                (_, None) => good = middle,
            }
        }
        let (report, _) = outcome(&pipeline.remarks(true).stop_after(bad))?;
        let remark = report.remarks.iter().find(|remark| remark.change == Some(bad));
        let remark = remark.map(ToString::to_string).unwrap_or_default();
        fail!(PIPELINE, "turns {expected:?} into {seen:?} by change {bad}: {remark}")
    };
    let mut changes = Vec::new();
    for pass in Pass::all() {
        let name = pass.name();
        let count = guarded(|| compare(Pipeline::empty().then([pass])));
        changes.push((name, count.map_err(|fault| fault.noting(&format!("with `{name}` alone")))?));
    }
    guarded(|| compare(Pipeline::standard())).map(|_| changes)
}

/// Runs the optimizer, which takes the blame for what goes wrong in it.
pub(super) fn optimise(run: impl FnOnce() -> Result<Report, VerifyError>) -> Verdict<Report> {
    enter(PIPELINE);
    run().map_err(|error| Violation::new(PIPELINE, format!("fails: {error}")))
}

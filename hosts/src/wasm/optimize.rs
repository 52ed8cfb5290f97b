//! Optimising a whole module.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};

use dataflow_analyses::{Pipeline, Report};
use rayon::iter::{IntoParallelRefIterator, ParallelIterator};
use wasm_encoder::CodeSection;

use super::budget::Budget;
use super::module::Body;
use super::{Error, Lifted, Module, lift, lower, sections};

/// The passes of [`pipeline`], in order.
const PASSES: [&str; 10] = [
    "split-variables",
    "global-value-numbering",
    "common-subexpressions",
    "dead-code",
    "jump-threading",
    // The values that loads were replaced by are new to these.
    "constant-propagation",
    "global-value-numbering",
    "dead-stores",
    "dead-code",
    "coalescing",
];

/// One round of the shared passes that shrink WebAssembly most. [`Pipeline::standard`] takes about
/// twice the time, for about a thousandth of the size.
#[must_use]
pub fn pipeline() -> Pipeline<Lifted> {
    let pipeline = Pipeline::of(PASSES).expect("these are shared passes");
    pipeline.rounds(1)
}

/// How [`optimize`] works. The default is [`pipeline`], on every core.
pub struct Options<'a> {
    pipeline: Pipeline<Lifted>,
    jobs: usize,
    progress: Box<dyn Fn(usize, usize) + Send + Sync + 'a>,
}

impl<'a> Options<'a> {
    /// Runs `pipeline` on each function.
    #[must_use]
    pub fn new(pipeline: Pipeline<Lifted>) -> Self {
        Self { pipeline, jobs: 0, progress: Box::new(|_, _| ()) }
    }

    /// Works on at most `jobs` functions at once; 0 means one for each core. The output is the same.
    #[must_use]
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs, ..self }
    }

    /// After each function, calls `progress` with how many are done and how many there are. Calls
    /// come from any thread.
    #[must_use]
    pub fn progress(self, progress: impl Fn(usize, usize) + Send + Sync + 'a) -> Self {
        Self { progress: Box::new(progress), ..self }
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self::new(pipeline())
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("pipeline", &self.pipeline)
            .field("jobs", &self.jobs)
            .finish_non_exhaustive()
    }
}

/// What [`optimize`] gives.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Optimized {
    /// The new module, validated.
    pub bytes: Vec<u8>,
    /// The changes, remarks and timings of the pipeline, in the order of the functions.
    pub report: Report,
    /// The functions that could not be optimised.
    pub skipped: Vec<Skipped>,
    /// What was dropped because it pointed into the old code.
    pub warnings: Vec<String>,
}

/// A remark on a function that was copied unchanged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// The function's name.
    pub function: String,
    /// Why it was not optimised.
    pub reason: String,
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: copied unchanged: {}", self.function, self.reason)
    }
}

/// What became of one function.
enum Outcome {
    Smaller(Vec<u8>),
    NoSmaller,
    Skipped(String),
}

/// Optimises each function of a module for size. One that gets no smaller keeps its old body, and if
/// all do, the module comes back as it was.
///
/// ```
/// use dataflow_hosts::wasm::{Options, optimize};
///
/// // (func (result i32) (i32.add (i32.const 1) (i32.const 2)))
/// let module = b"\0asm\x01\0\0\0\x01\x05\x01\x60\0\x01\x7f\x03\x02\x01\0\
///     \x0a\x09\x01\x07\0\x41\x01\x41\x02\x6a\x0b";
/// let optimized = optimize(module, &Options::default().jobs(2))?;
/// assert!(optimized.bytes.ends_with(b"\x41\x03\x0b")); // i32.const 3, end
/// # Ok::<(), dataflow_hosts::wasm::Error>(())
/// ```
///
/// # Errors
///
/// If `bytes` is no valid core module, or has relocations; or if the pipeline verifies, and a pass
/// breaks a function.
pub fn optimize(bytes: &[u8], options: &Options<'_>) -> Result<Optimized, Error> {
    let module = Module::read(bytes)?;
    sections::refuse_relocations(bytes)?;
    let mut result = Optimized::default();
    let outcomes = optimize_all(&module, options, &mut result.report)?;

    let (mut code, mut changed) = (CodeSection::new(), false);
    for (body, outcome) in module.bodies.iter().zip(outcomes) {
        match outcome {
            Outcome::Smaller(new) => {
                code.raw(&new);
                changed = true;
                continue;
            }
            Outcome::NoSmaller => {}
            Outcome::Skipped(reason) => {
                let function = module.names.function(body.header.index);
                result.skipped.push(Skipped { function, reason });
            }
        }
        code.raw(body.code.as_bytes());
    }
    if changed {
        (result.bytes, result.warnings) = sections::replace_code(bytes, &code)?;
        Module::read(&result.bytes)
            .map_err(|error| Error::new(format!("a fault in the optimizer gave an {error}")))?;
    } else {
        result.bytes = bytes.to_vec();
    }
    Ok(result)
}

fn optimize_all(
    module: &Module<'_>,
    options: &Options<'_>,
    report: &mut Report,
) -> Result<Vec<Outcome>, Error> {
    let (done, total) = (AtomicUsize::new(0), module.bodies.len());
    let budget = Budget::of_module(module.bytes.len());
    let finish = |body, function: Result<Lifted, Error>, report: &mut Report| {
        let outcome = match function {
            Ok(function) => optimize_function(body, function, &options.pipeline, report),
            Err(reason) => Ok(Outcome::Skipped(reason.to_string())),
        };
        (options.progress)(done.fetch_add(1, Ordering::Relaxed) + 1, total);
        outcome
    };
    let alone = |body, report: &mut Report| {
        let function = lift::lift(module, body, budget.most_parts()).map(|function| Lifted {
            affords_passes: budget.affords_passes(&function),
            ..function
        });
        finish(body, function, report)
    };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let jobs = if options.jobs == 0 { cores } else { options.jobs }.min(total);
    let pool = (jobs > 1 && !options.pipeline.counts_changes())
        .then(|| rayon::ThreadPoolBuilder::new().num_threads(jobs).build());
    // Where no thread can be started, this one does the work.
    let Some(Ok(pool)) = pool else {
        return module.bodies.iter().map(|body| alone(body, report)).collect();
    };
    // A function that is too large for a thread's share waits until it can run alone.
    let share = budget.share(jobs);
    let attempt = |body| {
        let function = lift::lift(module, body, share.most_parts()).ok()?;
        let mut report = Report::default();
        let fits = share.affords_passes(&function);
        fits.then(|| (finish(body, Ok(function), &mut report), report))
    };
    let results: Vec<_> = pool.install(|| module.bodies.par_iter().map(attempt).collect());
    let merge = |(body, result)| match result {
        Some((outcome, own)) => {
            report.merge(own);
            outcome
        }
        None => alone(body, report),
    };
    module.bodies.iter().zip(results).map(merge).collect()
}

fn optimize_function(
    body: &Body<'_>,
    mut function: Lifted,
    pipeline: &Pipeline<Lifted>,
    report: &mut Report,
) -> Result<Outcome, Error> {
    let name = function.name.clone();
    let run = pipeline.run_into(&mut function, &name, report);
    run.map_err(|error| Error::new(error.to_string()))?;
    Ok(match lower::lower(function) {
        Ok(new) if new.len() < body.code.as_bytes().len() => Outcome::Smaller(new),
        Ok(_) => Outcome::NoSmaller,
        Err(reason) => Outcome::Skipped(reason),
    })
}

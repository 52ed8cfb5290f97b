//! Optimises function bodies: lifts them, runs the pipeline, and lowers them.
//!
//! Lifted code takes many times the memory of its bytes, so the functions go through in batches,
//! callees first. The pipeline sees each batch as a module of its own, and so knows what the calls
//! within it do. Batches run in parallel, and do not depend on the number of threads.

use std::sync::Mutex;

use dataflow_analyses::host::{Func, Module};
use dataflow_analyses::{Pipeline, Report};
use rayon::ThreadPool;
use rayon::iter::{IntoParallelRefIterator, ParallelIterator};
use rustc_hash::FxHashMap;

use super::Options;
use super::budget::Budget;
use super::program::{Function, Program};
use super::signatures::Traffic;
use crate::wasm::binary::{Binary, Error};
use crate::wasm::ir::Lifted;
use crate::wasm::{lift, lower};

/// A function of up to this many bytes is optimised early and often, since it may be inlined. A
/// longer one is optimised once, when nothing more will change in it.
pub(super) const SMALL: usize = 1200;
/// A batch ends once it has this many bytes of code.
const BATCH: usize = 32 << 10;
/// The share of the remaining progress that a run over all the code stands for. How many runs there
/// will be is not known beforehand.
const PROGRESS_OF_A_RUN: f64 = 0.7;

/// The threads, and what they have to report.
pub(super) struct Workers<'a> {
    options: &'a Options<'a>,
    budget: Budget,
    pool: Option<ThreadPool>,
    report: Report,
    progress: Mutex<Progress>,
}

/// Progress in functions of the input, which is what the caller is told.
struct Progress {
    done: f64,
    told: usize,
    total: usize,
}

/// What a run does with the functions that the passes have yet to see.
#[derive(Clone, Copy)]
pub(super) enum Task<'a> {
    /// Only lifts them, to learn whether that can be done, and what passes through their calls.
    Survey,
    /// Optimises those of at most this many bytes.
    Optimize(&'a Pipeline<Lifted>, usize),
}

/// What became of one function.
struct Outcome {
    index: u32,
    /// The new body if it is smaller, or why there is none.
    body: Result<Option<Vec<u8>>, String>,
    traffic: Option<Traffic>,
}

impl<'a> Workers<'a> {
    pub(super) fn new(input: &Binary<'_>, options: &'a Options<'a>) -> Self {
        let budget = Budget::of_module(input.bytes.len());
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let jobs = if options.jobs == 0 { cores } else { options.jobs };
        let jobs = jobs.min(budget.most_threads()).min(input.bytes.len().div_ceil(BATCH));
        let builder = rayon::ThreadPoolBuilder::new().num_threads(jobs);
        // Where no thread can be started, the caller's does the work.
        let pool = (jobs > 1 && !options.pipeline.counts_changes()).then(|| builder.build().ok());
        let progress = Mutex::new(Progress { done: 0.0, told: 0, total: input.bodies.len() });
        Self { options, budget, pool: pool.flatten(), report: Report::default(), progress }
    }

    /// Does `task` on the functions that are needed.
    pub(super) fn run(&mut self, program: &mut Program<'_>, task: Task<'_>) -> Result<(), Error> {
        for Outcome { index, body, traffic } in self.run_batches(program, task)? {
            let function = &mut program[index];
            match body {
                Ok(Some(code)) => function.rewrite(code),
                Ok(None) => {}
                Err(reason) => function.skipped = Some(reason),
            }
            function.traffic = traffic;
            function.is_dirty = matches!(task, Task::Survey) && function.skipped.is_none();
        }
        Ok(())
    }

    /// What the pipeline has reported since the last call.
    pub(super) fn take_report(&mut self) -> Report {
        std::mem::take(&mut self.report)
    }

    pub(super) fn finish(self) {
        self.advance(f64::INFINITY);
    }

    fn run_batches(
        &mut self,
        program: &Program<'_>,
        task: Task<'_>,
    ) -> Result<Vec<Outcome>, Error> {
        let usage = program.usage();
        let size = |functions: &[u32]| {
            functions.iter().map(|&index| program[index].code.len()).sum::<usize>()
        };
        let is_due = |function: &Function| match task {
            Task::Survey => function.traffic.is_none(),
            Task::Optimize(_, largest) => function.code.len() <= largest,
        };
        let dirty = usage
            .postorder
            .iter()
            .copied()
            .filter(|&index| program[index].is_dirty && is_due(&program[index]));
        let (mut batches, mut filled): (Vec<Vec<u32>>, usize) = (Vec::new(), 0);
        for index in dirty {
            filled += size(&[index]);
            match batches.last_mut() {
                Some(batch) if filled <= BATCH => batch.push(index),
                _ => {
                    batches.push(vec![index]);
                    filled = size(&[index]);
                }
            }
        }
        let left =
            self.progress.lock().map_or(0.0, |progress| progress.total as f64 - progress.done);
        let progress_per_byte = PROGRESS_OF_A_RUN * left / size(&usage.postorder) as f64;
        let mut report = self.take_report();
        let run = |functions: &[u32], batch: Batch<'_>, report: &mut Report| {
            let Task::Optimize(pipeline, _) = task else { return Ok(batch.survey()) };
            let outcomes = batch.optimize(pipeline, report);
            self.advance(progress_per_byte * size(functions) as f64);
            outcomes
        };
        // A batch that is too large for a thread's share of memory waits until it can run alone.
        let mut early = Vec::new();
        if let Some(pool) = &self.pool {
            let share = self.budget.share(pool.current_num_threads());
            let attempt = |functions: &Vec<u32>| {
                let batch = Batch::lift(program, functions, share);
                let mut report = Report::default();
                batch.fits.then(|| (run(functions, batch, &mut report), report))
            };
            early = pool.install(|| batches.par_iter().map(attempt).collect());
        }
        let (mut early, mut outcomes) = (early.into_iter(), Vec::new());
        for functions in &batches {
            outcomes.extend(match early.next().flatten() {
                Some((outcomes, own)) => {
                    report.merge(own);
                    outcomes?
                }
                None => run(functions, Batch::lift(program, functions, self.budget), &mut report)?,
            });
        }
        self.report = report;
        Ok(outcomes)
    }

    fn advance(&self, functions: f64) {
        if let Ok(mut progress) = self.progress.lock() {
            progress.done = (progress.done + functions).min(progress.total as f64);
            while progress.told < progress.done as usize {
                progress.told += 1;
                (self.options.progress)(progress.told, progress.total);
            }
        }
    }
}

/// Some functions, lifted.
struct Batch<'a> {
    program: &'a Program<'a>,
    functions: Vec<Lifted>,
    positions: FxHashMap<u32, usize>,
    /// The functions that could not be lifted.
    failures: Vec<Outcome>,
    /// Whether the budget was enough for all the work.
    fits: bool,
}

impl<'a> Batch<'a> {
    fn lift(program: &'a Program<'a>, indices: &[u32], budget: Budget) -> Self {
        let (functions, positions, failures) = Default::default();
        let mut batch = Self { program, functions, positions, failures, fits: true };
        let lift = |body: &_| lift::lift(program.input, body, budget.most_parts(), lower::verify);
        for &index in indices {
            match lift(&program.body(index)) {
                Ok(function) => {
                    let affords_passes = budget.affords_passes(&function);
                    batch.fits &= affords_passes;
                    batch.positions.insert(index, batch.functions.len());
                    batch.functions.push(Lifted { affords_passes, ..function });
                }
                Err(error) => {
                    batch.fits &= error.offset().is_some();
                    // The offset is right only in the input's own bytes.
                    let in_input = program.input.body(index).and_then(|body| lift(body).err());
                    let body = Err(in_input.unwrap_or(error).to_string());
                    batch.failures.push(Outcome { index, body, traffic: None });
                }
            }
        }
        batch
    }

    fn survey(self) -> Vec<Outcome> {
        let outcome = |function: &Lifted| Outcome {
            index: function.header.index,
            body: Ok(None),
            traffic: Some(Traffic::of(function)),
        };
        self.failures.into_iter().chain(self.functions.iter().map(outcome)).collect()
    }

    fn optimize(
        mut self,
        pipeline: &Pipeline<Lifted>,
        report: &mut Report,
    ) -> Result<Vec<Outcome>, Error> {
        // Signatures are narrowed before the longer functions are optimised.
        let traffic = |function: &Lifted| {
            (self.program[function.header.index].code.len() <= SMALL).then(|| Traffic::of(function))
        };
        let traffic_before: Vec<_> = self.functions.iter().map(traffic).collect();
        let run = pipeline.run_module_into(&mut self, report);
        run.map_err(|error| Error::new(error.to_string()))?;
        let mut outcomes = self.failures;
        for (function, before) in self.functions.into_iter().zip(traffic_before) {
            let (index, after) =
                (function.header.index, before.is_some().then(|| Traffic::of(&function)));
            let old = &self.program[index];
            let is_smaller = |new: &Vec<u8>| new.len() < old.code.len();
            let body = lower::lower(function).map(|new| Some(new).filter(is_smaller));
            let traffic = if matches!(body, Ok(Some(_))) { after } else { before };
            outcomes.push(Outcome { index, body, traffic });
        }
        Ok(outcomes)
    }
}

/// Every function counts as visible, since a caller may keep its old code, whatever the passes did.
impl Module for Batch<'_> {
    type Function = Lifted;

    fn functions(&self) -> impl Iterator<Item = Func> {
        self.functions.iter().map(|function| Func::new(function.header.index as usize))
    }

    fn function(&self, func: Func) -> &Lifted {
        &self.functions[self.positions[&(func.index() as u32)]]
    }

    fn function_mut(&mut self, func: Func) -> &mut Lifted {
        &mut self.functions[self.positions[&(func.index() as u32)]]
    }

    fn name(&self, func: Func) -> String {
        self.program.input.names.function(func.index() as u32)
    }
}

//! Optimises function bodies: lifts them, runs the pipeline, and lowers them.
//!
//! Lifted code takes many times the memory of its bytes, so the functions go through in batches,
//! callees first. The pipeline sees each batch as a module of its own, and so knows what the calls
//! within it do. Batches run in parallel, and do not depend on the number of threads. Only the
//! interprocedural passes see more at once: a [`Partition`], which is mostly the whole module.

use std::mem;
use std::sync::Mutex;

use dataflow_analyses::host::{Func, Module};
use dataflow_analyses::{Pipeline, Report};
use rayon::ThreadPool;
use rayon::iter::{IntoParallelIterator, ParallelIterator};
use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::Budget;
use super::partition::{self, Partition};
use super::program::{Function, Program, Usage};
use super::{Options, interprocedural_pipeline};
use crate::wasm::binary::{Binary, Error};
use crate::wasm::ir::Lifted;
use crate::wasm::lower;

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
    /// What a byte of code counts for in the run at hand.
    per_byte: f64,
}

/// The functions of a batch that has yet to run.
enum Pending {
    Encoded(Vec<u32>),
    Lifted(Vec<Lifted>),
}

/// What became of one function.
struct Outcome {
    index: u32,
    /// The new body, or why there is none.
    body: Result<Vec<u8>, String>,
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
        let progress =
            Mutex::new(Progress { done: 0.0, told: 0, total: input.bodies.len(), per_byte: 0.0 });
        Self { options, budget, pool: pool.flatten(), report: Report::default(), progress }
    }

    /// Optimises the dirty functions that are needed, and of which `is_due` says so.
    pub(super) fn run(
        &mut self,
        program: &mut Program<'_>,
        pipeline: &Pipeline<Lifted>,
        is_due: impl Fn(&Function, &Usage) -> bool,
    ) -> Result<(), Error> {
        let usage = program.usage();
        let mut due = usage.postorder.clone();
        self.start_run(size(program, due.iter().copied()));
        due.retain(|&index| program[index].is_dirty && is_due(&program[index], &usage));
        let batches = cut(due, |&index| program[index].code.len()).map(Pending::Encoded);
        let outcomes = self.run_batches(program, pipeline, batches.collect(), self.budget)?;
        keep(program, outcomes, &FxHashSet::default());
        Ok(())
    }

    /// Runs the interprocedural passes on each partition. While it is lifted, `pipeline` follows on
    /// those of its functions that are dirty or have changed.
    pub(super) fn run_across_functions(
        &mut self,
        program: &mut Program<'_>,
        pipeline: &Pipeline<Lifted>,
    ) -> Result<(), Error> {
        let usage = program.usage();
        self.start_run(size(program, usage.postorder.iter().copied()));
        let mut members = partition::members(program, &usage).into_iter();
        while members.len() > 0 {
            let mut partition = Partition::lift(program, &usage, &mut members, self.budget);
            let run = match &self.options.interprocedural {
                Some(passes) => passes.run_module_into(&mut partition, &mut self.report),
                None => interprocedural_pipeline().run_module(&mut partition).map(drop),
            };
            run.map_err(|error| Error::new(error.to_string()))?;
            let mut edited = partition.finish();
            let length = |function: &Lifted| program[function.header.index].code.len();
            let batches = cut(mem::take(&mut edited.functions), length).map(Pending::Lifted);
            let budget = self.budget.beside_partition();
            let outcomes = self.run_batches(program, pipeline, batches.collect(), budget)?;
            let is_stuck =
                |outcome: &Outcome| outcome.body.is_err() && edited.bound.contains(&outcome.index);
            match outcomes.iter().any(is_stuck) {
                true => edited.take_back(program)?,
                false => keep(program, outcomes, &edited.bound),
            }
        }
        Ok(())
    }

    /// What the pipeline has reported since the last call.
    pub(super) fn take_report(&mut self) -> Report {
        mem::take(&mut self.report)
    }

    pub(super) fn finish(self) {
        self.start_run(1);
        self.advance(f64::INFINITY);
    }

    fn run_batches(
        &mut self,
        program: &Program<'_>,
        pipeline: &Pipeline<Lifted>,
        batches: Vec<Pending>,
        budget: Budget,
    ) -> Result<Vec<Outcome>, Error> {
        let mut report = self.take_report();
        let run = |batch: Batch<'_>, report: &mut Report| {
            let bytes = size(program, batch.positions.keys().copied());
            let outcomes = batch.optimize(pipeline, report);
            self.advance(bytes as f64);
            outcomes
        };
        // A batch that is too large for a thread's share of memory waits until it can run alone.
        let attempts: Vec<_> = match &self.pool {
            Some(pool) => {
                let share = budget.share(pool.current_num_threads());
                let attempt = |pending: Pending| {
                    let (batch, mut own) =
                        (Batch::within(program, pending, share)?, Report::default());
                    Ok((run(batch, &mut own), own))
                };
                pool.install(|| batches.into_par_iter().map(attempt).collect())
            }
            None => batches.into_iter().map(Err).collect(),
        };
        let mut outcomes = Vec::new();
        for attempt in attempts {
            outcomes.extend(match attempt {
                Ok((outcomes, own)) => {
                    report.merge(own);
                    outcomes?
                }
                Err(pending) => run(Batch::new(program, pending, budget), &mut report)?,
            });
        }
        self.report = report;
        Ok(outcomes)
    }

    /// Spreads a share of the remaining progress over a run, which may cover `bytes` of code.
    fn start_run(&self, bytes: usize) {
        if let Ok(mut progress) = self.progress.lock() {
            let left = progress.total as f64 - progress.done;
            progress.per_byte = PROGRESS_OF_A_RUN * left / bytes.max(1) as f64;
        }
    }

    fn advance(&self, bytes: f64) {
        if let Ok(mut progress) = self.progress.lock() {
            progress.done = (progress.done + bytes * progress.per_byte).min(progress.total as f64);
            while progress.told < progress.done as usize {
                progress.told += 1;
                (self.options.progress)(progress.told, progress.total);
            }
        }
    }
}

/// The bytes of code in `functions`.
fn size(program: &Program<'_>, functions: impl Iterator<Item = u32>) -> usize {
    functions.map(|index| program[index].code.len()).sum()
}

/// Cuts `functions` into batches, by the `length` of their code.
fn cut<T>(functions: Vec<T>, length: impl Fn(&T) -> usize) -> impl Iterator<Item = Vec<T>> {
    let mut functions = functions.into_iter().peekable();
    std::iter::from_fn(move || {
        let mut batch = vec![functions.next()?];
        let mut filled = length(&batch[0]);
        while let Some(function) = functions.next_if(|next| filled + length(next) <= BATCH) {
            filled += length(&function);
            batch.push(function);
        }
        Some(batch)
    })
}

/// Gives each function its new body, if that is shorter or the function is `bound` to take it.
fn keep(program: &mut Program<'_>, outcomes: Vec<Outcome>, bound: &FxHashSet<u32>) {
    for Outcome { index, body } in outcomes {
        let function = &mut program[index];
        match body {
            Ok(code) if code.len() < function.code.len() || bound.contains(&index) => {
                function.rewrite(code)
            }
            Ok(_) => {}
            Err(reason) => function.skipped = Some(reason),
        }
        function.is_dirty = false;
    }
}

/// Some functions, lifted.
struct Batch<'a> {
    program: &'a Program<'a>,
    functions: Vec<Lifted>,
    positions: FxHashMap<u32, usize>,
    /// The functions that could not be lifted.
    failures: Vec<(u32, Error)>,
}

impl<'a> Batch<'a> {
    fn new(program: &'a Program<'a>, pending: Pending, budget: Budget) -> Self {
        let mut failures = Vec::new();
        let lift =
            |index| program.lift(index, budget).map_err(|error| failures.push((index, error))).ok();
        let functions = match pending {
            Pending::Encoded(indices) => indices.into_iter().filter_map(lift).collect(),
            Pending::Lifted(functions) => functions,
        };
        let positions = functions.iter().map(|function| function.header.index).zip(0..).collect();
        Self { program, functions, positions, failures }
    }

    /// The batch, if `budget` is enough for all the work on it; or else `pending` as it was.
    fn within(program: &'a Program<'a>, pending: Pending, budget: Budget) -> Result<Self, Pending> {
        let fit = |functions: &[Lifted]| functions.iter().all(|each| budget.affords_passes(each));
        match pending {
            Pending::Encoded(ref indices) => {
                let batch = Self::new(program, Pending::Encoded(indices.clone()), budget);
                // An error without an offset says that the function is too large.
                let is_final = batch.failures.iter().all(|(_, error)| error.offset().is_some());
                if is_final && fit(&batch.functions) { Ok(batch) } else { Err(pending) }
            }
            Pending::Lifted(ref functions) if !fit(functions) => Err(pending),
            Pending::Lifted(_) => Ok(Self::new(program, pending, budget)),
        }
    }

    fn optimize(
        mut self,
        pipeline: &Pipeline<Lifted>,
        report: &mut Report,
    ) -> Result<Vec<Outcome>, Error> {
        let run = pipeline.run_module_into(&mut self, report);
        run.map_err(|error| Error::new(error.to_string()))?;
        let failed = |(index, error): (u32, Error)| Outcome { index, body: Err(error.to_string()) };
        let lowered = |function: Lifted| Outcome {
            index: function.header.index,
            body: lower::lower(function),
        };
        let failures = self.failures.into_iter().map(failed);
        Ok(failures.chain(self.functions.into_iter().map(lowered)).collect())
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

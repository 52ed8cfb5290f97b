//! Running stages of passes over a function or a module.

use std::fmt;
use std::time::Instant;

use super::context::Recording;
use super::{Context, Pass, Program, Remark, Report, Timing, UnknownPass, VerifyError, table};
use crate::host::{Editing, Module};

/// How often a stage is repeated at most, unless the user says otherwise.
pub(super) const ROUNDS: usize = 12;

/// Passes that take turns until none changes anything, or for a number of rounds.
struct Stage<F: Editing> {
    passes: Vec<Pass<F>>,
    rounds: usize,
}

/// The optimizer: which passes run on the functions of a host `F`, and in what order.
///
/// It is a list of stages. The passes of a stage take turns until none changes anything, for at most
/// 12 rounds. Output depends on nothing but the input.
#[doc = crate::example!(r#"use dataflow_analyses::Pipeline;

let report = Pipeline::of(["constant-propagation", "dead-code"])?.run(&mut function.clone())?;
assert_eq!(report.changes, 2);

let report = Pipeline::standard().verify(true).remarks(true).run(&mut function)?;
assert!(report.remarks.iter().any(|remark| remark.pass == "strength-reduction"));"#)]
pub struct Pipeline<F: Editing> {
    stages: Vec<Stage<F>>,
    recording: Recording,
    verify: bool,
    timings: bool,
}

impl<F: Editing> Pipeline<F> {
    /// No passes. Add them with [`then`](Self::then).
    pub fn empty() -> Self {
        let recording = Recording { remarks: false, stop_after: None };
        Self { stages: Vec::new(), recording, verify: false, timings: false }
    }

    /// The whole optimizer.
    pub fn standard() -> Self {
        let all = Pass::all();
        table::STANDARD.iter().fold(Self::empty(), |pipeline, &(rounds, names)| {
            let named = |name: &&str| all.iter().find(|pass| pass.name() == *name).cloned();
            let passes = names.iter().map(|name| named(name).expect("the table names our passes"));
            pipeline.then(passes).rounds(rounds)
        })
    }

    /// One stage of our passes, by their names.
    ///
    /// # Errors
    ///
    /// If a name is not that of a pass.
    pub fn of(names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, UnknownPass> {
        let passes = names.into_iter().map(|name| Pass::named(name.as_ref()));
        Ok(Self::empty().then(passes.collect::<Result<Vec<_>, _>>()?))
    }

    /// Adds a stage at the end.
    #[must_use]
    pub fn then(mut self, passes: impl IntoIterator<Item = Pass<F>>) -> Self {
        self.stages.push(Stage { passes: passes.into_iter().collect(), rounds: ROUNDS });
        self
    }

    /// Bounds the rounds of the last stage. With 1, each of its passes runs once.
    #[must_use]
    pub fn rounds(mut self, rounds: usize) -> Self {
        if let Some(stage) = self.stages.last_mut() {
            stage.rounds = rounds;
        }
        self
    }

    /// Runs the host's [verifier](Editing::verify) at the start and after every pass that changes
    /// anything.
    #[must_use]
    pub fn verify(mut self, verify: bool) -> Self {
        self.verify = verify;
        self
    }

    /// Puts a remark for each change in the report.
    #[must_use]
    pub fn remarks(mut self, remarks: bool) -> Self {
        self.recording.remarks = remarks;
        self
    }

    /// Puts the time of each pass in the report.
    #[must_use]
    pub fn timings(mut self, timings: bool) -> Self {
        self.timings = timings;
        self
    }

    /// Makes only the first `changes` changes, to find by bisection the one that causes a fault.
    #[must_use]
    pub fn stop_after(mut self, changes: usize) -> Self {
        self.recording.stop_after = Some(changes);
        self
    }

    /// Whether it [stops after](Self::stop_after) a number of changes. Functions must then be
    /// optimised one after another, into one report.
    pub fn counts_changes(&self) -> bool {
        self.recording.stop_after.is_some()
    }

    /// Optimises one function, knowing nothing of those that it calls.
    ///
    /// # Errors
    ///
    /// Only with [`verify`](Self::verify), if the function is or becomes ill-formed.
    pub fn run(&self, function: &mut F) -> Result<Report, VerifyError> {
        let mut report = Report::default();
        self.run_into(function, "", &mut report)?;
        Ok(report)
    }

    /// Like [`run`](Self::run) on a function called `name`, going on with an earlier report.
    ///
    /// # Errors
    ///
    /// As for `run`.
    pub fn run_into(
        &self,
        function: &mut F,
        name: &str,
        report: &mut Report,
    ) -> Result<(), VerifyError> {
        let mut program = Program::unknown();
        self.optimise(&mut Context::new(function, name, &mut program, self.recording, report))
    }

    /// Optimises every function of `module`, callees first.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn run_module(
        &self,
        module: &mut impl Module<Function = F>,
    ) -> Result<Report, VerifyError> {
        let mut report = Report::default();
        let mut program = Program::new(module);
        for component in program.bottom_up() {
            for &func in &component {
                let name = module.name(func);
                program.enter(module, func);
                let function = module.function_mut(func);
                self.optimise(&mut Context::new(
                    function,
                    &name,
                    &mut program,
                    self.recording,
                    &mut report,
                ))?;
            }
            program.leave(module, &component);
        }
        let mut passes = self.stages.iter().flat_map(|stage| &stage.passes);
        if passes.any(|pass| pass.name() == table::UNUSED_FUNCTIONS) {
            let (start, before) = (self.timings.then(Instant::now), report.changes);
            self.remove_unused(module, &program, &mut report);
            if let Some(time) = start.map(|start| start.elapsed()) {
                let (pass, changes) = (table::UNUSED_FUNCTIONS, report.changes - before);
                report.add_timing(Timing { pass, runs: 1, changes, time });
            }
        }
        Ok(report)
    }

    fn optimise(&self, cx: &mut Context<'_, F>) -> Result<(), VerifyError> {
        self.check(cx, None)?;
        if let Some(reason) = cx.function().skip_reason() {
            cx.skip(&reason);
            return Ok(());
        }
        // The passes that have found nothing to do since the last change.
        let mut idle: Vec<&Pass<F>> = Vec::new();
        for stage in &self.stages {
            for _ in 0..stage.rounds {
                let before = cx.report.changes;
                for pass in &stage.passes {
                    if idle.iter().any(|it| pass.is(it)) || cx.is_stopped() {
                        continue;
                    } else if self.apply(pass, cx) {
                        idle.clear();
                        self.check(cx, Some(pass.name()))?;
                    } else {
                        idle.push(pass);
                    }
                }
                if cx.report.changes == before {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Runs `pass`. Returns whether it changed anything.
    fn apply(&self, pass: &Pass<F>, cx: &mut Context<'_, F>) -> bool {
        let (start, before) = (self.timings.then(Instant::now), cx.report.changes);
        cx.pass = pass.name();
        pass.run(cx);
        let changes = cx.report.changes - before;
        if let Some(time) = start.map(|start| start.elapsed()) {
            cx.report.add_timing(Timing { pass: pass.name(), runs: 1, changes, time });
        }
        changes > 0
    }

    fn check(&self, cx: &Context<'_, F>, pass: Option<&'static str>) -> Result<(), VerifyError> {
        let verdict = if self.verify { cx.function().verify() } else { Ok(()) };
        verdict.map_err(|message| VerifyError { pass, function: cx.name.to_owned(), message })
    }

    /// Removes unused functions. Those that call each other go in one change, callers first, so that
    /// no call is left without its callee.
    fn remove_unused(
        &self,
        module: &mut impl Module<Function = F>,
        program: &Program<F>,
        report: &mut Report,
    ) {
        for component in program.unused(module) {
            if self.recording.is_stopped(report) {
                return;
            }
            let names: Vec<String> = component.iter().map(|&func| module.name(func)).collect();
            if component.iter().any(|&func| module.remove_function(func).is_err()) {
                return;
            }
            report.changes += 1;
            report.remarks.extend(self.recording.remarks.then(|| Remark {
                pass: table::UNUSED_FUNCTIONS,
                function: names.join(", "),
                message: "removed, as nothing calls it".to_owned(),
                origin: None,
                change: Some(report.changes),
            }));
        }
    }
}

impl<F: Editing> Clone for Pipeline<F> {
    fn clone(&self) -> Self {
        let clone = |stage: &Stage<F>| Stage { passes: stage.passes.clone(), rounds: stage.rounds };
        Self { stages: self.stages.iter().map(clone).collect(), ..*self }
    }
}

impl<F: Editing> fmt::Debug for Pipeline<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.stages.iter().map(|stage| &stage.passes)).finish()
    }
}

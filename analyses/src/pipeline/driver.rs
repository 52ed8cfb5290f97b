//! The public face of the optimizer: building a pipeline, and running it over a host's functions.

use std::fmt;
use std::sync::Arc;

use super::pass::Run;
use super::schedule::{Hooks, Schedule, Stage, Step};
use super::sweeps::{self, HostModule};
use super::table::{self, ROUNDS};
use super::{Context, Pass, UnknownPass};
use crate::analysis::Analyses;
use crate::body::{Body, Bridge, Functions, Interner, ModuleBridge, Target};
use crate::host::{Block, Editing, Func, Inst, Module, Refused, SignatureChange};
use crate::transform::{Journal, PassContext, Program, Remark, Report, VerifyError};

type Watcher<F> = Arc<dyn Fn(&F, Option<&'static str>, &[Remark]) + Send + Sync>;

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
    schedule: Schedule,
    custom: Vec<Run<F>>,
    watcher: Option<Watcher<F>>,
}

impl<F: Editing> Pipeline<F> {
    /// No passes. Add them with [`then`](Self::then).
    pub fn empty() -> Self {
        Self { schedule: Schedule::default(), custom: Vec::new(), watcher: None }
    }

    /// The whole optimizer. On a long function, its stages repeat a pass only for as long as enough
    /// has changed to make that worthwhile.
    pub fn standard() -> Self {
        Self { schedule: table::standard(), ..Self::empty() }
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
        let step = |pass: Pass<F>| match (pass.name(), pass.custom) {
            (name, None) => table::step(name),
            (name, Some(run)) => {
                let known = self.custom.iter().position(|other| Arc::ptr_eq(other, &run));
                self.custom.extend(known.is_none().then_some(run));
                Step::Custom(known.unwrap_or(self.custom.len() - 1), name)
            }
        };
        let steps = passes.into_iter().map(step).collect();
        self.schedule.stages.push(Stage { steps, rounds: ROUNDS, is_thrifty: false });
        self
    }

    /// Bounds the rounds of the last stage. With 1, each of its passes runs once.
    #[must_use]
    pub fn rounds(mut self, rounds: usize) -> Self {
        if let Some(stage) = self.schedule.stages.last_mut() {
            stage.rounds = rounds;
        }
        self
    }

    /// Runs the host's [verifier](Editing::verify) at the start and after every pass that changes
    /// anything.
    #[must_use]
    pub fn verify(mut self, verify: bool) -> Self {
        self.schedule.verify = verify;
        self
    }

    /// Puts a remark for each change in the report.
    #[must_use]
    pub fn remarks(mut self, remarks: bool) -> Self {
        self.schedule.recording.remarks = remarks;
        self
    }

    /// Puts the time of each pass in the report.
    #[must_use]
    pub fn timings(mut self, timings: bool) -> Self {
        self.schedule.timings = timings;
        self
    }

    /// Makes only the first `changes` changes, to find by bisection the one that causes a fault.
    #[must_use]
    pub fn stop_after(mut self, changes: usize) -> Self {
        self.schedule.recording.stop_after = Some(changes);
        self
    }

    /// Shows `watcher` each function before its first pass, and after every run of a pass that changed
    /// it. The watcher is also given the name of that pass and the remarks of that run.
    #[must_use]
    pub fn watch(
        mut self,
        watcher: impl Fn(&F, Option<&'static str>, &[Remark]) + Send + Sync + 'static,
    ) -> Self {
        self.watcher = Some(Arc::new(watcher));
        self
    }

    /// Whether it [stops after](Self::stop_after) a number of changes. Functions must then be
    /// optimised one after another, into one report.
    pub fn counts_changes(&self) -> bool {
        self.schedule.recording.stop_after.is_some()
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
        self.schedule.check(name, None, || function.verify())?;
        let mut journal = Journal::new(report, self.schedule.recording, name);
        if let Some(reason) = function.skip_reason() {
            journal.skip(&reason);
            return Ok(());
        }
        self.show(function, None, &[]);
        let (stages, mut outcome) = (0..self.schedule.stages.len(), Ok(()));
        self.open(function, &Interner::new(F::cost), &mut |body, hooks| {
            let program = &mut Program::default();
            let cx = PassContext::new(Analyses::new(body), journal.reborrow(), program);
            outcome = self.schedule.run(stages.clone(), cx, &mut Default::default(), hooks);
        });
        outcome
    }

    /// Optimises every function of `module`, callees first. The passes over the whole module run once
    /// all functions have been through their stage, so a function may be visited more than once.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn run_module(
        &self,
        module: &mut impl Module<Function = F>,
    ) -> Result<Report, VerifyError> {
        let mut report = Report::default();
        self.run_module_into(module, &mut report).map(|()| report)
    }

    /// Like [`run_module`](Self::run_module), going on with an earlier report.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn run_module_into(
        &self,
        module: &mut impl Module<Function = F>,
        report: &mut Report,
    ) -> Result<(), VerifyError> {
        let interner = Interner::new(F::cost);
        let bridge = ModuleBridge(module, &interner);
        sweeps::run(&self.schedule, &mut Hosted { pipeline: self, bridge }, report)
    }

    /// Lets `edit` work on the body of `function`.
    fn open(&self, function: &mut F, interner: &Interner<F>, edit: &mut dyn FnMut(Body, &Hooks)) {
        let (target, bridge) = (Target::of(function), Bridge::new(function, interner));
        let run_custom = |number: usize, journal: Journal| {
            let mut function = bridge.function.borrow_mut();
            let mut cx = Context::new(&mut **function, interner, journal);
            self.custom[number](&mut cx);
            cx.is_touched
        };
        let watch = |pass, remarks: &[Remark]| self.show(&bridge.function.borrow(), pass, remarks);
        edit(Body::edit(&bridge, target), &Hooks { run_custom: &run_custom, watch: &watch });
    }

    fn show(&self, function: &F, pass: Option<&'static str>, remarks: &[Remark]) {
        self.watcher.iter().for_each(|watcher| watcher(function, pass, remarks));
    }
}

/// A host's module under a pipeline.
struct Hosted<'a, M: Module> {
    pipeline: &'a Pipeline<M::Function>,
    bridge: ModuleBridge<'a, &'a mut M>,
}

impl<M: Module> HostModule for Hosted<'_, M> {
    fn module(&self) -> &dyn Functions {
        &self.bridge
    }

    fn name(&self, func: Func) -> String {
        self.bridge.0.name(func)
    }

    fn verify(&self, func: Func) -> Result<(), String> {
        self.bridge.0.function(func).verify()
    }

    fn skip_reason(&self, func: Func) -> Option<String> {
        self.bridge.0.function(func).skip_reason()
    }

    fn favours_size(&self, func: Func) -> bool {
        self.bridge.0.function(func).favours_size()
    }

    fn watch(&self, func: Func, pass: Option<&'static str>, remarks: &[Remark]) {
        self.pipeline.show(self.bridge.0.function(func), pass, remarks);
    }

    fn open(&mut self, func: Func, edit: &mut dyn FnMut(Body, &Hooks)) {
        self.pipeline.open(self.bridge.0.function_mut(func), self.bridge.1, edit);
    }

    fn remove(&mut self, func: Func, block: Block, inst: Inst) {
        self.bridge.0.function_mut(func).remove(block, inst);
    }

    fn change_signatures(&mut self, changes: &[SignatureChange]) -> Result<(), Refused> {
        self.bridge.0.change_signatures(changes)
    }

    fn remove_function(&mut self, func: Func) -> Result<(), Refused> {
        self.bridge.0.remove_function(func)
    }
}

impl<F: Editing> Clone for Pipeline<F> {
    fn clone(&self) -> Self {
        let (custom, watcher) = (self.custom.clone(), self.watcher.clone());
        Self { schedule: self.schedule.clone(), custom, watcher }
    }
}

impl<F: Editing> fmt::Debug for Pipeline<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = |stage: &Stage| stage.steps.iter().map(|step| step.name()).collect::<Vec<_>>();
        let stages = self.schedule.stages.iter().map(|stage| names(stage).join(", "));
        write!(f, "[{}]", Vec::from_iter(stages.map(|names| format!("[{names}]"))).join(", "))
    }
}

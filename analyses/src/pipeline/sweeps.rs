//! Taking a module through a pipeline. None of this depends on the host's types.
//!
//! A *sweep* takes each function through some stages, callees first. A stage that has passes over
//! the whole module ends a sweep: those passes then run, the functions that they change go through
//! the stage again, and so on in turn. So the standard pipeline inlines and simplifies everywhere
//! before it looks at the whole program, and spends its costly passes only on the functions that
//! remain.

use std::ops::Range;
use std::rc::Rc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::schedule::{Hooks, PassSet, Schedule, Stage, Step};
use super::table::{BuiltInPass, INLINING, MEMORY_PASSES, PASSES, UNUSED_FUNCTIONS};
use crate::analysis::{Analyses, ModuleMemory};
use crate::body::{Body, Functions};
use crate::host::{Block, Func, Inst, Refused, SignatureChange};
use crate::transform::{
    DeadCode, Journal, ModuleContext, PassContext, Program, Refusals, Remark, Report, VerifyError,
};

/// The most turns that the standard pipeline gives the passes over the module. Each reads all of it.
const TURNS: usize = 3;

/// A host's module, with the user's own code. The methods are those of the same names in the traits.
pub(super) trait HostModule {
    fn module(&self) -> &dyn Functions;
    fn name(&self, func: Func) -> String;
    fn verify(&self, func: Func) -> Result<(), String>;
    fn skip_reason(&self, func: Func) -> Option<String>;
    fn favours_size(&self, func: Func) -> bool;
    fn watch(&self, func: Func, pass: Option<&'static str>, remarks: &[Remark]);
    /// Lets `edit` work on the body of `func`.
    fn open(&mut self, func: Func, edit: &mut dyn FnMut(Body, &Hooks));
    fn remove(&mut self, func: Func, block: Block, inst: Inst);
    fn change_signatures(&mut self, changes: &[SignatureChange]) -> Result<(), Refused>;
    fn remove_function(&mut self, func: Func) -> Result<(), Refused>;
}

/// One run of a pipeline over a module.
struct Run<'a> {
    schedule: &'a Schedule,
    host: &'a mut dyn HostModule,
    program: Program,
    report: &'a mut Report,
    /// The functions that have been visited, and the passes that have stood aside for each.
    visited: FxHashMap<Func, PassSet>,
    /// The pass over the module that is running, the functions that such passes have changed, and
    /// the first fault that they have caused.
    pass: &'static str,
    changed: FxHashSet<Func>,
    fault: Result<(), VerifyError>,
}

pub(super) fn run(
    schedule: &Schedule,
    host: &mut dyn HostModule,
    report: &mut Report,
) -> Result<(), VerifyError> {
    if schedule.verify {
        for func in host.module().functions() {
            schedule.check(&host.name(func), None, || host.verify(func))?;
        }
    }
    let (program, (visited, changed)) = (Program::new(host.module()), Default::default());
    let mut run =
        Run { schedule, host, program, report, visited, pass: "", changed, fault: Ok(()) };
    let (stages, has_calls, mut start) = (&schedule.stages[..], run.program.has_calls(), 0);
    for (index, stage) in stages.iter().enumerate() {
        // A pass of the user's own may add calls, so until the last has run, not all are known.
        let is_closed = !stages[index..].iter().any(Stage::has_custom_pass);
        let is_last = index + 1 == stages.len();
        let applies = |pass: &&BuiltInPass| match pass.name {
            UNUSED_FUNCTIONS => is_closed,
            _ => is_closed || !stage.is_thrifty,
        };
        let mut passes: Vec<&BuiltInPass> = module_passes(stage).filter(applies).collect();
        if !has_calls || (is_last && passes.iter().all(|pass| pass.name == UNUSED_FUNCTIONS)) {
            passes.clear();
        }
        if passes.is_empty() && !is_last {
            continue;
        }
        // Inlining copies allocations, after which the points-to sets know them no more.
        let knows_memory = !stages[start..].iter().any(Stage::has_custom_pass)
            && (is_last || !includes(&stages[start..=index], &[INLINING]));
        run.sweep(start..index + 1, None, knows_memory)?;
        start = index + 1;
        for _ in 0..if stage.is_thrifty { TURNS } else { stage.rounds } {
            passes.iter().try_for_each(|pass| run.module_pass(pass))?;
            let changed = std::mem::take(&mut run.changed);
            if changed.is_empty() || stage.rounds == 1 {
                break;
            }
            run.sweep(index..index + 1, Some(&changed), knows_memory)?;
        }
    }
    let mut passes = stages.iter().flat_map(module_passes);
    passes.find(|pass| pass.name == UNUSED_FUNCTIONS).map_or(Ok(()), |pass| run.module_pass(pass))
}

fn module_passes(stage: &Stage) -> impl Iterator<Item = &'static BuiltInPass> {
    stage.steps.iter().filter_map(|&step| match step {
        Step::BuiltIn(number) => Some(&PASSES[number]).filter(|pass| pass.run_module.is_some()),
        Step::Custom(..) => None,
    })
}

fn includes(stages: &[Stage], names: &[&str]) -> bool {
    stages.iter().flat_map(|stage| &stage.steps).any(|step| names.contains(&step.name()))
}

impl Run<'_> {
    /// Takes all functions, or `only` some, through the stages with these `numbers`.
    fn sweep(
        &mut self,
        numbers: Range<usize>,
        only: Option<&FxHashSet<Func>>,
        knows_memory: bool,
    ) -> Result<(), VerifyError> {
        let stages = &self.schedule.stages[numbers.clone()];
        if !self.visited.is_empty() {
            self.program.restart(self.host.module());
        }
        self.program.keeps_templates = includes(stages, &[INLINING]);
        let components = self.program.bottom_up();
        // The points-to sets buy speed, and hardly any size.
        let wants_speed = components.iter().flatten().any(|&func| !self.host.favours_size(func));
        let memory = (knows_memory && wants_speed && includes(stages, MEMORY_PASSES)).then(|| {
            let exposed = self.exposed();
            Rc::new(ModuleMemory::new(self.host.module(), &|func| exposed.contains(&func)))
        });
        let is_due = |func: &Func| only.is_none_or(|only| only.contains(func));
        for component in components {
            for &func in component.iter().filter(|func| is_due(func)) {
                self.program.enter(self.host.module(), func);
                self.optimise(func, numbers.clone(), memory.as_ref())?;
            }
            if self.program.keeps_templates || component.iter().any(is_due) {
                self.program.leave(self.host.module(), &component);
            }
        }
        Ok(())
    }

    fn optimise(
        &mut self,
        func: Func,
        stages: Range<usize>,
        memory: Option<&Rc<ModuleMemory>>,
    ) -> Result<(), VerifyError> {
        let (name, is_new) = (self.host.name(func), !self.visited.contains_key(&func));
        let stood_aside = self.visited.entry(func).or_default();
        let mut journal = Journal::new(self.report, self.schedule.recording, &name);
        if let Some(reason) = self.host.skip_reason(func) {
            if is_new {
                journal.skip(&reason);
            }
            return Ok(());
        } else if is_new {
            self.host.watch(func, None, &[]);
        }
        let mut outcome = Ok(());
        self.host.open(func, &mut |body, hooks| {
            let mut analyses = Analyses::new(body);
            analyses.memory = memory.map(|memory| (Rc::clone(memory), func));
            let (journal, program) = (journal.reborrow(), &mut self.program);
            let cx = PassContext::new(analyses, journal, program);
            outcome = self.schedule.run(stages.clone(), cx, stood_aside, hooks);
        });
        outcome
    }

    fn module_pass(&mut self, pass: &BuiltInPass) -> Result<(), VerifyError> {
        let (start, before) = (self.schedule.timings.then(Instant::now), self.report.changes);
        self.pass = pass.name;
        if let Some(run) = pass.run_module.filter(|_| !self.journal("").is_stopped()) {
            run(self);
        }
        self.report.add_run(pass.name, start, before);
        std::mem::replace(&mut self.fault, Ok(()))
    }

    fn journal<'a>(&'a mut self, function: &'a str) -> Journal<'a> {
        let journal = Journal::new(self.report, self.schedule.recording, function);
        Journal { pass: self.pass, ..journal }
    }

    /// Counts one change to all of `functions`.
    fn count(&mut self, functions: &[String], what: &str) {
        let names = functions.join(", ");
        let mut journal = self.journal(&names);
        let remark = || journal.remark(what.to_owned(), None);
        journal.count(journal.recording.remarks.then(remark));
    }

    /// Verifies and shows `func`, which the running pass has changed with the remarks from `first` on.
    fn note_change(&mut self, func: Func, first: usize) {
        self.changed.insert(func);
        if self.fault.is_ok() {
            let verify = || self.host.verify(func);
            self.fault = self.schedule.check(&self.host.name(func), Some(self.pass), verify);
            self.host.watch(func, Some(self.pass), &self.report.remarks[first..]);
        }
    }
}

impl ModuleContext for Run<'_> {
    fn module(&self) -> &dyn Functions {
        self.host.module()
    }

    fn edit(&mut self, func: Func, edit: &mut dyn FnMut(&mut PassContext)) {
        let (before, first) = (self.report.changes, self.report.remarks.len());
        let name = self.host.name(func);
        self.host.open(func, &mut |body, _| {
            let journal = Journal::new(self.report, self.schedule.recording, &name);
            let (journal, program) = (Journal { pass: self.pass, ..journal }, &mut self.program);
            edit(&mut PassContext::new(Analyses::new(body), journal, program));
        });
        if self.report.changes > before {
            self.note_change(func, first);
        }
    }

    fn change_signatures(&mut self, changes: &[SignatureChange], dead: &[DeadCode]) {
        if self.host.change_signatures(changes).is_err() {
            return self.report.add_refusals(Refusals { edit: "change_signatures", count: 1 });
        }
        let first = self.report.remarks.len();
        let names: Vec<String> = changes.iter().map(|change| self.host.name(change.func)).collect();
        self.count(&names, "removed the parameters and results that nothing uses");
        for (func, insts) in dead {
            insts.iter().for_each(|&(block, inst)| self.host.remove(*func, block, inst));
            self.note_change(*func, first);
        }
    }

    fn remove_functions(&mut self, functions: &[Func]) -> bool {
        let names: Vec<String> = functions.iter().map(|&func| self.host.name(func)).collect();
        let is_done = !self.journal("").is_stopped()
            && functions.iter().all(|&func| self.host.remove_function(func).is_ok());
        if is_done {
            self.count(&names, "removed, as nothing calls it");
        }
        is_done
    }
}

//! Deciding which pass runs next on one function. None of this depends on the host's types.
//!
//! A pass runs again only once edits of a kind that it depends on have been made. The standard
//! pipeline is also thrifty: on a long function, a pass is repeated only if those edits are many, and
//! its last run was fruitful. So the last few changes do not cost a round over the whole function.

use std::ops::Range;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::table::{BuiltInPass, PASSES};
use crate::analysis::Analyses;
use crate::body::{Body, Change, History};
use crate::host::Editing;
use crate::transform::{Journal, PassContext, Recording, Remark, Report, VerifyError};

/// A function of up to this many instructions is optimised until nothing changes. In a longer one,
/// edits and changes are weighed against the instructions beyond these.
const SMALL: usize = 600;
/// A later stage passes over fewer edits than one in this many instructions, unless it is the last.
const NOTICEABLE: usize = 256;
/// A repeat needs one edit in this many instructions.
const WORTH_A_REPEAT: usize = 32;
/// A run was fruitful if it made one change in this many.
const FRUITFUL: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// The number of a row of [`PASSES`].
    BuiltIn(usize),
    /// The number of one of the pipeline's custom passes, and its name.
    Custom(usize, &'static str),
}

impl Step {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::BuiltIn(number) => PASSES[number].name,
            Self::Custom(_, name) => name,
        }
    }
}

/// Passes that take turns until none changes anything, or for a number of rounds.
#[derive(Clone, Debug)]
pub(super) struct Stage {
    pub(super) steps: Vec<Step>,
    pub(super) rounds: usize,
    /// Whether it stops as soon as another round is not worth its time.
    pub(super) is_thrifty: bool,
}

impl Stage {
    pub(super) fn has_custom_pass(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Custom(..)))
    }
}

/// Some of our passes, by their rows of [`PASSES`].
pub(super) type PassSet = FxHashSet<usize>;

/// All of a pipeline but the user's own code.
#[derive(Clone, Debug, Default)]
pub(super) struct Schedule {
    pub(super) stages: Vec<Stage>,
    pub(super) recording: Recording,
    pub(super) verify: bool,
    pub(super) timings: bool,
}

/// The user's own code, which works on the host's function.
pub(super) struct Hooks<'a> {
    /// Runs the custom pass of this number, and tells whether it touched the function.
    pub(super) run_custom: &'a dyn Fn(usize, Journal) -> bool,
    pub(super) watch: &'a dyn Fn(Option<&'static str>, &[Remark]),
}

/// What one of our passes has seen of the function.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// The time at the start of its last run, and the edits that it has nothing more to gain from.
    last_run: Option<(u32, History)>,
    /// The changes that it made in that run.
    changes: usize,
    has_put_off_work: bool,
}

impl Schedule {
    /// Takes a function through the `stages` with these numbers.
    /// The passes that have `stood_aside` for it say so once.
    pub(super) fn run(
        &self,
        stages: Range<usize>,
        mut cx: PassContext,
        stood_aside: &mut PassSet,
        hooks: &Hooks,
    ) -> Result<(), VerifyError> {
        let mut progress = [Progress::default(); PASSES.len()];
        // The custom passes that have found nothing to do since the last change.
        let mut idle: Vec<Step> = Vec::new();
        for at in stages {
            let stage = &self.stages[at];
            let is_followed = self.stages.get(at + 1).is_some_and(|next| next.is_thrifty);
            for round in 0..stage.rounds {
                let changes_before_round = cx.journal.report.changes;
                for &step in &stage.steps {
                    cx.journal.pass = step.name();
                    cx.is_hasty = is_followed && stage.is_thrifty && cx.body().size() > SMALL;
                    let is_due = match step {
                        Step::BuiltIn(number) => {
                            let pass = &PASSES[number];
                            let is_repeat = stage.is_thrifty && (round > 0 || pass.is_costly);
                            applies(&mut cx, number, stood_aside)
                                && progress[number].is_due(&cx, pass, is_repeat)
                        }
                        Step::Custom(..) => !idle.contains(&step),
                    };
                    if !is_due || cx.journal.is_stopped() {
                        continue;
                    }
                    let Report { changes, ref remarks, .. } = *cx.journal.report;
                    let (first_remark, start) = (remarks.len(), self.timings.then(Instant::now));
                    run_step(&mut cx, step, &mut progress, hooks);
                    cx.journal.report.add_run(step.name(), start, changes);
                    if cx.journal.report.changes > changes {
                        idle.clear();
                        self.check(cx.journal.function, Some(step.name()), || cx.body().verify())?;
                        let remarks = &cx.journal.report.remarks[first_remark..];
                        (hooks.watch)(Some(step.name()), remarks);
                    } else if let Step::Custom(..) = step {
                        idle.push(step);
                    }
                }
                if cx.journal.report.changes == changes_before_round {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Runs the host's verifier after `pass`, if that is wanted.
    pub(super) fn check(
        &self,
        function: &str,
        pass: Option<&'static str>,
        verify: impl FnOnce() -> Result<(), String>,
    ) -> Result<(), VerifyError> {
        let verdict = if self.verify { verify() } else { Ok(()) };
        verdict.map_err(|message| VerifyError { pass, function: function.to_owned(), message })
    }
}

fn run_step(cx: &mut PassContext, step: Step, progress: &mut [Progress], hooks: &Hooks) {
    match step {
        Step::BuiltIn(number) => {
            let (pass, start) = (&PASSES[number], *cx.body().history());
            cx.last_run = progress[number].last_run.map_or(0, |(time, _)| time);
            let before = cx.journal.report.changes;
            (pass.run)(cx);
            progress[number].changes = cx.journal.report.changes - before;
            cx.analyses.edit(Body::refresh_layout);
            let end = *cx.body().history();
            let is_done = pass.settles_in_one_run && end.since(&start, &[Change::Edge]) == 0;
            progress[number].has_put_off_work = std::mem::take(&mut cx.has_put_off_work);
            progress[number].last_run = Some((start.time, if is_done { end } else { start }));
        }
        Step::Custom(number, _) => {
            if (hooks.run_custom)(number, cx.journal.reborrow()) {
                cx.analyses = Analyses::new(cx.body().reread());
                progress.iter_mut().for_each(|each| each.last_run = None);
            }
        }
    }
}

/// Whether the pass of this `number` is one over functions, and for functions of this kind.
fn applies(cx: &mut PassContext, number: usize, stood_aside: &mut PassSet) -> bool {
    let mut kinds = PASSES[number].unless.iter();
    let reason = kinds.find_map(|&(is_such, reason)| is_such(cx.body()).then_some(reason));
    if let Some(reason) = reason.filter(|_| stood_aside.insert(number)) {
        cx.journal.stand_aside(reason);
    }
    reason.is_none() && PASSES[number].run_module.is_none()
}

impl Progress {
    /// Whether `pass` has enough that is new to look at. A thrifty stage asks for more before a run
    /// that `is_repeat`.
    fn is_due(&self, cx: &PassContext, pass: &BuiltInPass, is_repeat: bool) -> bool {
        let last_run = self.last_run.filter(|_| cx.is_hasty || !self.has_put_off_work);
        let Some((_, seen)) = last_run else { return true };
        let edits = cx.body().history().since(&seen, pass.inputs);
        let size = cx.body().size().saturating_sub(SMALL);
        let is_promising = self.changes * FRUITFUL >= size || edits >= size;
        edits > 0
            && (!cx.is_hasty || edits * NOTICEABLE >= size)
            && (!is_repeat || (edits * WORTH_A_REPEAT >= size && is_promising))
    }
}

//! Making, counting and remarking on the changes to one function, for our passes and the user's.

use super::{Editor, Remark, Report, StoodAside, Touched};
use crate::host::{Editing, Inst, Refused};

/// The options of a pipeline that concern single changes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Recording {
    pub(crate) remarks: bool,
    pub(crate) stop_after: Option<usize>,
}

pub(crate) struct Journal<'a> {
    pub(crate) report: &'a mut Report,
    pub(crate) recording: Recording,
    /// The names of the function, and of the pass that is running.
    pub(crate) function: &'a str,
    pub(crate) pass: &'static str,
}

impl<'a> Journal<'a> {
    pub(crate) fn new(report: &'a mut Report, recording: Recording, function: &'a str) -> Self {
        Self { report, recording, function, pass: "pipeline" }
    }

    /// The same journal, for a shorter time.
    pub(crate) fn reborrow(&mut self) -> Journal<'_> {
        Journal { report: self.report, ..*self }
    }

    /// Whether as many changes have been made as may be.
    pub(crate) fn is_stopped(&self) -> bool {
        self.recording.stop_after.is_some_and(|most| self.report.changes >= most)
    }

    /// Makes all the edits of `edit`, or none if it ends in a refusal. Also tells how much of the
    /// function was touched, which even a change that is taken back may leave a trace of.
    pub(crate) fn change<F: Editing, T>(
        &mut self,
        function: &mut F,
        what: &str,
        about: Option<Inst>,
        edit: impl FnOnce(&mut Editor<'_, F>) -> Result<T, Refused>,
    ) -> (Option<T>, Touched) {
        if self.is_stopped() {
            return (None, Touched::Nothing);
        }
        let remark = self.recording.remarks.then(|| match about {
            Some(inst) => {
                self.remark(format!("{what}: {}", function.describe(inst)), function.origin(inst))
            }
            None => self.remark(what.to_owned(), None),
        });
        let mut editor = Editor::new(function, self.report);
        let outcome = edit(&mut editor).ok();
        let touched = editor.finish(outcome.is_some());
        if outcome.is_some() {
            self.count(remark);
        }
        (outcome, touched)
    }

    /// Counts a change that has been made.
    pub(crate) fn count(&mut self, remark: Option<Remark>) {
        self.report.changes += 1;
        let change = Some(self.report.changes);
        self.report.remarks.extend(remark.map(|remark| Remark { change, ..remark }));
    }

    /// Remarks, once, that the pass leaves the function alone, and why.
    pub(crate) fn skip(&mut self, reason: &str) {
        let remark = self.remark(format!("left unchanged: {reason}"), None);
        let is_own = |other: &&Remark| other.function == self.function;
        if !self.report.remarks.iter().rev().take_while(is_own).any(|other| *other == remark) {
            self.report.remarks.push(remark);
        }
    }

    /// Reports that the pass does not apply to functions of this kind.
    pub(crate) fn stand_aside(&mut self, reason: &'static str) {
        self.report.add_stood_aside(StoodAside { pass: self.pass, reason, functions: 1 });
        if self.recording.remarks {
            self.skip(reason);
        }
    }

    pub(crate) fn remark(&self, message: String, origin: Option<u32>) -> Remark {
        let (pass, function) = (self.pass, self.function.to_owned());
        Remark { pass, function, message, origin, change: None }
    }
}

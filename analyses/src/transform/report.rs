//! What a run of the optimizer tells its caller.

use std::error::Error;
use std::fmt;
use std::time::{Duration, Instant};

/// What a [`Pipeline`](crate::Pipeline) did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// How many changes it made.
    pub changes: usize,
    /// What it left alone, and each change if remarks were asked for.
    pub remarks: Vec<Remark>,
    /// The time of each pass, in the order of their first runs, if timings were asked for.
    pub timings: Vec<Timing>,
    /// The passes that do not apply to functions of some kind, and why.
    pub stood_aside: Vec<StoodAside>,
    /// The edits that the host refused.
    pub refused: Vec<Refusals>,
}

impl Report {
    /// Adds the report of a later run to this one.
    pub fn merge(&mut self, later: Self) {
        self.changes += later.changes;
        self.remarks.extend(later.remarks);
        later.timings.into_iter().for_each(|timing| self.add_timing(timing));
        later.stood_aside.into_iter().for_each(|entry| self.add_stood_aside(entry));
        later.refused.into_iter().for_each(|refusals| self.add_refusals(refusals));
    }

    pub(super) fn add_stood_aside(&mut self, new: StoodAside) {
        let is_alike = |old: &&mut StoodAside| (old.pass, old.reason) == (new.pass, new.reason);
        match self.stood_aside.iter_mut().find(is_alike) {
            Some(total) => total.functions += new.functions,
            None => self.stood_aside.push(new),
        }
    }

    pub(crate) fn add_refusals(&mut self, new: Refusals) {
        match self.refused.iter_mut().find(|old| old.edit == new.edit) {
            Some(total) => total.count += new.count,
            None => self.refused.push(new),
        }
    }

    /// Adds a run of `pass` that began after so many changes, if its `start` was timed.
    pub(crate) fn add_run(&mut self, pass: &'static str, start: Option<Instant>, before: usize) {
        if let Some(time) = start.map(|start| start.elapsed()) {
            self.add_timing(Timing { pass, runs: 1, changes: self.changes - before, time });
        }
    }

    fn add_timing(&mut self, timing: Timing) {
        match self.timings.iter_mut().find(|total| total.pass == timing.pass) {
            Some(total) => {
                total.runs += timing.runs;
                total.changes += timing.changes;
                total.time += timing.time;
            }
            None => self.timings.push(timing),
        }
    }
}

/// A pass that did not run on some functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoodAside {
    /// The pass.
    pub pass: &'static str,
    /// What it is about those functions that the pass cannot work with.
    pub reason: &'static str,
    /// How many they are.
    pub functions: usize,
}

/// How often the host refused one kind of edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusals {
    /// The name of the method of [`Editing`](crate::host::Editing).
    pub edit: &'static str,
    /// How often it refused.
    pub count: usize,
}

/// One change, or one reason for making none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// The pass, or `pipeline` where no pass ran.
    pub pass: &'static str,
    /// The function's name; empty if it has none.
    pub function: String,
    /// What happened, and to which instruction.
    pub message: String,
    /// The [`origin`](crate::host::Meaning::origin) of that instruction.
    pub origin: Option<u32>,
    /// The number of the change, from 1; `None` for something left alone.
    pub change: Option<usize>,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.function.is_empty() {
            write!(f, "{}: ", self.function)?;
        }
        write!(f, "{}: {}", self.pass, self.message)
    }
}

/// The work of one pass, summed over its runs. It includes the analyses that the pass was first to
/// ask for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// The pass.
    pub pass: &'static str,
    /// How often it ran.
    pub runs: usize,
    /// How many changes it made.
    pub changes: usize,
    /// How long it took.
    pub time: Duration,
}

/// A function that the host's [verifier](crate::host::Editing::verify) rejects.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerifyError {
    /// The pass that broke it; `None` if it was ill-formed to begin with.
    pub pass: Option<&'static str>,
    /// The function's name; empty if it has none.
    pub function: String,
    /// What the verifier said.
    pub message: String,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let function = match self.function.as_str() {
            "" => "the function".to_owned(),
            name => format!("function `{name}`"),
        };
        match self.pass {
            Some(pass) => write!(f, "pass `{pass}` broke {function}: {}", self.message),
            None => write!(f, "{function} is ill-formed before any pass: {}", self.message),
        }
    }
}

impl Error for VerifyError {}

//! What running a program gives, in any of the interpreters.

use std::error::Error;
use std::{fmt, io};

use crate::limits;

/// How much a program executed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// Every instruction, as `brili -p` counts them.
    pub instructions: u64,
    /// Those that do work: all but constants, copies, jumps, returns and `nop`.
    pub operations: u64,
}

/// Why a program did not run to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunErrorKind {
    /// There is no `main`, or the arguments do not suit it. Nothing ran.
    Start,
    /// It trapped. That is behaviour, which an optimisation keeps.
    Trap,
    /// It did something undefined, which may vanish under optimisation.
    Undefined,
    /// It reached an unknown operation or an imported function.
    Unsupported,
    /// It passed one of the [`limits`] on calls and memory.
    Limit,
    /// It used up its fuel.
    OutOfFuel,
    /// Its output could not be written.
    Output(io::ErrorKind),
}

/// A run that failed. What the program printed until then has been written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunError {
    kind: RunErrorKind,
    message: String,
    /// The function, and the line where the source has lines.
    place: Option<(String, Option<usize>)>,
}

impl RunError {
    /// The class of failure.
    #[must_use]
    pub fn kind(&self) -> RunErrorKind {
        self.kind
    }

    /// The cause, without the place.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }

    #[cold]
    pub(crate) fn new(kind: RunErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), place: None }
    }

    pub(crate) fn at(self, function: &str, line: Option<usize>) -> Self {
        let place = Some((function.to_owned(), line));
        Self { place, ..self }
    }

    pub(crate) fn no_main() -> Self {
        Self::new(RunErrorKind::Start, "there is no function `main` to run")
    }

    pub(crate) fn division_by_zero() -> Self {
        Self::new(RunErrorKind::Trap, "division by zero")
    }

    pub(crate) fn out_of_fuel() -> Self {
        Self::new(RunErrorKind::OutOfFuel, "out of fuel")
    }

    /// Checks that `main`, with these `params`, can take `given` arguments.
    pub(crate) fn check_arity(params: &[String], given: usize) -> Result<(), Self> {
        if params.len() == given {
            return Ok(());
        }
        let (takes, params) = (count(params.len(), "argument"), params.join(", "));
        let message = format!("`main({params})` takes {takes}, not {given}");
        Err(Self::new(RunErrorKind::Start, message))
    }

    pub(crate) fn bad_argument(param: &str, wanted: &str, given: &str) -> Self {
        let message = format!("the argument for `{param}` must be {wanted}, not `{given}`");
        Self::new(RunErrorKind::Start, message)
    }

    /// Checks the stack of a program that has `calls` under way, with `values` between them.
    pub(crate) fn check_stack(calls: usize, values: usize) -> Result<(), Self> {
        Self::check_limit(calls, limits::CALL_DEPTH, "nested calls")?;
        Self::check_limit(values, limits::STACK_VALUES, "variables on the stack")
    }

    pub(crate) fn check_memory(cells: usize) -> Result<(), Self> {
        Self::check_limit(cells, limits::MEMORY_CELLS, "cells of memory")
    }

    fn check_limit(used: usize, limit: usize, what: &str) -> Result<(), Self> {
        if used <= limit {
            return Ok(());
        }
        let message = format!("over the limit of {limit} {what}");
        Err(Self::new(RunErrorKind::Limit, message))
    }

    pub(crate) fn output(error: io::Error) -> Self {
        let message = format!("cannot write the output: {error}");
        Self::new(RunErrorKind::Output(error.kind()), message)
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        match &self.place {
            Some((function, Some(line))) => write!(f, " (in `{function}`, line {line})"),
            Some((function, None)) => write!(f, " (in `{function}`)"),
            None => Ok(()),
        }
    }
}

impl Error for RunError {}

/// `1 label`, or `2 labels`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

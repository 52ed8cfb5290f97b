//! Why a command stopped, and the exit status that says so.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use dataflow_analyses::runtime::SolveError;

use super::diagnostic::Diagnostic;

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

pub(crate) enum Failure {
    /// The input is bad or too large, or could not be read.
    Input(Vec<Diagnostic>),
    /// The result could not be written.
    Output(String),
    /// The command line asks for what cannot be done.
    Usage(String),
    /// The program that was run failed.
    Run(String),
    /// Whoever read the output has had enough, which is no fault.
    ClosedPipe,
}

impl Failure {
    pub(crate) fn input(message: impl Display) -> Self {
        Self::Input(vec![Diagnostic::error(message)])
    }

    /// Says where a fault of the input lies.
    pub(crate) fn within(self, place: impl Display) -> Self {
        self.amend(|error| error.within(&place))
    }

    pub(crate) fn with_note(self, note: impl Display) -> Self {
        self.amend(|error| error.with_note(&note))
    }

    fn amend(self, amend: impl Fn(Diagnostic) -> Diagnostic) -> Self {
        match self {
            Self::Input(errors) => Self::Input(errors.into_iter().map(amend).collect()),
            other => other,
        }
    }

    /// Tells the user, and gives the exit status.
    pub(crate) fn report(self) -> ExitCode {
        let (errors, status) = match self {
            Self::Input(errors) => (errors, 1),
            Self::Output(message) => (vec![Diagnostic::error(message)], 1),
            Self::Usage(message) | Self::Run(message) => (vec![Diagnostic::error(message)], 2),
            Self::ClosedPipe => (Vec::new(), 0),
        };
        errors.iter().for_each(Diagnostic::emit);
        ExitCode::from(status)
    }
}

/// Reading has messages of its own, so a bare I/O error is one of writing.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Output(format!("cannot write the output: {error}")),
        }
    }
}

impl From<SolveError> for Failure {
    fn from(error: SolveError) -> Self {
        Self::input(error)
    }
}

//! A broken contract, and whom to blame for a panic.

use std::cell::Cell;
use std::error::Error;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};

/// A contract that an adapter breaks. `Debug` prints as `Display` does, to read well from `unwrap`.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The method at fault, with its trait: `"Meaning::fold"`. Where two disagree, this is the one
    /// that makes the stronger claim, and the message names the other. It is `"Pipeline::run"` if
    /// the fault only shows under the optimizer.
    pub method: &'static str,
    /// What it did, and where.
    pub message: String,
}

impl Violation {
    pub(super) fn new(method: &'static str, message: String) -> Self {
        Self { method, message }
    }

    /// The same, with a note on when it happened.
    pub(super) fn noting(self, note: &str) -> Self {
        Self { message: format!("{} ({note})", self.message), ..self }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` {}", self.method, self.message)
    }
}

impl fmt::Debug for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for Violation {}

pub(super) type Verdict<T = ()> = Result<T, Violation>;

/// Stands for the method where the optimizer as a whole was running.
pub(super) const PIPELINE: &str = "Pipeline::run";

thread_local! {
    /// The method that was called last; `None` within a closure of the caller's.
    static RUNNING: Cell<Option<&'static str>> = const { Cell::new(None) };
}

pub(super) fn enter(method: &'static str) {
    RUNNING.set(Some(method));
}

/// Runs a closure of the caller's. Its panics are no fault of the adapter, and are passed on.
pub(super) fn outside<T>(run: impl FnOnce() -> T) -> T {
    RUNNING.set(None);
    run()
}

/// Runs `check`, turning a panic into a violation by the method that was called last.
pub(super) fn guarded<T>(check: impl FnOnce() -> Verdict<T>) -> Verdict<T> {
    // What the panic leaves half-changed is a scratch copy, and is dropped.
    panic::catch_unwind(AssertUnwindSafe(check)).unwrap_or_else(|payload| {
        let Some(method) = RUNNING.get() else { panic::resume_unwind(payload) };
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        Err(Violation::new(method, format!("panicked: {}", text.unwrap_or("with no message"))))
    })
}

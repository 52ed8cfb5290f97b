//! What a pass works through: atomic changes, compound edits, the report, and the other functions.

mod building;
mod context;
mod editor;
mod evaluator;
mod journal;
mod module_context;
mod program;
mod report;
mod template;

pub(crate) use building::{BodyEditor, Place};
pub(crate) use context::PassContext;
pub use editor::Editor;
pub(crate) use editor::Touched;
pub(crate) use evaluator::{Evaluator, Residual};
pub(crate) use journal::{Journal, Recording};
pub(crate) use module_context::{DeadCode, ModuleContext};
pub(crate) use program::{Inlined, Program};
pub use report::{Refusals, Remark, Report, StoodAside, Timing, VerifyError};
pub(crate) use template::{Template, initial_reads};

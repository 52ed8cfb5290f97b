//! Running passes: the pipeline, what a pass is given, and what comes back.

mod building;
mod context;
mod editor;
mod pass;
mod pipeline;
mod program;
mod report;
mod table;

pub(crate) use building::Place;
pub use context::Context;
pub use editor::Editor;
pub use pass::{Pass, UnknownPass};
pub use pipeline::Pipeline;
pub(crate) use program::{Program, Template, initial_reads};
pub use report::{Remark, Report, Timing, VerifyError};

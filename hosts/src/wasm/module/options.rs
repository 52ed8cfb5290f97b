//! What the caller of the optimizer may choose.

use std::fmt;

use dataflow_analyses::Pipeline;

use crate::wasm::ir::Lifted;

/// The passes of [`pipeline`], in order.
const PASSES: [&str; 5] = [
    "split-variables",
    "common-subexpressions",
    "global-value-numbering",
    "dead-code",
    "coalescing",
];

/// One round of the shared passes that shrink WebAssembly most. [`Pipeline::standard`] takes much
/// longer for about a hundredth of the length, and its output compresses no better.
#[must_use]
pub fn pipeline() -> Pipeline<Lifted> {
    let pipeline = Pipeline::of(PASSES).expect("these are shared passes");
    pipeline.rounds(1)
}

/// The shared passes that need to see all the callers of a function, in order.
pub const INTERPROCEDURAL_PASSES: [&str; 2] = ["interprocedural-constants", "unused-parameters"];

/// One round of the [`INTERPROCEDURAL_PASSES`], for [`Options::interprocedural`].
#[must_use]
pub fn interprocedural_pipeline() -> Pipeline<Lifted> {
    let pipeline = Pipeline::of(INTERPROCEDURAL_PASSES).expect("these are shared passes");
    pipeline.rounds(1)
}

/// How [`optimize`](super::optimize()) works. The default is [`pipeline`], on every core.
pub struct Options<'a> {
    pub(super) pipeline: Pipeline<Lifted>,
    pub(super) interprocedural: Option<Pipeline<Lifted>>,
    pub(super) jobs: usize,
    pub(super) progress: Box<dyn Fn(usize, usize) + Send + Sync + 'a>,
    pub(super) strip_debug: bool,
    pub(super) stripped_sections: Vec<String>,
}

impl<'a> Options<'a> {
    /// Runs `pipeline` on each function.
    #[must_use]
    pub fn new(pipeline: Pipeline<Lifted>) -> Self {
        Self {
            pipeline,
            interprocedural: None,
            jobs: 0,
            progress: Box::new(|_, _| ()),
            strip_debug: false,
            stripped_sections: Vec::new(),
        }
    }

    /// Runs `pipeline` on the module as a whole, and reports what it does. Without this,
    /// [`interprocedural_pipeline`] runs, and is left out of the report.
    #[must_use]
    pub fn interprocedural(self, pipeline: Pipeline<Lifted>) -> Self {
        Self { interprocedural: Some(pipeline), ..self }
    }

    /// Works on at most `jobs` functions at once; 0 means one for each core. The output is the same.
    #[must_use]
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs, ..self }
    }

    /// Calls `progress` once for each function of the input, spread over the work, with how many are
    /// done and how many there are. Calls come from any thread.
    #[must_use]
    pub fn progress(self, progress: impl Fn(usize, usize) + Send + Sync + 'a) -> Self {
        Self { progress: Box::new(progress), ..self }
    }

    /// Leaves out the name section, DWARF and the link to a source map, without a warning.
    #[must_use]
    pub fn strip_debug(self, strip_debug: bool) -> Self {
        Self { strip_debug, ..self }
    }

    /// Leaves out the custom sections called `name`, such as `producers`.
    #[must_use]
    pub fn strip_section(mut self, name: impl Into<String>) -> Self {
        self.stripped_sections.push(name.into());
        self
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self::new(pipeline())
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("pipeline", &self.pipeline)
            .field("jobs", &self.jobs)
            .finish_non_exhaustive()
    }
}

//! Whole modules: the public reader, and the optimizer.

mod bodies;
mod budget;
mod compression;
mod custom;
mod data;
mod duplicates;
mod inlining;
mod lifted;
mod numbering;
mod optimize;
mod options;
mod partition;
mod program;
mod similarity;
mod splice;
mod write;

use std::fmt;

pub use lifted::LiftedModule;
pub use optimize::{Optimized, Skipped, optimize};
pub use options::{INTERPROCEDURAL_PASSES, Options, interprocedural_pipeline, pipeline};

use super::binary::{Binary, Error};
use super::ir::Lifted;
use super::view::{self, Function};
use super::{lift, lower};

/// A valid core module, borrowed from its bytes.
#[derive(Clone)]
pub struct Module<'a>(Binary<'a>);

impl<'a> Module<'a> {
    /// Reads and validates the binary format, with every proposal allowed.
    ///
    /// # Errors
    ///
    /// If `bytes` is truncated, invalid, a component, or no WebAssembly at all.
    pub fn read(bytes: &'a [u8]) -> Result<Self, Error> {
        Binary::read(bytes).map(Self)
    }

    /// The functions that have a body, in order. Each graph is built when the iterator reaches it.
    pub fn functions(&self) -> impl ExactSizeIterator<Item = Function<'_>> {
        let graph = |body| view::graph(&self.0, body).expect("the body was validated");
        self.0.bodies.iter().map(graph)
    }

    /// The name of every function, by the number that a call gives it: imports first.
    pub fn function_names(&self) -> impl ExactSizeIterator<Item = String> {
        (0..self.0.function_count()).map(|index| self.0.names.function(index))
    }

    /// The functions that have a body, as the optimizer sees them, each lifted when the iterator reaches it. The
    /// error for one says what it uses that the optimizer does not cover.
    pub fn lifted(&self) -> impl ExactSizeIterator<Item = Result<Lifted, Error>> {
        self.0.bodies.iter().map(|body| lift::lift(&self.0, body, usize::MAX, lower::verify))
    }

    /// All of [`lifted`](Self::lifted) at once, which takes about 50 times the memory of the code.
    #[must_use]
    pub fn lift_all(&self) -> LiftedModule<'_> {
        LiftedModule::new(&self.0, self.lifted().collect())
    }
}

impl fmt::Debug for Module<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Module")
            .field("bytes", &self.0.bytes.len())
            .field("functions", &self.0.bodies.len())
            .finish_non_exhaustive()
    }
}

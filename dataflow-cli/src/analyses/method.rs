//! What the command line knows about an analysis, and how it runs one.

use super::findings::{Detail, Findings};
use super::sets::Problem;
use crate::program::function::Function;
use crate::program::visit::Layer;
use crate::terminal::failure::{Failure, Result};

/// One row of the catalog.
pub(crate) struct Analysis {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) layer: Layer,
    pub(crate) method: Method,
}

pub(crate) enum Method {
    /// A plain gen/kill analysis, which can also be explained.
    GenKill(for<'a> fn(&'a Function) -> Box<dyn Problem + 'a>, Wording),
    Other(fn(&Function, Detail) -> Result<Findings>),
}

/// How `explain` speaks of a fact. Each pair is for a fact that does not hold, and one that does.
pub(crate) struct Wording {
    /// What the fact does at the start of a block.
    pub(crate) verdict: [&'static str; 2],
    /// What a kill and a gen do to it.
    pub(crate) effect: [&'static str; 2],
    /// Why the boundary decides it.
    pub(crate) boundary: [&'static str; 2],
}

impl Analysis {
    pub(crate) fn findings(&self, function: &Function, detail: Detail) -> Result<Findings> {
        let findings = match self.method {
            Method::GenKill(pose, _) => pose(function).findings(detail),
            Method::Other(find) => find(function, detail),
        }?;
        if detail.trace && findings.trace.is_none() {
            let message =
                format!("`--trace` shows the sweeps of a solver, and `{}` takes none", self.name);
            return Err(Failure::Usage(message));
        }
        Ok(findings)
    }
}

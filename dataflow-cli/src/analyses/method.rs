//! What the command line knows about an analysis, and how it runs one.

use dataflow_analyses::host::Block;
use dataflow_analyses::runtime::{Card, Direction, Explanation, Page};

use super::findings::{Detail, Findings};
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
    /// Any other analysis that a solver takes steps on.
    Stepped(for<'a> fn(&'a Function) -> Box<dyn Solver + 'a>),
    Other(fn(&Function, Detail) -> Result<Findings>),
    /// Its result is a list of leaks, and nothing for each block.
    Taint,
}

/// An analysis posed on one function, whatever their types.
pub(crate) trait Solver {
    fn findings(&self, detail: Detail) -> Result<Findings>;

    /// Adds its steps to `page`.
    fn add_to(&self, page: &mut Page, title: &str, card: &dyn Fn(Block) -> Card);
}

/// A gen/kill analysis posed on one function.
pub(crate) trait Problem: Solver {
    /// The names of its facts.
    fn facts(&self) -> &[String];

    fn direction(&self) -> Direction;

    /// Solves it by the regions of `function`, which it was posed on.
    fn findings_by_regions(&self, function: &Function, detail: Detail) -> Result<Findings>;

    /// Why the fact at this place among the [`facts`](Self::facts) holds at the start of `block`,
    /// or does not.
    fn explain(&self, fact: usize, block: Block) -> Explanation;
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
    /// The analysis posed on `function`, if a solver takes steps on it.
    pub(crate) fn solver<'a>(&self, function: &'a Function) -> Option<Box<dyn Solver + 'a>> {
        match self.method {
            Method::GenKill(pose, _) => Some(pose(function)),
            Method::Stepped(pose) => Some(pose(function)),
            Method::Other(_) | Method::Taint => None,
        }
    }

    pub(crate) fn findings(&self, function: &Function, detail: Detail) -> Result<Findings> {
        let findings = match self.method {
            Method::GenKill(pose, _) if detail.by_regions => {
                pose(function).findings_by_regions(function, detail)
            }
            Method::GenKill(pose, _) => pose(function).findings(detail),
            Method::Stepped(pose) => pose(function).findings(detail),
            Method::Other(find) => find(function, detail),
            Method::Taint => unreachable!("taint is not shown a function at a time"),
        }?;
        if detail.trace && findings.trace.is_none() {
            let message =
                format!("`--trace` shows the sweeps of a solver, and `{}` takes none", self.name);
            return Err(Failure::Usage(message));
        }
        Ok(findings)
    }
}

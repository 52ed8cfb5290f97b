//! Running an analysis by its name, and putting what it finds into strings.

mod budget;
mod calls;
mod chains;
mod facts;
mod findings;
mod graph;
mod interference;
mod lattice;
mod loop_values;
mod meaning;
mod sets;
mod table;

pub(crate) use budget::Budget;
pub(crate) use calls::Calls;
use facts::Facts;
pub(crate) use facts::variables;
pub(crate) use findings::{BlockFindings, FactSet, Findings, Sides, Trace};
pub(crate) use interference::check_size as check_interference_size;
pub(crate) use meaning::Semantics;
use sets::Problem;
pub(crate) use table::ANALYSES;

use crate::failure::{Failure, Result};
use crate::function::Function;
use crate::names::unlisted;
use crate::program::Layer;

/// One row of [`ANALYSES`].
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

/// What is wanted beyond the sets of each block.
#[derive(Clone, Copy)]
pub(crate) struct Detail {
    pub(crate) instructions: bool,
    pub(crate) trace: bool,
}

impl Analysis {
    pub(crate) fn named(name: &str) -> Result<&'static Self> {
        let british = name.replace("ialized", "ialised");
        ANALYSES.iter().find(|it| it.name == british).ok_or_else(|| {
            let names: Vec<_> = ANALYSES.iter().map(|it| it.name).collect();
            unlisted("analysis", name, &names)
        })
    }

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

/// The margin of a line at `depth` in a tree. Far down, a number stands for it: spaces would grow
/// with the square of the function.
fn indent(depth: usize) -> String {
    const DEEPEST: usize = 24;
    match depth {
        ..=DEEPEST => "  ".repeat(depth),
        _ => format!("{:>1$} ", format!("[{depth}]"), 2 * DEEPEST + 1),
    }
}

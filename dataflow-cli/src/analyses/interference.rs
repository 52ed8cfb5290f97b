//! The interference graph.

use dataflow_analyses::analysis::{Interference, Liveness};
use dataflow_analyses::host::{Graph, Variables};
use serde_json::{Map, Value};

use super::budget::Budget;
use super::facts::{Facts, variables};
use super::findings::{Detail, Findings};
use super::sets;
use crate::program::function::Function;
use crate::terminal::failure::{Failure, Result};
use crate::terminal::style::braces;
use crate::terminal::table::Table;

/// The most edges that an interference graph may have, by the estimate of [`check_size`].
const MOST_EDGES: usize = 100_000_000;

/// The sets are the live variables, which the graph is built from.
pub(super) fn findings(function: &Function, detail: Detail) -> Result<Findings> {
    check_size(function)?;
    let (graph, facts, names) =
        (Interference::new(function), Facts::variables(function), variables(function));
    let ends: usize = names.iter().map(|&(var, _)| graph.neighbours(var).len()).sum();
    Budget::STRINGS.admit(ends)?;
    let (mut object, mut table) = (Map::new(), Table::default());
    for (var, name) in names {
        let neighbours = facts.strings(graph.neighbours(var).iter().copied());
        table.plain_row([&name, &braces(&neighbours)]);
        object.insert(name, neighbours.into());
    }
    Ok(Findings {
        keys: vec![("interference", Value::Object(object))],
        lines: Some(table.lines_or("no variables")),
        ..sets::findings(&Liveness, function, &facts, detail)?
    })
}

/// Refuses a function whose graph may not fit in memory: each write has an edge to all that is live.
pub(crate) fn check_size(function: &Function) -> Result {
    let live = Liveness.try_solve(function)?;
    let variables = function.var_count();
    if variables.saturating_mul(variables) / 2 <= MOST_EDGES {
        return Ok(());
    }
    let mut edges = function.params().count() * live.entry(function.entry()).len();
    let mut cursor = live.cursor(&Liveness, function);
    for block in function.blocks() {
        cursor.walk(block, |step| {
            let writes = function.defs(step.inst).chain(function.may_defs(step.inst));
            edges += writes.count() * step.after.len();
        });
        if edges > MOST_EDGES {
            return Err(Failure::input(format_args!(
                "the interference graph is too large: it may have {edges} edges or more, \
                 and the limit is {MOST_EDGES}"
            )));
        }
    }
    Ok(())
}

//! The interference graph, and its colouring.

use std::collections::BTreeMap;

use dataflow_analyses::analysis::{Interference, Liveness};
use dataflow_analyses::host::{Graph, Var, Variables};
use dataflow_analyses::registers::allocate;
use serde_json::{Map, Value};

use super::budget::Budget;
use super::facts::{Facts, variables};
use super::findings::{Detail, Diagram, Findings};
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
        diagram: Some(Diagram::Interference),
        ..sets::findings(&Liveness, function, &facts, detail)?
    })
}

/// An allocation that the checker has accepted.
pub(crate) struct Assignment {
    /// The variables of each register, with their names.
    pub(crate) registers: Vec<Vec<(Var, String)>>,
    pub(crate) spilled: Vec<String>,
}

impl Assignment {
    /// Colours `function` with `k` registers of each class, or with as few as spill nothing.
    pub(crate) fn new(function: &Function, k: Option<usize>) -> Result<Self> {
        check_size(function)?;
        let allocation = allocate(function, k.unwrap_or(usize::MAX));
        allocation.check(function).map_err(|error| {
            Failure::input(format_args!("the checker rejects the allocation: {error}"))
        })?;
        let (mut registers, mut spilled) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for (var, name) in variables(function) {
            match allocation.register(var) {
                Some(register) => {
                    registers
                        .entry((function.register_class(var), register))
                        .or_default()
                        .push((var, name));
                }
                None => spilled.extend(allocation.spilled().binary_search(&var).map(|_| name)),
            }
        }
        Ok(Self { registers: registers.into_values().collect(), spilled })
    }
}

/// Refuses a function whose graph may not fit in memory: each write has an edge to all that is live.
fn check_size(function: &Function) -> Result {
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

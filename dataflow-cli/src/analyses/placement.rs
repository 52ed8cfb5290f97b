//! Morel and Renvoise's insertions and deletions.

use dataflow_analyses::analysis::Placement;
use dataflow_analyses::host::Graph;
use dataflow_hosts::Listing;
use serde_json::json;

use super::budget::Budget;
use super::facts::Facts;
use super::findings::{Findings, Sides};
use crate::program::function::Function;
use crate::terminal::failure::Result;
use crate::terminal::style::braces;
use crate::terminal::table::Table;

/// A block's sets hold the expressions that could be placed there: PPIN and PPOUT.
pub(super) fn findings(
    function: &Function,
    placement: &Placement,
    facts: Facts,
) -> Result<Findings> {
    let (possible, mut budget, mut table) = (placement.possible(), Budget::BITS, Table::default());
    let (mut sides, mut insertions, mut deletions) = (Vec::new(), Vec::new(), Vec::new());
    for block in function.blocks() {
        let (entry, exit) = (possible.entry(block), possible.exit(block));
        budget.spend(entry.len() + exit.len())?;
        sides.push(Sides { entry: facts.set(entry), exit: facts.set(exit) });
        if !function.is_reachable(block) {
            continue;
        }
        let name = function.block_name(block);
        for (verb, expressions, objects) in [
            ("delete", placement.deletions(block), &mut deletions),
            ("insert", placement.insertions(block), &mut insertions),
        ] {
            let expressions = facts.strings(expressions.iter().copied());
            if !expressions.is_empty() {
                table.plain_row([&name, verb, &braces(&expressions)]);
            }
            objects
                .extend(expressions.iter().map(|text| json!({"block": name, "expression": text})));
        }
    }
    Ok(Findings {
        keys: vec![("insertions", insertions.into()), ("deletions", deletions.into())],
        lines: Some(table.lines_or("nothing to insert or delete")),
        ..Findings::of_blocks(sides, facts.names)
    })
}

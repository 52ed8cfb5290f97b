//! What is known of the values in each loop: invariants and induction variables.

use dataflow_analyses::analysis::{InductionVariable, Liveness, Loop, Loops};
use dataflow_analyses::host::{Graph, Inst};
use dataflow_hosts::Listing;
use serde_json::{Value, json};

use super::budget::Budget;
use super::facts::Interner;
use super::findings::{BlockFindings, FactSet, Findings, Sides, indent};
use super::graph::{check_nesting, in_source_order};
use super::meaning::semantics;
use crate::program::function::Function;
use crate::terminal::failure::Result;
use crate::terminal::table::Table;

/// One thing that is known of an instruction in a loop.
struct Item {
    inst: Inst,
    fact: String,
    /// What the text form says beside the instruction.
    comment: String,
    json: Value,
}

pub(super) fn invariants(function: &Function) -> Result<Findings> {
    // `LoopInvariants::new` solves this too, and would panic where it does not fit.
    Liveness.try_solve(function)?;
    let loops = Loops::new(function);
    check_nesting(&loops)?;
    let invariants = semantics(function).loop_invariants(&loops);
    let item = |&inst: &Inst| {
        let fact = function.text(inst);
        Item { inst, json: json!(fact), fact, comment: String::new() }
    };
    findings(function, &loops, "invariants", &|natural_loop| {
        invariants.of(natural_loop.header()).iter().map(item).collect()
    })
}

pub(super) fn induction_variables(function: &Function) -> Result<Findings> {
    let loops = Loops::new(function);
    check_nesting(&loops)?;
    let variables = semantics(function).induction_variables(&loops);
    let items = |natural_loop: Loop| {
        variables
            .of(natural_loop.header())
            .iter()
            .map(|variable| triple(function, variable))
            .collect()
    };
    findings(function, &loops, "induction_variables", &items)
}

/// A basic variable is ⟨i, 1, 0⟩, as textbooks have it, and its step is told apart.
fn triple(function: &Function, variable: &InductionVariable) -> Item {
    let name = |var| function.var_name(var);
    let (scale, amount) = (variable.scale.to_text(name), variable.offset.to_text(name));
    let (offset, step) = match variable.address {
        _ if variable.is_basic() => ("0".to_owned(), Some(amount)),
        Some(address) if amount == "0" => (name(address), None),
        Some(address) => (format!("{} + {amount}", name(address)), None),
        None => (amount, None),
    };
    let (var, basis) = (name(variable.var), name(variable.basis));
    let fact = format!("{var} = ⟨{basis}, {scale}, {offset}⟩");
    Item {
        inst: variable.inst,
        comment: step
            .as_ref()
            .map_or(fact.clone(), |step| format!("{fact}, basic with step {step}")),
        fact,
        json: json!({
            "variable": var,
            "line": function.number(variable.inst),
            "basis": basis,
            "scale": scale,
            "offset": offset,
            "step": step,
        }),
    }
}

/// Both sets of a block hold the facts of its innermost loop. `key` names a loop's items in JSON.
fn findings(
    function: &Function,
    loops: &Loops,
    key: &str,
    items: &dyn Fn(Loop) -> Vec<Item>,
) -> Result<Findings> {
    let (mut strings, mut bits, mut facts) = (Budget::STRINGS, Budget::BITS, Interner::default());
    let mut sets = vec![FactSet::new(); function.block_count()];
    let (mut objects, mut lines) = (Vec::new(), Vec::new());
    for natural_loop in in_source_order(function, loops) {
        let (header, items) = (function.block_name(natural_loop.header()), items(natural_loop));
        strings.spend(items.len())?;
        let (set, mut table) = (&mut sets[natural_loop.header().index()], Table::default());
        for item in &items {
            let number = format!("{:>6}", function.number(item.inst));
            table.plain_row([&number, &function.text(item.inst), &item.comment]);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        set.extend(
            items
                .iter()
                .map(|item| facts.number(item.fact.clone()))
                .filter(|&fact| seen.insert(fact)),
        );
        let text = [format!("loop at {header}")].into_iter().chain(table.lines_or("  none"));
        lines.extend(text.map(|line| indent(natural_loop.depth() - 1) + &line));
        let items: Value = items.into_iter().map(|item| item.json).collect();
        objects.push(json!({"header": header, key: items}));
    }
    if lines.is_empty() {
        lines.push("no natural loops".to_owned());
    }
    let blocks = function.blocks().map(|block| {
        let set = loops
            .innermost(block)
            .map_or(&[][..], |natural_loop| &sets[natural_loop.header().index()]);
        bits.spend(2 * set.len())?;
        Ok(BlockFindings::from(Sides::both(set.to_vec())))
    });
    Ok(Findings {
        blocks: blocks.collect::<Result<_>>()?,
        facts: facts.into_names(),
        keys: vec![("loops", Value::Array(objects))],
        lines: Some(lines),
        ..Findings::default()
    })
}

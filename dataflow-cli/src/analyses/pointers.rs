//! Where pointers point, what each call may touch, and what escapes.

use dataflow_analyses::analysis::{Escape, MemoryLocation, MemoryObject};
use dataflow_analyses::host::{Graph, Variables};
use dataflow_hosts::Listing;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Map, Value, json};

use super::budget::Budget;
use super::facts::{Facts, variables};
use super::findings::{Findings, Sides};
use super::meaning::semantics;
use crate::program::function::{Function, Host};
use crate::program::whole::Pointers;
use crate::terminal::failure::Result;
use crate::terminal::style::braces;
use crate::terminal::table::Table;

/// A block's `in` holds the targets of the pointers that it reads, and its `out` of those it writes.
pub(super) fn findings(function: &Function) -> Result<Findings> {
    let (func, whole) = function.module();
    let Pointers { points_to, names } = whole.pointers();
    let (mut budget, mut lines) = (Budget::STRINGS, Vec::new());
    let mut admit = |names: Vec<String>| budget.spend(names.len()).map(|()| names);

    let pointers: FxHashSet<_> = points_to.pointers(func).collect();
    let (mut targets, mut facts) = (Map::new(), Vec::new());
    for (var, name) in variables(function).into_iter().filter(|(var, _)| pointers.contains(var)) {
        let objects =
            admit(points_to.targets(func, var).map(|object| names[&object].clone()).collect())?;
        facts.push((var, format!("{name} -> {}", braces(&objects))));
        targets.insert(name, objects.into());
    }
    lines.extend(facts.iter().map(|(_, fact)| fact.clone()));

    let (mut allocations, mut calls, mut table) = (Vec::new(), Vec::new(), Table::default());
    for inst in function.all_instructions() {
        let (object, line) = (MemoryObject::Allocation(func, inst), function.number(inst));
        let mut row = |first: &str, second: &str| {
            table.plain_row([&format!("{line:>4}"), &function.text(inst), first, second]);
        };
        if let Some(name) = names.get(&object) {
            let (escape, words) = match points_to.escape(object) {
                Escape::No => ("no", "stays in its function"),
                Escape::Function => ("function", "escapes its function"),
                _ => ("module", "escapes to unknown code"),
            };
            let held =
                admit(points_to.contents(object).map(|object| names[&object].clone()).collect())?;
            // A plain integer counts as pointing outside, which would only be noise here.
            let holds_pointers =
                points_to.contents(object).any(|held| held != MemoryObject::Outside);
            let held = if holds_pointers { held } else { Vec::new() };
            row(
                words,
                &if holds_pointers { format!("holds {}", braces(&held)) } else { String::new() },
            );
            allocations
                .push(json!({"object": name, "line": line, "escapes": escape, "contents": held}));
        } else if semantics(function).callee(inst).is_some() {
            let reads = admit(location_names(function, names, &points_to.reads(func, inst)))?;
            let writes = admit(location_names(function, names, &points_to.writes(func, inst)))?;
            row(&format!("reads {}", braces(&reads)), &format!("writes {}", braces(&writes)));
            calls.push(json!({"instruction": function.text(inst), "line": line, "reads": reads, "writes": writes}));
        }
    }
    lines.extend(table.lines_or("no allocations and no calls"));

    let facts = Facts::new(facts);
    let sides = function.blocks().map(|block| Sides {
        entry: facts.set(function.instructions(block).flat_map(|inst| function.uses(inst))),
        exit: facts.set(function.instructions(block).flat_map(|inst| function.defs(inst))),
    });
    Ok(Findings {
        keys: vec![
            ("points_to", Value::Object(targets)),
            ("allocations", allocations.into()),
            ("calls", calls.into()),
            ("coarse", points_to.is_coarse().into()),
        ],
        lines: Some(lines),
        ..Findings::of_blocks(sides.collect(), facts.names)
    })
}

/// Each location by its object or, in the languages that allocate nothing, by its region.
fn location_names(
    function: &Function,
    objects: &FxHashMap<MemoryObject, String>,
    locations: &[MemoryLocation],
) -> Vec<String> {
    let name = |location: &MemoryLocation| match (function.host, location.region) {
        (Some(Host::Tac(host)), Some(array)) => format!("{}[]", host.array_name(array)),
        (Some(Host::Wasm(_)), Some(0)) => "memory".to_owned(),
        (Some(Host::Wasm(_)), Some(region)) => format!("global {}", region - 1),
        _ => objects[&location.object].clone(),
    };
    let mut seen = FxHashSet::default();
    locations.iter().map(name).filter(|name| seen.insert(name.clone())).collect()
}

//! The call graph.

use dataflow_analyses::host::{Effects, Graph};
use dataflow_hosts::Listing;
use serde_json::json;

use super::facts::Facts;
use super::findings::{Diagram, Findings, Sides};
use super::meaning::semantics;
use crate::program::function::Function;
use crate::terminal::style::braces;

/// A block's `out` holds the functions that it calls.
pub(super) fn findings(function: &Function) -> Findings {
    let (func, whole) = function.module();
    let graph = whole.call_graph();
    let facts = Facts::new(graph.callees(func).iter().map(|&callee| (callee, whole.name(callee))));
    let sides = function.blocks().map(|block| {
        let callees =
            function.instructions(block).filter_map(|inst| semantics(function).callee(inst));
        Sides { entry: Vec::new(), exit: facts.set(callees) }
    });
    let (callees, effects) = (facts.names.clone(), effects(graph.effects(func)));
    let is_recursive = graph.is_recursive(func);
    Findings {
        lines: Some(vec![
            format!("calls      {}", braces(&callees)),
            format!("recursive  {}", if is_recursive { "yes" } else { "no" }),
            format!("effects    {}", braces(&effects)),
        ]),
        keys: vec![
            ("calls", json!(callees)),
            ("recursive", json!(is_recursive)),
            ("effects", json!(effects)),
        ],
        diagram: Some(Diagram::Arrows(vec![(function.name().to_owned(), callees)])),
        ..Findings::of_blocks(sides.collect(), facts.names)
    }
}

fn effects(effects: Effects) -> Vec<&'static str> {
    let all = [
        ("reads-memory", effects.reads()),
        ("writes-memory", effects.writes()),
        ("not-deletable", !effects.may_delete()),
        ("not-mergeable", !effects.may_merge()),
        ("not-speculatable", !effects.may_run_early()),
    ];
    all.into_iter().filter_map(|(name, holds)| holds.then_some(name)).collect()
}

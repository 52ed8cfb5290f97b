//! Use-def and def-use chains. A read is written as a definition is: `x@12`.

use dataflow_analyses::analysis::{Chains, Liveness, Site};
use dataflow_analyses::host::{Graph, Var, Variables};
use dataflow_analyses::runtime::Point;
use dataflow_hosts::Listing;
use serde_json::{Value, json};

use super::budget::Budget;
use super::facts::{Interner, at, site_number};
use super::findings::{BlockFindings, Detail, FactSet, Findings, Sides};
use crate::program::function::Function;
use crate::terminal::failure::Result;
use crate::terminal::style::braces;
use crate::terminal::table::Table;

/// The `in` of an instruction or a block holds the definitions that its reads see.
pub(super) fn use_def(function: &Function, detail: Detail) -> Result<Findings> {
    findings(function, detail, false)
}

/// The `out` of an instruction or a block holds the reads that its definitions reach.
pub(super) fn def_use(function: &Function, detail: Detail) -> Result<Findings> {
    findings(function, detail, true)
}

/// The chains that have been followed so far.
struct Follower<'a> {
    function: &'a Function<'a>,
    chains: Chains,
    /// Whether they lead from definitions to reads.
    forward: bool,
    budget: Budget,
    facts: Interner,
    objects: Vec<Value>,
    table: Table,
}

/// The far end of a chain: its line, and its name.
type End = (Option<usize>, String);

fn findings(function: &Function, detail: Detail, forward: bool) -> Result<Findings> {
    // `Chains::new` solves this too, and would panic where it does not fit.
    Liveness.try_solve(function)?;
    let (facts, objects, table) = Default::default();
    let mut follower = Follower {
        function,
        chains: Chains::new(function),
        forward,
        budget: Budget::STRINGS,
        facts,
        objects,
        table,
    };
    if forward {
        follower.follow(Site::Entry, function.params().chain(function.visible()).collect(), "")?;
    }
    let mut blocks = Vec::new();
    for block in function.blocks() {
        let (mut found, mut all) = (BlockFindings::default(), Vec::new());
        for (position, inst) in function.instructions(block).enumerate() {
            let vars = match forward {
                true => function.defs(inst).chain(function.may_defs(inst)).collect(),
                false => function.uses(inst).collect(),
            };
            let ends = follower.follow(
                Site::Inst(Point { block, position }),
                vars,
                &function.text(inst),
            )?;
            if detail.instructions {
                found.instructions.push(follower.sides(ends.clone()));
            }
            all.extend(ends);
        }
        found.sides = follower.sides(all);
        blocks.push(found);
    }
    Ok(Findings {
        facts: follower.facts.into_names(),
        blocks,
        keys: vec![("chains", Value::Array(follower.objects))],
        lines: Some(follower.table.lines_or("no chains")),
        ..Findings::default()
    })
}

impl Follower<'_> {
    /// Records the chain of each of `vars` from `site`, whose code is `text`, and gives their ends.
    fn follow(&mut self, site: Site, mut vars: Vec<Var>, text: &str) -> Result<Vec<End>> {
        let (function, mut all) = (self.function, Vec::new());
        vars.sort_unstable();
        vars.dedup();
        for var in vars {
            let (sites, [from, to], arrow) = match self.forward {
                true => (self.chains.uses(site, var), ["definition", "uses"], "->"),
                false => (self.chains.definitions(site, var), ["use", "definitions"], "<-"),
            };
            self.budget.spend(1 + sites.len())?;
            let mut numbers: Vec<_> =
                sites.into_iter().map(|site| site_number(function, site)).collect();
            numbers.sort_unstable();
            numbers.dedup();
            let name = function.var_name(var);
            let start = at(&name, site_number(function, site));
            let ends: Vec<String> = numbers.iter().map(|&number| at(&name, number)).collect();
            self.objects.push(json!({from: start, to: ends}));
            self.table.plain_row([text, &start, &format!("{arrow} {}", braces(&ends))]);
            all.extend(numbers.into_iter().zip(ends));
        }
        Ok(all)
    }

    fn sides(&mut self, mut ends: Vec<End>) -> Sides {
        ends.sort_unstable();
        ends.dedup();
        let set: FactSet = ends.into_iter().map(|(_, name)| self.facts.number(name)).collect();
        match self.forward {
            true => Sides { entry: Vec::new(), exit: set },
            false => Sides { entry: set, exit: Vec::new() },
        }
    }
}

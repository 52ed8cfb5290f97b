//! The tree of regions, and the gen and kill of each region. Regions are named as in the textbook:
//! `R1` and on for the blocks, and then from the inside out.

use dataflow_analyses::runtime::{
    Fact, Graph, Location, Region, RegionKind, RegionSolution, Regions,
};
use dataflow_hosts::Listing;
use serde_json::{Value, json};

use super::budget::Budget;
use super::facts::Facts;
use super::findings::{Diagram, Findings, Sides, indent};
use crate::program::function::Function;
use crate::terminal::failure::Result;
use crate::terminal::style::braces;
use crate::terminal::table::Table;

/// The regions of `function`, unless they nest so deep that listing the blocks of each takes the
/// square of its size.
pub(super) fn of(function: &Function) -> Result<Regions> {
    let regions = Regions::new(function);
    Budget::STRINGS.admit(regions.iter().map(|region| regions.blocks(region).len()).sum())?;
    Ok(regions)
}

/// Both sets of a block hold the regions around it, from the inside out.
pub(super) fn tree(function: &Function) -> Result<Findings> {
    let regions = of(function)?;
    let (mut lines, mut arrows, mut stack) = (Vec::new(), Vec::new(), vec![(regions.root(), 0)]);
    let title = |region| title(function, &regions, region);
    while let Some((region, depth)) = stack.pop() {
        let children = regions.children(region);
        lines.push(indent(depth) + &title(region));
        arrows.push((title(region), children.iter().copied().map(title).collect()));
        stack.extend(children.iter().rev().map(|&child| (child, depth + 1)));
    }
    let sides = function.blocks().map(|block| {
        let around =
            std::iter::successors(Some(regions.leaf(block)), |&inner| regions.parent(inner));
        Sides::both(around.map(|region| region.index() as u32).collect())
    });
    Ok(Findings {
        keys: vec![(
            "regions",
            regions.iter().map(|region| object(function, &regions, region)).collect(),
        )],
        lines: Some(lines),
        diagram: Some(Diagram::Arrows(arrows)),
        ..Findings::of_blocks(sides.collect(), regions.iter().map(name).collect())
    })
}

/// Adds to `findings` the transfer function of each region, between its header and the start of each
/// region directly inside it, and the end of each of its exits.
pub(super) fn add_summaries<F: Fact>(
    findings: &mut Findings,
    function: &Function,
    (regions, solution): (&Regions, &RegionSolution<F>),
    facts: &Facts,
) -> Result {
    let (mut budget, mut table, mut objects) = (Budget::STRINGS, Table::indented(2), Vec::new());
    table.plain_row(["region", "at", "gen", "kill"]);
    for region in regions.iter() {
        let starts = regions.children(region).iter().map(|&child| {
            let header = regions.header(child);
            (format!("in[{}]", function.block_name(header)), "in", header, Location::Entry(header))
        });
        let ends = regions.exits(region).map(|exit| {
            (format!("out[{}]", function.block_name(exit)), "out", exit, Location::Exit(exit))
        });
        let (mut heading, mut summaries) = (title(function, regions, region), Vec::new());
        for (place, side, block, location) in starts.chain(ends) {
            let summary = solution.summary(region, location);
            let (gens, kills) = (summary.gens(), summary.kills());
            budget.spend(1 + gens.len() + kills.len())?;
            let kills = facts.strings(kills.iter().filter(|&fact| !gens.contains(fact)));
            let gens = facts.strings(gens);
            table.plain_row([
                &std::mem::take(&mut heading),
                &place,
                &braces(&gens),
                &braces(&kills),
            ]);
            summaries.push(json!({"at": side, "block": function.block_name(block), "gen": gens, "kill": kills}));
        }
        let mut object = object(function, regions, region);
        object["summaries"] = summaries.into();
        objects.push(object);
    }
    findings.keys.push(("regions", objects.into()));
    findings.preface = table.lines_or("");
    Ok(())
}

fn name(region: Region) -> String {
    format!("R{}", region.index() + 1)
}

fn kind(regions: &Regions, region: Region) -> &'static str {
    match regions.kind(region) {
        RegionKind::Leaf => "leaf",
        RegionKind::Loop => "loop",
        _ => "body",
    }
}

/// `R2: B2` for a leaf, and otherwise such as `R7: loop at B2`.
fn title(function: &Function, regions: &Regions, region: Region) -> String {
    let (name, header) = (name(region), function.block_name(regions.header(region)));
    let remark = if regions.is_reducible(region) { "" } else { ", irreducible" };
    match kind(regions, region) {
        "leaf" => format!("{name}: {header}"),
        _ if region == regions.root() => format!("{name}: the function"),
        kind => format!("{name}: {kind} at {header}{remark}"),
    }
}

fn object(function: &Function, regions: &Regions, region: Region) -> Value {
    json!({
        "name": name(region),
        "kind": kind(regions, region),
        "header": function.block_name(regions.header(region)),
        "parent": regions.parent(region).map(name),
        "children": regions.children(region).iter().copied().map(name).collect::<Value>(),
        "blocks": function.block_names(regions.blocks(region).iter().copied()),
        "exits": function.block_names(regions.exits(region)),
        "reducible": regions.is_reducible(region),
    })
}

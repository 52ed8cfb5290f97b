//! The analyses of the graph alone: its edges, the dominator tree and its frontiers, and loops.

use dataflow_analyses::analysis::{DominatorTree, Loop, Loops};
use dataflow_analyses::host::{Block, Edge, Graph};
use dataflow_hosts::Listing;
use serde_json::{Map, Value, json};

use super::budget::Budget;
use super::facts::Facts;
use super::findings::{Diagram, Findings, Sides, indent};
use crate::program::function::Function;
use crate::terminal::failure::Result;
use crate::terminal::style::braces;
use crate::terminal::table::Table;

/// A block's `in` holds its predecessors, and its `out` its successors.
pub(super) fn cfg(function: &Function) -> Findings {
    let (facts, predecessors) = (Facts::blocks(function), predecessors(function));
    let sides = function.blocks().map(|block| Sides {
        entry: facts.set(predecessors[block.index()].iter().copied()),
        exit: facts.set(function.successors(block)),
    });
    Findings { omits_sets: true, ..Findings::of_blocks(sides.collect(), facts.names) }
}

fn predecessors(function: &Function) -> Vec<Vec<Block>> {
    let mut predecessors = vec![Vec::new(); function.block_count()];
    for edge in function.blocks().flat_map(|block| function.edges(block)) {
        predecessors[edge.to.index()].push(edge.from);
    }
    predecessors
}

/// A block's `out` holds its dominance frontier. A join is in the frontier of each block on the way
/// up the dominator tree from its predecessors to its own parent (Cooper, Harvey and Kennedy).
pub(super) fn dominance_frontiers(function: &Function) -> Result<Findings> {
    let (tree, predecessors) = (DominatorTree::new(function), predecessors(function));
    let (mut frontiers, mut budget) = (vec![Vec::new(); function.block_count()], Budget::STRINGS);
    for join in function.blocks() {
        for &from in predecessors[join.index()].iter().filter(|&&from| function.is_reachable(from))
        {
            let mut runner = Some(from);
            while let Some(block) = runner.filter(|_| runner != tree.parent(join))
                && frontiers[block.index()].last() != Some(&join)
            {
                budget.spend(1)?;
                frontiers[block.index()].push(join);
                runner = tree.parent(block);
            }
        }
    }
    let (facts, mut table) = (Facts::blocks(function), Table::default());
    let (mut sides, mut object) = (Vec::new(), Map::new());
    for block in function.blocks() {
        let frontier = frontiers[block.index()].iter().copied();
        let (name, members) = (function.block_name(block), function.block_names(frontier.clone()));
        table.plain_row([&name, &braces(&members)]);
        object.insert(name, members.into());
        sides.push(Sides { entry: Vec::new(), exit: facts.set(frontier) });
    }
    Ok(Findings {
        keys: vec![("frontiers", Value::Object(object))],
        lines: Some(table.lines_or("no blocks")),
        ..Findings::of_blocks(sides, facts.names)
    })
}

/// A block's `in` holds its immediate dominator, and its `out` its children in the tree.
pub(super) fn dominator_tree(function: &Function) -> Findings {
    let tree = DominatorTree::new(function);
    let mut children = vec![Vec::new(); function.block_count()];
    for block in function.blocks() {
        if let Some(parent) = tree.parent(block) {
            children[parent.index()].push(block);
        }
    }
    let (mut lines, mut diagram, mut stack) = (Vec::new(), Vec::new(), vec![(function.entry(), 0)]);
    while let Some((block, depth)) = stack.pop() {
        lines.push(indent(depth) + &function.block_name(block));
        let below = function.block_names(children[block.index()].iter().copied());
        diagram.push((function.block_name(block), below));
        stack.extend(children[block.index()].iter().rev().map(|&child| (child, depth + 1)));
    }
    let facts = Facts::blocks(function);
    let sides = function.blocks().map(|block| Sides {
        entry: facts.set(tree.parent(block)),
        exit: facts.set(children[block.index()].iter().copied()),
    });
    Findings {
        lines: Some(lines),
        diagram: Some(Diagram::Arrows(diagram)),
        ..Findings::of_blocks(sides.collect(), facts.names)
    }
}

/// Both sets of a block hold the headers of the loops around natural_loop.
pub(super) fn loops(function: &Function) -> Result<Findings> {
    let loops = Loops::new(function);
    check_nesting(&loops)?;
    let facts = Facts::blocks(function);
    let (mut objects, mut lines) = (Vec::new(), Vec::new());
    for natural_loop in in_source_order(function, &loops) {
        let header = function.block_name(natural_loop.header());
        let blocks = facts.strings(natural_loop.blocks().iter().copied());
        let preheader = natural_loop.preheader(function).map(|block| function.block_name(block));
        let back_edges = edge_names(function, natural_loop.back_edges());
        let exits = edge_names(function, natural_loop.exits(function));
        let text = [
            format!("loop at {header}, depth {}", natural_loop.depth()),
            format!("  blocks      {}", braces(&blocks)),
            format!("  back edges  {}", arrows(&back_edges)),
            format!("  exits       {}", arrows(&exits)),
            format!("  preheader   {}", preheader.as_deref().unwrap_or("none")),
        ];
        lines.extend(text.map(|line| indent(natural_loop.depth() - 1) + &line));
        objects.push(json!({
            "header": header,
            "depth": natural_loop.depth(),
            "parent": natural_loop.parent().map(|parent| function.block_name(parent.header())),
            "blocks": blocks,
            "back_edges": back_edges,
            "exits": exits,
            "preheader": preheader,
        }));
    }
    if lines.is_empty() {
        lines.push("no natural loops".to_owned());
    }
    let irreducible = edge_names(function, loops.irreducible_edges().iter().copied());
    if !irreducible.is_empty() {
        lines.push(format!("irreducible cycles are closed by {}", arrows(&irreducible)));
    }
    let sides = function.blocks().map(|block| {
        let around = std::iter::successors(loops.innermost(block), |inner| inner.parent());
        Sides::both(facts.set(around.map(Loop::header)))
    });
    Ok(Findings {
        keys: vec![("loops", Value::Array(objects)), ("irreducible_edges", json!(irreducible))],
        lines: Some(lines),
        ..Findings::of_blocks(sides.collect(), facts.names)
    })
}

/// Refuses loops nested so deep that listing the blocks of each takes the square of the function.
pub(super) fn check_nesting(loops: &Loops) -> Result {
    let members: usize = loops.iter().map(|natural_loop| natural_loop.blocks().len()).sum();
    Budget::STRINGS.admit(members)
}

/// The loops as the source has them, each directly before those inside it.
pub(super) fn in_source_order<'a>(function: &Function, loops: &'a Loops) -> Vec<Loop<'a>> {
    let mut last_first: Vec<Loop> = loops.iter().collect();
    last_first.sort_by_key(|natural_loop| std::cmp::Reverse(function.rank(natural_loop.header())));
    let (mut stack, mut inside) = (Vec::new(), vec![Vec::new(); function.block_count()]);
    for natural_loop in last_first {
        natural_loop
            .parent()
            .map_or(&mut stack, |parent| &mut inside[parent.header().index()])
            .push(natural_loop);
    }
    let mut order = Vec::new();
    while let Some(natural_loop) = stack.pop() {
        order.push(natural_loop);
        stack.append(&mut inside[natural_loop.header().index()]);
    }
    order
}

fn edge_names(function: &Function, edges: impl Iterator<Item = Edge>) -> Vec<[String; 2]> {
    let mut ends: Vec<[Block; 2]> = edges.map(|edge| [edge.from, edge.to]).collect();
    ends.sort_by_key(|ends| ends.map(|block| function.rank(block)));
    ends.dedup();
    ends.iter().map(|ends| ends.map(|block| function.block_name(block))).collect()
}

fn arrows(edges: &[[String; 2]]) -> String {
    braces(edges.iter().map(|[from, to]| format!("{from} -> {to}")))
}

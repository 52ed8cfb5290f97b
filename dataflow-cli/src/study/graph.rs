//! The analyses of the graph alone: the dominator tree, and loops.

use dataflow_analyses::analysis::{DominatorTree, Loop, Loops};
use dataflow_analyses::host::{Block, Edge, Graph};
use dataflow_hosts::Listing;
use serde_json::{Value, json};

use super::{Budget, Facts, Findings, Sides, indent};
use crate::failure::Result;
use crate::function::Function;
use crate::show::braces;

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
        diagram: Some(diagram),
        ..Findings::of_blocks(sides.collect(), facts)
    }
}

/// Both sets of a block hold the headers of the loops around it.
pub(super) fn loops(function: &Function) -> Result<Findings> {
    let loops = Loops::new(function);
    check_nesting(&loops)?;
    let facts = Facts::blocks(function);
    let (mut objects, mut lines) = (Vec::new(), Vec::new());
    for it in in_source_order(function, &loops) {
        let header = function.block_name(it.header());
        let blocks = facts.strings(it.blocks().iter().copied());
        let preheader = it.preheader(function).map(|block| function.block_name(block));
        let back_edges = edge_names(function, it.back_edges());
        let exits = edge_names(function, it.exits(function));
        let text = [
            format!("loop at {header}, depth {}", it.depth()),
            format!("  blocks      {}", braces(&blocks)),
            format!("  back edges  {}", arrows(&back_edges)),
            format!("  exits       {}", arrows(&exits)),
            format!("  preheader   {}", preheader.as_deref().unwrap_or("none")),
        ];
        lines.extend(text.map(|line| indent(it.depth() - 1) + &line));
        objects.push(json!({
            "header": header,
            "depth": it.depth(),
            "parent": it.parent().map(|parent| function.block_name(parent.header())),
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
        let around = std::iter::successors(loops.innermost(block), |it| it.parent());
        Sides::both(facts.set(around.map(Loop::header)))
    });
    Ok(Findings {
        keys: vec![("loops", Value::Array(objects)), ("irreducible_edges", json!(irreducible))],
        lines: Some(lines),
        ..Findings::of_blocks(sides.collect(), facts)
    })
}

/// Refuses loops nested so deep that listing the blocks of each takes the square of the function.
pub(super) fn check_nesting(loops: &Loops) -> Result {
    let members: usize = loops.iter().map(|it| it.blocks().len()).sum();
    Budget::STRINGS.admit(members)
}

/// The loops as the source has them, each directly before those inside it.
pub(super) fn in_source_order<'a>(function: &Function, loops: &'a Loops) -> Vec<Loop<'a>> {
    let mut last_first: Vec<Loop> = loops.iter().collect();
    last_first.sort_by_key(|it| std::cmp::Reverse(function.rank(it.header())));
    let (mut stack, mut inside) = (Vec::new(), vec![Vec::new(); function.block_count()]);
    for it in last_first {
        it.parent().map_or(&mut stack, |parent| &mut inside[parent.header().index()]).push(it);
    }
    let mut order = Vec::new();
    while let Some(it) = stack.pop() {
        order.push(it);
        stack.append(&mut inside[it.header().index()]);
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

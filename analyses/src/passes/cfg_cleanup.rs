//! Clean-up of the control-flow graph.
//!
//! ```text
//!    goto A
//!    x = 1
//! A: goto B       =>    print x
//! B: print x
//! ```
//!
//! Safe because every path runs the same instructions in the same order, less some jumps. Edges that
//! read or write variables stay as they are.

use crate::body::Kind;
use crate::host::{Block, Edge, Editing, Graph, carries_variables};
use crate::transform::{BodyEditor, PassContext, Place};

pub(crate) fn run(cx: &mut PassContext) {
    bypass_jumps(cx);
    merge_blocks(cx);
    cx.remove_unreachable();
    let order: Vec<Block> = cx.body().blocks().collect();
    let (body, mut pairs) = (cx.body(), order.array_windows());
    let is_needless = |&[block, next]: &[Block; 2]| {
        body.jump(block).is_some_and(|edge| edge.to == next) && body.terminator(block).is_some()
    };
    // Where jumps carry variables, they are never dropped.
    if pairs.any(is_needless) && !body.is_ssa() {
        cx.arrange("let jumps fall through", &order);
    }
}

/// Leads edges past the blocks that only jump, and drops each choice that this leaves with one target.
fn bypass_jumps(cx: &mut PassContext) {
    let cfg = cx.cfg();
    let mut targets: Vec<Block> = (0..cfg.block_count()).map(Block::new).collect();
    for &block in cfg.order.iter().rev() {
        let body = cx.body();
        // With only some edges past its header, a loop would have two ways in.
        let is_empty = body.non_terminators(block).next().is_none() && !cfg.heads_cycle(block);
        if let Some(edge) =
            body.jump(block).filter(|&edge| is_empty && !carries_variables(body, edge))
        {
            targets[block.index()] = targets[edge.to.index()];
        }
    }
    let mut edges: Vec<Edge> = Vec::new();
    for &block in &cfg.order {
        edges.clear();
        edges.extend(cx.body().edges(block));
        if edges.iter().any(|&edge| carries_variables(cx.body(), edge)) {
            continue;
        }
        let is_bypassed = targets[block.index()] != block && block != cfg.order[0];
        for edge in edges.iter_mut().filter(|_| !is_bypassed) {
            let target = targets[edge.to.index()];
            let bypass = |edit: &mut BodyEditor| edit.redirect(*edge, target);
            if target != edge.to && cx.edit_ending("bypassed a jump", block, bypass) {
                edge.to = target;
            }
        }
        if cx.body().ends_in_choice(block) && edges.iter().all(|edge| edge.to == edges[0].to) {
            cx.edit_ending("dropped a branch with one target", block, |edit| {
                edit.take_edge(edges[0])
            });
        }
    }
}

/// Appends to each block the one that it jumps to, if nothing else does.
fn merge_blocks(cx: &mut PassContext) {
    let cfg = cx.cfg();
    let mut is_merged = vec![false; cfg.block_count()];
    for &block in &cfg.order {
        while !is_merged[block.index()]
            && let body = cx.body()
            && let Some(edge) = body.jump(block)
            && cfg.only_way_in(edge.to).is_some()
            && !body.edges(edge.to).chain([edge]).any(|edge| carries_variables(body, edge))
            && !matches!(body.ending(edge.to), Kind::Terminator(_))
        {
            let moved: Vec<_> = body.non_terminators(edge.to).collect();
            let merged = cx.edit_ending("merged two blocks", block, |edit| {
                moved.iter().try_for_each(|&inst| edit.move_to(Place::end_of(block), inst))?;
                let (ending, successors) = edit.ending(edge.to);
                edit.terminate(block, &ending, &successors)
            });
            if !merged {
                break;
            }
            is_merged[edge.to.index()] = true;
        }
    }
}

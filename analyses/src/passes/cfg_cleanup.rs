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

use crate::Context;
use crate::host::editing::carries_variables;
use crate::host::{Block, Edge, Editing, Kind, Refused};
use crate::support::{body, ends_in_choice, jump, terminator};

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    bypass_jumps(cx);
    merge_blocks(cx);
    remove_unreachable(cx);
    let order: Vec<Block> = cx.function().blocks().collect();
    let is_needless = |pair: &[Block]| {
        let function = cx.function();
        let falls = jump(function, pair[0]).is_some_and(|edge| edge.to == pair[1]);
        falls && terminator(function, pair[0]).is_some()
    };
    // Where jumps carry variables, they are never dropped.
    if order.windows(2).any(is_needless) && !cx.function().is_ssa() {
        arrange(cx, "let jumps fall through", &order);
    }
}

/// Deletes the blocks that nothing reaches. Returns whether none is left.
pub(super) fn remove_unreachable<F: Editing>(cx: &mut Context<'_, F>) -> bool {
    let (function, cfg) = (cx.function(), cx.cfg());
    if function.blocks().count() == cfg.order.len() {
        return true;
    }
    let rest =
        function.blocks().filter(|&block| cfg.is_reachable(block) && block != function.entry());
    let order: Vec<Block> = std::iter::once(function.entry()).chain(rest).collect();
    cx.change("deleted unreachable blocks", None, |edit| edit.arrange(&order)).is_some()
}

/// Lays the blocks out in `order`. It counts as a change only if it makes a difference.
pub(super) fn arrange<F: Editing>(cx: &mut Context<'_, F>, what: &str, order: &[Block]) {
    let layout = |function: &F| -> Vec<(Block, bool)> {
        function.blocks().map(|block| (block, terminator(function, block).is_some())).collect()
    };
    if order.first() == Some(&cx.function().entry()) {
        cx.change(what, None, |edit| {
            let before = layout(edit.function());
            edit.arrange(order)?;
            (layout(edit.function()) != before).then_some(()).ok_or(Refused)
        });
    }
}

/// Leads edges past the blocks that only jump, and drops each choice that this leaves with one target.
fn bypass_jumps<F: Editing>(cx: &mut Context<'_, F>) {
    let cfg = cx.cfg();
    let mut targets: Vec<Block> = (0..cfg.block_count()).map(Block::new).collect();
    for &block in cfg.order.iter().rev() {
        let function = cx.function();
        let onward = jump(function, block).filter(|&edge| {
            // With only some edges past its header, a loop would have two ways in.
            body(function, block).next().is_none()
                && !cfg.heads_cycle(block)
                && !carries_variables(function, edge)
        });
        if let Some(edge) = onward {
            targets[block.index()] = targets[edge.to.index()];
        }
    }
    let mut edges: Vec<Edge> = Vec::new();
    for &block in &cfg.order {
        edges.clear();
        edges.extend(cx.function().edges(block));
        if edges.iter().any(|&edge| carries_variables(cx.function(), edge)) {
            continue;
        }
        let is_bypassed = targets[block.index()] != block && block != cfg.order[0];
        for edge in edges.iter_mut().filter(|_| !is_bypassed) {
            let target = targets[edge.to.index()];
            let last = terminator(cx.function(), block);
            if target != edge.to
                && cx.change("bypassed a jump", last, |edit| edit.redirect(*edge, target)).is_some()
            {
                *edge = Edge::new(block, edge.index, target);
            }
        }
        if ends_in_choice(cx.function(), block) && edges.iter().all(|edge| edge.to == edges[0].to) {
            let last = terminator(cx.function(), block);
            cx.change("dropped a branch with one target", last, |edit| edit.take_edge(edges[0]));
        }
    }
}

/// Appends to each block the one that it jumps to, if nothing else does.
fn merge_blocks<F: Editing>(cx: &mut Context<'_, F>) {
    let cfg = cx.cfg();
    let mut is_merged = vec![false; cfg.block_count()];
    for &block in &cfg.order {
        while !is_merged[block.index()]
            && let function = cx.function()
            && let Some(edge) = jump(function, block)
            && cfg.only_way_in(edge.to).is_some()
            && !function.edges(edge.to).chain([edge]).any(|edge| carries_variables(function, edge))
            && !terminator(function, edge.to)
                .is_some_and(|last| matches!(function.kind(last), Kind::Terminator(_)))
        {
            let moved: Vec<_> = body(function, edge.to).collect();
            let merged = cx.change("merged two blocks", terminator(function, block), |edit| {
                moved.iter().try_for_each(|&inst| edit.relocate(edge.to, inst, block, None))?;
                let (ending, successors) = edit.ending(edge.to);
                edit.terminate(block, &ending, &successors)
            });
            if merged.is_none() {
                break;
            }
            is_merged[edge.to.index()] = true;
        }
    }
}

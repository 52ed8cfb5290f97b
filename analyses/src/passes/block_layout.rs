//! Block layout.
//!
//! ```text
//!    goto B                B: x = 1
//! A: return x       =>     A: return x
//! B: x = 1; goto A
//! ```
//!
//! The most frequent jumps get to fall through, and a jump that is left to a short block becomes a
//! copy of that block. Safe because every path runs the same instructions, less some jumps.

use std::iter;

use crate::body::Kind;
use crate::collections::UnionFind;
use crate::host::{Block, Edge, Editing, Graph};
use crate::transform::PassContext;

/// The most instructions that are copied to save a jump, outside a loop and in one.
const SHORT: usize = 4;
const SHORT_IN_LOOP: usize = 8;

pub(crate) fn run(cx: &mut PassContext) {
    if !cx.remove_unreachable() {
        return;
    }
    let body = cx.body();
    if !(body.is_ssa() || body.favours_size() || body.edges_carry_variables()) {
        copy_short_blocks(cx);
        cx.remove_unreachable();
    }
    let order = best_order(cx);
    cx.arrange("laid out the blocks", &order);
}

/// Replaces the jumps that will not fall through by copies of their targets, where those are short.
fn copy_short_blocks(cx: &mut PassContext) {
    let (order, loops, cfg) = (best_order(cx), cx.loops(), cx.cfg());
    let mut following = vec![None; cfg.block_count()];
    for pair in order.windows(2) {
        following[pair[0].index()] = Some(pair[1]);
    }
    // Backward, so that a block is complete before it is copied.
    for &block in cfg.order.iter().rev() {
        let body = cx.body();
        let falls = |edge: Edge| following[edge.from.index()] == Some(edge.to);
        let Some(Edge { to: target, .. }) = body.jump(block).filter(|&edge| !falls(edge)) else {
            continue;
        };
        let most = if loops.depth(block) > 0 { SHORT_IN_LOOP } else { SHORT };
        let is_short = body.non_terminators(target).nth(most - 1).is_none();
        // If the target falls through, its copy would need the jump that this saves.
        let gains = target != block && !body.jump(target).is_some_and(falls);
        let is_plain = !matches!(body.ending(target), Kind::Terminator(_) | Kind::Switch);
        let is_allowed = !(body.must_stay_reducible() && cfg.heads_cycle(target));
        if is_short && gains && is_plain && is_allowed {
            let what = "copied a short block over a jump";
            cx.edit_ending(what, block, |edit| edit.duplicate_block(target, block));
        }
    }
}

/// The reachable blocks, chained greedily along the edges where falling through saves most.
fn best_order(cx: &PassContext) -> Vec<Block> {
    let (body, cfg, frequencies) = (cx.body(), cx.cfg(), cx.frequencies());
    let layout: Vec<Block> = body.blocks().filter(|&block| cfg.is_reachable(block)).collect();
    // One more node stands for the end of the function, which an empty return can fall into.
    let (entry, end) = (body.entry().index(), cfg.block_count());
    let mut links = Vec::new();
    for (at, &block) in layout.iter().enumerate() {
        let next = layout.get(at + 1).map_or(end, |next| next.index());
        // The estimates are rough, so what falls through already has the benefit of the doubt.
        let saving = |to: usize| frequencies.of(block) * if to == next { 1.3 } else { 1.0 };
        if let Some(edge) = body.jump(block) {
            links.push((saving(edge.to.index()), block.index(), edge.to.index()));
        } else if body.returned(block).is_some_and(<[_]>::is_empty) {
            links.push((saving(end), block.index(), end));
        } else if body.successors(block).any(|to| to.index() == next) {
            links.push((0.0, block.index(), next));
        }
    }
    links.sort_by(|left, right| right.0.total_cmp(&left.0));

    let mut chains = UnionFind::new(end + 1);
    let (mut following, mut is_led) = (vec![None; end + 1], vec![false; end + 1]);
    is_led[entry] = true;
    for (_, from, to) in links {
        let (head, tail) = (chains.find(from), chains.find(to));
        // Other chains must fit between the first and the last.
        let closes = head == entry && tail == chains.find(end);
        if following[from].is_none() && !is_led[to] && head != tail && !closes {
            (following[from], is_led[to]) = (Some(to), true);
            chains.union(head, tail);
        }
    }
    let last = chains.find(end);
    let heads = layout.iter().map(|block| block.index()).filter(|&at| !is_led[at] && at != last);
    let chain = |head| iter::successors(Some(head), |&block: &usize| following[block]);
    let blocks = iter::once(entry).chain(heads).chain([last]).flat_map(chain);
    blocks.filter(|&block| block != end).map(Block::new).collect()
}

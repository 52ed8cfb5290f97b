//! Removes the jumps that lowering itself makes needless, as when copies between shared locals go.

use std::mem;

use dataflow_analyses::host::{Block, Graph};
use smallvec::SmallVec;

use super::code::{Code, Exit, StackBlock, Token};
use super::peephole;

pub(super) fn skip_empty_blocks(code: &mut Code) {
    let destinations = destinations(code);
    for block in &mut code.blocks {
        for successor in &mut block.successors {
            *successor = destinations[successor.index()];
        }
        shorten_exit(block);
    }
    clear_unreachable(code);
}

/// Appends to a block that jumps the block that only it leads to.
pub(super) fn join_chains(code: &mut Code) {
    let follows = |(index, sources): (usize, &SmallVec<_>)| match sources[..] {
        [only] => {
            code.block(only).exit == Exit::Jump
                && code.block(only).region == code.blocks[index].region
                && index != code.entry().index()
        }
        _ => false,
    };
    let follows: Vec<bool> = code.predecessors().iter().enumerate().map(follows).collect();
    for first in (0..code.blocks.len()).filter(|&block| !follows[block]) {
        while let [next] = code.blocks[first].successors[..]
            && follows[next.index()]
        {
            let next = mem::take(&mut code.blocks[next.index()]);
            let block = &mut code.blocks[first];
            next.tokens.iter().for_each(|&token| peephole::push(&mut block.tokens, token));
            (block.exit, block.successors) = (next.exit, next.successors);
        }
    }
}

/// The first block that does something, from each block on. In an empty cycle, one of its blocks.
fn destinations(code: &Code) -> Vec<Block> {
    let mut found: Vec<Option<Block>> = vec![None; code.blocks.len()];
    let mut path = Vec::new();
    for mut at in code.blocks() {
        while found[at.index()].is_none() {
            found[at.index()] = Some(at);
            let block = code.block(at);
            if block.exit == Exit::Jump && block.tokens.is_empty() && at != code.entry() {
                path.push(at);
                at = block.successors[0];
            }
        }
        for passed in path.drain(..) {
            found[passed.index()] = found[at.index()];
        }
    }
    found.into_iter().flatten().collect()
}

fn shorten_exit(block: &mut StackBlock) {
    if !matches!(block.exit, Exit::Branch | Exit::Switch) {
        return;
    }
    while let [.., last, default] = block.successors[..]
        && last == default
    {
        block.successors.pop();
    }
    match (block.exit, block.successors.len()) {
        (_, 1) => {
            peephole::push(&mut block.tokens, Token::Drop);
            block.exit = Exit::Jump;
        }
        (Exit::Switch, 2) => {
            block.successors.swap(0, 1);
            block.exit = Exit::Branch;
        }
        _ => {}
    }
    if block.exit == Exit::Branch {
        peephole::simplify_condition(&mut block.tokens);
    }
}

pub(super) fn clear_unreachable(code: &mut Code) {
    let mut reached = vec![false; code.blocks.len()];
    let mut pending = vec![code.entry()];
    while let Some(block) = pending.pop() {
        if !mem::replace(&mut reached[block.index()], true) {
            pending.extend(code.successors(block));
        }
    }
    for (block, _) in code.blocks.iter_mut().zip(reached).filter(|(_, reached)| !reached) {
        *block = StackBlock::default();
    }
}

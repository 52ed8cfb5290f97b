//! Writes once the statements that several blocks end with, before they go to the same place.
//!
//! It runs once locals are shared, when statements that differed only in their temporaries are equal.

use dataflow_analyses::analysis::DominatorTree;
use dataflow_analyses::host::{Block, Graph};
use rustc_hash::FxHashMap;

use super::code::{Code, Exit, StackBlock, Token};
use crate::wasm::ir::Op;

/// The bytes of a `block` with its `end`, and of a `br` that used to be a fall-through.
const LABEL_COST: usize = 4;

pub(super) fn merge_tails(code: &mut Code) {
    let dominators = DominatorTree::new(&*code);
    let mut meetings: Vec<Vec<Block>> =
        code.predecessors().into_iter().map(|sources| sources.into_vec()).collect();
    // A tail shared by a loop's entry and its back edge could give the loop a second entry.
    for (header, sources) in code.blocks().zip(&mut meetings) {
        if sources.iter().any(|&source| dominators.dominates(header, source)) {
            sources.retain(|&source| dominators.dominates(header, source));
        }
    }
    for exit in [Exit::Return, Exit::Trap, Exit::Leave] {
        // A `rethrow` has to stay inside the clause that caught its exception.
        let rethrows = |block: &StackBlock| {
            matches!(block.tokens.last().and_then(|token| token.op()), Some(Op::Rethrow(_)))
        };
        let ends_so = |block: &StackBlock| {
            block.exit == exit && block.successors.is_empty() && !rethrows(block)
        };
        meetings.push(code.blocks().filter(|&block| ends_so(code.block(block))).collect());
    }
    while let Some(sources) = meetings.pop() {
        if sources.len() < 2 {
            continue;
        }
        for group in groups(code, &sources) {
            let first = code.block(group[0]);
            let tail = common_tail(code, &group);
            let bytes: usize = tail.iter().map(|token| token.size()).sum();
            let emptied = group
                .iter()
                .filter(|&&source| code.block(source).tokens.len() == tail.len())
                .count();
            let cost = match first.exit {
                Exit::Jump if group.len() == sources.len() => 0,
                Exit::Jump => LABEL_COST,
                _ => LABEL_COST + group.len(),
            };
            // An emptied block often lets a `br_if` stand for an `if` around a `br`.
            if (group.len() - 1) * bytes + 2 * emptied > cost {
                let shared = StackBlock {
                    tokens: tail.to_vec(),
                    exit: first.exit,
                    successors: first.successors.clone(),
                    ..StackBlock::default()
                };
                share(code, &group, shared);
                meetings.push(group);
            }
        }
    }
}

/// The sets of two or more of `sources` that end with the same statement, in a fixed order.
fn groups(code: &Code, sources: &[Block]) -> Vec<Vec<Block>> {
    let mut by_statement: FxHashMap<&[Token], Vec<Block>> = FxHashMap::default();
    for &source in sources {
        let block = code.block(source);
        if (block.exit == Exit::Jump || block.successors.is_empty())
            && let Some(length) = statement_starts(code, block).next()
        {
            by_statement
                .entry(&block.tokens[block.tokens.len() - length..])
                .or_default()
                .push(source);
        }
    }
    let mut groups: Vec<_> = by_statement.into_values().filter(|group| group.len() > 1).collect();
    groups.sort_unstable();
    groups
}

/// The places in `block` where the stack is empty, as distances from its end, nearest first.
fn statement_starts<'c>(
    code: &Code,
    block: &'c StackBlock,
) -> impl Iterator<Item = usize> + use<'c> {
    let mut height = if block.exit == Exit::Return { code.results.len() } else { 0 };
    (1..).zip(block.tokens.iter().rev()).filter_map(move |(distance, token)| {
        let (pops, pushes) = token.arity();
        height = height + pops - pushes;
        (height == 0).then_some(distance)
    })
}

/// The whole statements that every block of `group` ends with.
fn common_tail<'c>(code: &'c Code, group: &[Block]) -> &'c [Token] {
    let first = code.block(group[0]);
    let common = group[1..].iter().fold(first.tokens.len(), |most, &other| {
        let pairs = first.tokens.iter().rev().zip(code.block(other).tokens.iter().rev());
        pairs.take(most).take_while(|(a, b)| a == b).count()
    });
    let length = statement_starts(code, first).take_while(|&length| length <= common).last();
    &first.tokens[first.tokens.len() - length.unwrap_or(0)..]
}

/// Makes each block of `group` jump to `shared` in place of its own copy.
fn share(code: &mut Code, group: &[Block], shared: StackBlock) {
    let target = Block::new(code.blocks.len());
    for source in group {
        let source = &mut code.blocks[source.index()];
        source.tokens.truncate(source.tokens.len() - shared.tokens.len());
        source.exit = Exit::Jump;
        source.successors = [target][..].into();
    }
    code.blocks.push(shared);
}

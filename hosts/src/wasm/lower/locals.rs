//! Gives a local to each variable that is left once values pass on the stack.

use std::cmp::Reverse;

use dataflow_analyses::host::Var;

use super::code::{Code, Token};
use super::{colouring, peephole, zeroes};

/// The locals whose index takes one byte.
const SHORT_INDICES: usize = 128;
/// How many pairs of variables the colouring may have to keep apart at once.
const MOST_PAIRS: usize = 1 << 20;
const SMALLEST_BATCH: usize = 8;

/// Merges the variables that can share a local.
///
/// Thousands of variables could all interfere, so those are coloured in batches first. What is left
/// of them usually fits one batch.
pub(super) fn share(code: &mut Code) {
    let mut before = usize::MAX;
    loop {
        // Most temporaries have gone, and the colouring need not count them.
        let used = used(code, &accesses(code));
        keep(code, used);
        let count = code.types.len();
        if count > before / 2 && count > MOST_PAIRS.isqrt() {
            break;
        }
        code.batch = (MOST_PAIRS / count.max(1)).max(SMALLEST_BATCH);
        let holders = colouring::holders(code, &accesses(code));
        rename(code, &holders);
        if count <= code.batch {
            break;
        }
        before = count;
    }
    zeroes::drop_zeroing(code);
    for block in &mut code.blocks {
        block.tokens = peephole::select(block.tokens.iter().copied());
    }
}

/// Numbers the locals in use: the most used get the short indices, and each type stands together.
/// The `i32`s come first, so that the busiest locals have the same indices in most functions.
pub(super) fn number(code: &mut Code) {
    let counts = accesses(code);
    let mut locals = used(code, &counts);
    locals.sort_by_key(|&var| Reverse(counts[var]));
    let short = SHORT_INDICES.saturating_sub(code.param_count).min(locals.len());
    locals[..short].sort_by_key(|&var| code.types[var]);
    locals[short..].sort_by_key(|&var| Reverse(code.types[var]));
    keep(code, locals);
}

/// How many tokens name each variable.
fn accesses(code: &Code) -> Vec<u32> {
    let mut counts = vec![0; code.types.len()];
    for token in code.blocks.iter().flat_map(|block| &block.tokens) {
        if let Token::Get(var) | Token::Set(var) | Token::Tee(var) = token {
            counts[var.index()] += 1;
        }
    }
    counts
}

/// The variables that have `accesses`, but for the parameters.
fn used(code: &Code, accesses: &[u32]) -> Vec<usize> {
    let vars = code.param_count..accesses.len();
    vars.filter(|&var| accesses[var] > 0).collect()
}

/// Keeps the parameters and then `others`, numbered in that order.
fn keep(code: &mut Code, others: Vec<usize>) {
    let kept = (0..code.param_count).chain(others);
    let (mut names, mut types) = (vec![Var::new(0); code.types.len()], Vec::new());
    for (new, old) in kept.enumerate() {
        names[old] = Var::new(new);
        types.push(code.types[old]);
    }
    rename(code, &names);
    code.types = types;
}

fn rename(code: &mut Code, names: &[Var]) {
    for var in vars(code) {
        *var = names[var.index()];
    }
}

fn vars(code: &mut Code) -> impl Iterator<Item = &mut Var> {
    let tokens = code.blocks.iter_mut().flat_map(|block| &mut block.tokens);
    tokens.filter_map(Token::var_mut)
}

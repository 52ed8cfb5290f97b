//! Leaves out the writes of zero to locals that still hold their first zero.

use dataflow_analyses::host::{Graph, Var, Variables};
use dataflow_analyses::runtime::dataflow;

use super::code::{Code, Token};

/// The locals that may hold something other than their first zero.
#[dataflow(
    crate = dataflow_analyses::runtime,
    direction = forward,
    meet = union,
    ir = Code,
    facts = Var,
    count = |ir| ir.var_count(),
    boundary = |ir| ir.params(),
    gen = |ir, access| ir.defs(access),
)]
struct MaybeWritten;

pub(super) fn drop_zeroing(code: &mut Code) {
    let zeroes = |pair: &[Token]| matches!(*pair, [Token::Const(value), Token::Set(var)] if value.bits == 0 && var.index() >= code.param_count);
    if !code.blocks.iter().any(|block| block.tokens.windows(2).any(zeroes)) {
        return;
    }
    let written = MaybeWritten.solve(&*code);
    // For each local, the last block that was seen to give it another value.
    let mut changed_in = vec![None; code.var_count()];
    let mut needless = Vec::new();
    for block in code.blocks() {
        let tokens = &code.block(block).tokens;
        for (position, &token) in tokens.iter().enumerate() {
            let (Token::Set(var) | Token::Tee(var)) = token else { continue };
            if !matches!(tokens[..position], [.., Token::Const(value)] if value.bits == 0) {
                changed_in[var.index()] = Some(block);
            } else if token == Token::Set(var)
                && changed_in[var.index()] != Some(block)
                && !written.entry(block).contains(var)
            {
                needless.push((block, position));
            }
        }
    }
    for (block, position) in needless {
        code.blocks[block.index()].tokens[position] = Token::Drop;
    }
}

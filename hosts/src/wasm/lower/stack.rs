//! Keeps values on the stack across statements and across the ends of blocks.

use dataflow_analyses::analysis::{DominatorTree, Liveness};
use dataflow_analyses::host::{Block, Graph, Var};

use super::code::{Code, Exit, StackBlock, Token};
use super::peephole;
use crate::wasm::ir::Type;

/// Where every way into a block ends by setting one local, passes the value as the result of a
/// construct, and sets the local once, in that block.
pub(super) fn pass_results(code: &mut Code) {
    let dominators = DominatorTree::new(&*code);
    for (join, sources) in code.predecessors().into_iter().enumerate() {
        let set_by = |source: &Block| {
            let block = code.block(*source);
            match block.tokens[..] {
                [.., Token::Set(var)] if block.exit == Exit::Jump => Some(var),
                _ => None,
            }
        };
        let Some(var) = sources.first().and_then(set_by) else {
            continue;
        };
        let agree = sources.iter().all(|source| set_by(source) == Some(var));
        let is_header =
            sources.iter().any(|&source| dominators.dominates(Block::new(join), source));
        if sources.len() < 2 || !agree || is_header {
            continue;
        }
        let returns =
            code.blocks[join].exit == Exit::Return && code.blocks[join].tokens == [Token::Get(var)];
        for source in sources {
            let source = &mut code.blocks[source.index()];
            source.tokens.pop();
            if returns {
                source.exit = Exit::Return;
                source.successors.clear();
            }
        }
        let block = &mut code.blocks[join];
        if returns {
            *block = StackBlock::default();
        } else {
            block.takes = Some(code.types[var.index()]);
            block.tokens.insert(0, Token::Set(var));
        }
    }
}

/// Turns `set x; ...; get x` into `tee x; ...` where the value can wait under the code between.
pub(super) fn wait_on_stack(code: &mut Code) {
    // The latest write of each local, as a position in its block.
    let mut written_at = vec![usize::MAX; code.types.len()];
    // The positions of the `set`s that emptied the stack, and whose value could still be there.
    let mut waiting: Vec<usize> = Vec::new();
    for block in &mut code.blocks {
        let mut height = usize::from(block.takes.is_some());
        let mut tokens: Vec<Token> = Vec::with_capacity(block.tokens.len());
        waiting.clear();
        for &token in &block.tokens {
            let (pops, pushes) = token.arity();
            let was_empty = height == 0;
            height = height - pops + pushes;
            match token {
                Token::Get(var) if was_empty => {
                    let position = written_at[var.index()];
                    if let Ok(index) = waiting.binary_search(&position)
                        && tokens[position] == Token::Set(var)
                    {
                        tokens[position] = Token::Tee(var);
                        waiting.truncate(index);
                        continue;
                    }
                }
                Token::Set(var) | Token::Tee(var) => {
                    written_at[var.index()] = tokens.len();
                    waiting.extend((height == 0).then_some(tokens.len()));
                }
                _ => {}
            }
            tokens.push(token);
        }
        block.tokens = tokens;
    }
}

/// Turns `push v; set x; push v` into `push v; tee x`, where `v` is a constant or a local.
pub(super) fn reuse_pushes(code: &mut Code) {
    for block in &mut code.blocks {
        // What the latest tokens have pushed, and since then only stored in locals.
        let mut pushed = None;
        let tokens = &mut block.tokens;
        tokens.dedup_by(|next, last| {
            match *last {
                // A reference to a function would lose its exact type in a local.
                Token::Const(value) if value.ty == Type::FuncRef => {}
                Token::Const(_) | Token::Get(_) => pushed = Some(*last),
                _ => {}
            }
            match (*last, *next) {
                (Token::Set(var), _) if pushed == Some(*next) => {
                    *last = Token::Tee(var);
                    return true;
                }
                (Token::Set(_), _) => pushed = None,
                (_, Token::Set(_) | Token::Tee(_)) => {}
                _ => pushed = None,
            }
            false
        });
    }
}

/// Removes the writes that nothing reads any more.
pub(super) fn drop_dead_writes(code: &mut Code) {
    let liveness = Liveness.solve(&*code);
    // Whether each local is live, as last seen in a block.
    let mut seen: Vec<Option<(Block, bool)>> = vec![None; code.types.len()];
    let mut kept = Vec::new();
    let mut shortened = Vec::with_capacity(code.blocks.len());
    for at in code.blocks() {
        let handled =
            code.block(at).region.map_or(&[][..], |region| &code.read_by_handlers[&region]);
        for &token in code.block(at).tokens.iter().rev() {
            let mut was_live = |var: Var, before| match seen[var.index()].replace((at, before)) {
                Some((block, live)) if block == at => live,
                _ => liveness.exit(at).contains(var),
            };
            match token {
                Token::Get(var) => _ = was_live(var, true),
                Token::Set(var) | Token::Tee(var) if handled.binary_search(&var).is_ok() => {}
                Token::Tee(var) if !was_live(var, false) => continue,
                Token::Set(var) if !was_live(var, false) => {
                    kept.push(Token::Drop);
                    continue;
                }
                _ => {}
            }
            kept.push(token);
        }
        shortened.push(peephole::select(kept.drain(..).rev()));
    }
    for (block, tokens) in code.blocks.iter_mut().zip(shortened) {
        block.tokens = tokens;
        if block.exit == Exit::Branch {
            peephole::simplify_condition(&mut block.tokens);
        }
    }
}

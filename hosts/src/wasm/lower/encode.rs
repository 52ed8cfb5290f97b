//! The bytes of a function body.

use std::mem;

use dataflow_analyses::host::Var;
use wasm_encoder::{BlockType, Catch, InstructionSink};

use super::code::{Code, Token};
use super::peephole;
use super::structure::{Construct, Layout, Step};
use crate::wasm::ir::{Clause, encode_locals};

/// Writes `code`, whose variables are its locals.
pub(super) fn encode(mut code: Code, layout: &Layout) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_locals(&code.types[code.param_count..], &mut bytes);

    // How many constructs are open: now, and inside each scope.
    let (mut depth, mut depths) = (0, vec![0; layout.scopes.len()]);
    // The length of the code when it last ended with a `drop`.
    let mut after_drop = None;
    for step in &layout.steps {
        // These empty the stack anyway.
        let takes_nothing = match *step {
            Step::Br(scope) => matches!(layout.scopes[scope].result, BlockType::Empty),
            Step::Return => code.results.is_empty(),
            _ => matches!(step, Step::Unreachable),
        };
        if takes_nothing && after_drop.take() == Some(bytes.len()) {
            bytes.pop();
        }
        let mut sink = InstructionSink::new(&mut bytes);
        match *step {
            Step::Open(scope) | Step::Close(scope)
                if layout.scopes[scope].construct == Construct::Unused => {}
            Step::Open(index) => {
                let scope = &layout.scopes[index];
                let ty = scope.result;
                match scope.construct {
                    Construct::Loop(_) => sink.loop_(ty),
                    Construct::Try(_) => sink.try_(ty),
                    Construct::TryTable(_) => sink.try_table(
                        ty,
                        scope
                            .clauses
                            .iter()
                            .map(|&(clause, target)| catch(clause, depth - depths[target])),
                    ),
                    Construct::If => sink.if_(ty),
                    Construct::Block | Construct::Unused => sink.block(ty),
                };
                depth += 1;
                depths[index] = depth;
            }
            Step::Close(_) => {
                sink.end();
                depth -= 1;
            }
            Step::Delegate(scope) => {
                depth -= 1;
                sink.delegate(depth - depths[scope]);
            }
            Step::Catch(Clause { tag: Some(tag), .. }) => _ = sink.catch(tag),
            Step::Catch(_) => _ = sink.catch_all(),
            Step::Rethrow(scope) => _ = sink.rethrow(depth - depths[scope]),
            Step::Else => _ = sink.else_(),
            Step::Br(scope) => _ = sink.br(depth - depths[scope]),
            Step::BrIf(scope) => _ = sink.br_if(depth - depths[scope]),
            Step::BrTable(ref scopes) => {
                let mut labels = scopes.iter().map(|&scope| depth - depths[scope]);
                let default = labels.next_back().unwrap_or_default();
                sink.br_table(labels, default);
            }
            Step::Return => _ = sink.return_(),
            Step::Unreachable => _ = sink.unreachable(),
            Step::Tokens(block, negated) => {
                let mut tokens = mem::take(&mut code.blocks[block.index()].tokens);
                if negated {
                    peephole::negate_condition(&mut tokens);
                }
                for token in tokens {
                    write(token, &mut bytes);
                    after_drop = (token == Token::Drop).then_some(bytes.len());
                }
            }
        }
    }
    InstructionSink::new(&mut bytes).end();
    bytes
}

fn catch(clause: Clause, label: u32) -> Catch {
    match (clause.tag, clause.with_ref) {
        (Some(tag), false) => Catch::One { tag, label },
        (Some(tag), true) => Catch::OneRef { tag, label },
        (None, false) => Catch::All { label },
        (None, true) => Catch::AllRef { label },
    }
}

fn write(token: Token, bytes: &mut Vec<u8>) {
    let local = |var: Var| var.index() as u32;
    let mut sink = InstructionSink::new(bytes);
    match token {
        Token::Get(var) => _ = sink.local_get(local(var)),
        Token::Set(var) => _ = sink.local_set(local(var)),
        Token::Tee(var) => _ = sink.local_tee(local(var)),
        Token::Drop => _ = sink.drop(),
        Token::Const(value) => value.encode(bytes),
        Token::Apply { op, .. } => op.encode(bytes),
    }
}

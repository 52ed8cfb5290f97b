//! Builds a function body from pieces of others. All of them are editable, so their types are
//! those of [`Type`].

use std::iter;

use wasm_encoder::{Encode, InstructionSink};
use wasmparser::ValType;

use super::program::Function;
use crate::wasm::binary;
use crate::wasm::binary::opcode::{
    BLOCK, DELEGATE, END, IF, LOCAL_GET, LOCAL_TEE, LOOP, RETURN, TRY, TRY_TABLE,
};
use crate::wasm::ir::{self, Const, Type};

/// Engines refuse a function with more locals.
const MOST_LOCALS: usize = 50_000;

pub(super) struct Splice {
    param_count: usize,
    /// The types of its locals, parameters first.
    locals: Vec<Type>,
    /// Its operators so far.
    pub(super) code: Vec<u8>,
}

/// The types that an editable function has in a signature.
pub(super) fn types(types: &[ValType]) -> impl Iterator<Item = Type> {
    types.iter().map(|&ty| Type::of(ty).expect("the function is editable"))
}

/// The type of each local of `function`, parameters first.
pub(super) fn local_types(function: &Function) -> impl Iterator<Item = Type> {
    let declared = binary::locals(&function.code).flat_map(|(count, ty)| {
        iter::repeat_n(Type::of(ty).expect("the function is editable"), count as usize)
    });
    types(function.header.signature().params()).chain(declared)
}

impl Splice {
    /// No code yet, and the locals of `function`.
    pub(super) fn new(function: &Function) -> Self {
        let param_count = function.header.signature().params().len();
        Self { param_count, locals: local_types(function).collect(), code: Vec::new() }
    }

    pub(super) fn has_room_for(&self, locals: usize) -> bool {
        self.locals.len() + locals <= MOST_LOCALS
    }

    pub(super) fn add_local(&mut self, ty: Type) -> u32 {
        self.locals.push(ty);
        self.locals.len() as u32 - 1
    }

    pub(super) fn sink(&mut self) -> InstructionSink<'_> {
        InstructionSink::new(&mut self.code)
    }

    pub(super) fn set(&mut self, local: u32, value: Const) {
        value.encode(&mut self.code);
        self.sink().local_set(local);
    }

    /// Appends the operators of the body `code` with its locals renamed. Its last `end` closes the
    /// construct that is open here, and a `return` becomes a branch to that.
    pub(super) fn nest(&mut self, code: &[u8], rename: impl Fn(u32) -> u32) {
        let mut depth = 0_u32;
        for operator in binary::operators(code) {
            match operator.opcode {
                BLOCK | LOOP | IF | TRY | TRY_TABLE => depth += 1,
                END | DELEGATE => depth = depth.saturating_sub(1),
                _ => {}
            }
            match operator.opcode {
                LOCAL_GET..=LOCAL_TEE => {
                    self.code.push(operator.opcode);
                    rename(operator.index()).encode(&mut self.code);
                }
                RETURN => _ = self.sink().br(depth),
                _ => self.code.extend_from_slice(operator.bytes),
            }
        }
    }

    /// The body, whose code must have its last `end`.
    pub(super) fn finish(self) -> Vec<u8> {
        let mut bytes = Vec::new();
        ir::encode_locals(&self.locals[self.param_count..], &mut bytes);
        bytes.extend(self.code);
        bytes
    }
}

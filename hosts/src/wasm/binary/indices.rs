//! Encoding parts of a module again, with other indices.

use std::convert::Infallible;

use wasm_encoder::Encode;
use wasm_encoder::reencode::{Error, Reencode};
use wasmparser::Operator;

/// An index space whose entries may be dropped or renumbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::wasm) enum Space {
    Function,
    Global,
    Type,
    Data,
}

/// Encodes what was parsed, in its shortest spelling, and asks a closure for each index. A closure
/// that only takes note of the indices finds all that a piece of the module refers to.
pub(in crate::wasm) struct Renumbering<'a>(
    pub(in crate::wasm) &'a mut dyn FnMut(Space, u32) -> u32,
);

impl Renumbering<'_> {
    /// Appends the valid `operator` to `bytes`.
    pub(in crate::wasm) fn operator(&mut self, operator: Operator<'_>, bytes: &mut Vec<u8>) {
        self.instruction(operator).expect("the operator was validated").encode(bytes);
    }

    /// The valid function body `code`, with the same locals and operators.
    pub(in crate::wasm) fn body(&mut self, code: &[u8]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(code.len());
        super::locals(code).count().encode(&mut bytes);
        for (count, ty) in super::locals(code) {
            count.encode(&mut bytes);
            self.val_type(ty).expect("the type was validated").encode(&mut bytes);
        }
        for (operator, range) in super::operators(code) {
            match code[range] {
                [opcode] => bytes.push(opcode),
                _ => self.operator(operator, &mut bytes),
            }
        }
        bytes
    }
}

impl Reencode for Renumbering<'_> {
    type Error = Infallible;

    fn function_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.0(Space::Function, index))
    }

    fn global_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.0(Space::Global, index))
    }

    fn type_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.0(Space::Type, index))
    }

    fn data_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.0(Space::Data, index))
    }
}

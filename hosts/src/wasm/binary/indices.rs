//! Encoding parts of a module again, with other indices.

use std::convert::Infallible;

use wasm_encoder::Encode;
use wasm_encoder::reencode::{Error, Reencode};
use wasmparser::Operator;

use super::opcode::{CALL, GLOBAL_GET, GLOBAL_SET, REF_FUNC, RETURN_CALL};
use super::scan::{Encoded, Form};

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
        // The operators that stay as they are get copied in runs.
        let mut run = None;
        for operator in super::operators(code) {
            let start = *run.get_or_insert(operator.offset);
            if !stays(operator) {
                bytes.extend_from_slice(&code[start..operator.offset]);
                self.encode(operator, &mut bytes);
                run = None;
            }
        }
        bytes.extend_from_slice(&code[run.expect("a body ends with `end`")..]);
        bytes
    }

    fn encode(&mut self, operator: Encoded<'_>, bytes: &mut Vec<u8>) {
        if let Form::Index = operator.form {
            let index = operator.index();
            bytes.push(operator.opcode);
            space(operator.opcode).map_or(index, |space| self.0(space, index)).encode(bytes);
        } else {
            self.operator(operator.decode().expect("it does not continue a construct"), bytes);
        }
    }
}

/// The space of the one index that follows `opcode`, if that is renumbered.
fn space(opcode: u8) -> Option<Space> {
    match opcode {
        CALL | RETURN_CALL | REF_FUNC => Some(Space::Function),
        GLOBAL_GET | GLOBAL_SET => Some(Space::Global),
        _ => None,
    }
}

/// Whether it is plain that `operator` has its shortest spelling, and nothing to renumber.
#[inline]
fn stays(operator: Encoded<'_>) -> bool {
    let may_be_padded = || matches!(operator.bytes, [.., 0x80..=0xff, 0 | 0x7f]);
    match operator.form {
        Form::Fixed => true,
        Form::Index => space(operator.opcode).is_none() && !may_be_padded(),
        Form::Number => !may_be_padded(),
        Form::Other => false,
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

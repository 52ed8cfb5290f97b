//! One spelling for each operator.
//!
//! The binary format has several: a number may be padded, as linkers leave it, and a load or store
//! may spell out memory 0. Whatever knows an operator by its bytes takes them from here.

use wasmparser::Operator;

use super::Renumbering;

/// The bytes of `v128.const`. Only operators that hold a list are longer.
const LONGEST: usize = 18;

/// The shortest encoding of an operator. Equal operators have equal spellings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::wasm) struct Spelling {
    length: u8,
    bytes: [u8; LONGEST],
}

impl Spelling {
    /// The spelling of a valid operator that holds no list, and that its module has as `written`.
    pub(in crate::wasm) fn of(
        operator: &Operator<'_>,
        written: &[u8],
        scratch: &mut Vec<u8>,
    ) -> Self {
        scratch.clear();
        match *written {
            [opcode] => scratch.push(opcode),
            _ => Renumbering(&mut |_, index| index).operator(operator.clone(), scratch),
        }
        let mut bytes = [0; LONGEST];
        bytes[..scratch.len()].copy_from_slice(scratch);
        Self { length: scratch.len() as u8, bytes }
    }

    pub(in crate::wasm) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length.into()]
    }
}

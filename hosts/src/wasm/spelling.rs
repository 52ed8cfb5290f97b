//! One spelling for each operator.
//!
//! The binary format has several: a number may be padded, as linkers leave it, and a load or store
//! may spell out memory 0. Whatever knows an operator by its bytes takes them from here.

use smallvec::SmallVec;
use wasm_encoder::Encode;
use wasm_encoder::reencode::{Reencode, RoundtripReencoder};
use wasmparser::Operator;

/// The shortest encoding of an operator. Equal operators have equal spellings.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Spelling(SmallVec<[u8; 24]>);

impl Spelling {
    /// The spelling of a valid operator.
    pub(super) fn of(operator: &Operator<'_>, scratch: &mut Vec<u8>) -> Self {
        let instruction = RoundtripReencoder.instruction(operator.clone());
        scratch.clear();
        instruction.expect("the operator was validated").encode(scratch);
        Self(SmallVec::from_slice(scratch))
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.0
    }
}

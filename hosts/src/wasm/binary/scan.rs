//! Cuts a valid function body into its operators without decoding them.
//!
//! Most steps on a whole module look for a few opcodes and copy the rest, and this is several times
//! as fast as the parser. Only operators of a rare form are measured by the parser.

use wasmparser::{BinaryReader, FunctionBody, Operator};

use super::text;

/// The first bytes of the operators that are looked for.
pub(in crate::wasm) mod opcode {
    pub(in crate::wasm) const BLOCK: u8 = 0x02;
    pub(in crate::wasm) const LOOP: u8 = 0x03;
    pub(in crate::wasm) const IF: u8 = 0x04;
    pub(in crate::wasm) const ELSE: u8 = 0x05;
    pub(in crate::wasm) const TRY: u8 = 0x06;
    pub(in crate::wasm) const CATCH: u8 = 0x07;
    pub(in crate::wasm) const END: u8 = 0x0b;
    pub(in crate::wasm) const BR: u8 = 0x0c;
    pub(in crate::wasm) const BR_IF: u8 = 0x0d;
    pub(in crate::wasm) const RETURN: u8 = 0x0f;
    pub(in crate::wasm) const CALL: u8 = 0x10;
    pub(in crate::wasm) const RETURN_CALL: u8 = 0x12;
    pub(in crate::wasm) const RETURN_CALL_INDIRECT: u8 = 0x13;
    pub(in crate::wasm) const DELEGATE: u8 = 0x18;
    pub(in crate::wasm) const CATCH_ALL: u8 = 0x19;
    pub(in crate::wasm) const DROP: u8 = 0x1a;
    pub(in crate::wasm) const SELECT: u8 = 0x1b;
    pub(in crate::wasm) const TRY_TABLE: u8 = 0x1f;
    pub(in crate::wasm) const LOCAL_GET: u8 = 0x20;
    pub(in crate::wasm) const LOCAL_SET: u8 = 0x21;
    pub(in crate::wasm) const LOCAL_TEE: u8 = 0x22;
    pub(in crate::wasm) const GLOBAL_GET: u8 = 0x23;
    pub(in crate::wasm) const GLOBAL_SET: u8 = 0x24;
    /// The scalar loads and stores are those from this one to the next.
    pub(in crate::wasm) const FIRST_ACCESS: u8 = 0x28;
    pub(in crate::wasm) const LAST_ACCESS: u8 = 0x3e;
    pub(in crate::wasm) const I32_CONST: u8 = 0x41;
    pub(in crate::wasm) const I64_CONST: u8 = 0x42;
    /// Those from this one to the next compute on numbers, and have no immediates.
    pub(in crate::wasm) const FIRST_NUMERIC: u8 = 0x45;
    pub(in crate::wasm) const LAST_NUMERIC: u8 = 0xc4;
    pub(in crate::wasm) const REF_FUNC: u8 = 0xd2;
    pub(in crate::wasm) const SIMD_PREFIX: u8 = 0xfd;
}

/// The type of a construct that takes and gives no values.
const EMPTY_TYPE: u8 = 0x40;
/// An alignment from this one on is padded, or is followed by the index of a memory.
const UNUSUAL_ALIGNMENT: u8 = 0x40;

/// One operator, as it is written.
#[derive(Clone, Copy)]
pub(in crate::wasm) struct Encoded<'a> {
    pub(in crate::wasm) opcode: u8,
    /// All of it, from the opcode on.
    pub(in crate::wasm) bytes: &'a [u8],
    /// Where it starts in the body.
    pub(in crate::wasm) offset: usize,
    pub(super) form: Form,
}

/// What follows an opcode.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// Nothing that could be spelt in another way.
    Fixed,
    Index,
    /// It ends in a constant or an offset, which may be padded.
    Number,
    Other,
}

impl<'a> Encoded<'a> {
    /// Its immediate, if that is one index.
    #[inline]
    pub(in crate::wasm) fn index(self) -> u32 {
        self.bytes[1..].iter().rfold(0, |index, &byte| index << 7 | u32::from(byte & 0x7f))
    }

    /// The operator, unless it continues a construct, as `else` does.
    pub(in crate::wasm) fn decode(self) -> Option<Operator<'a>> {
        text::decode(&mut BinaryReader::new(self.bytes, 0))
    }
}

/// The operators of the valid function body `code`.
pub(in crate::wasm) fn operators(code: &[u8]) -> impl Iterator<Item = Encoded<'_>> {
    let reader = FunctionBody::new(BinaryReader::new(code, 0)).get_binary_reader_for_operators();
    let mut next = reader.expect("the body was validated").current_position();
    std::iter::from_fn(move || {
        let (offset, opcode) = (next, *code.get(next)?);
        let (form, length) = measure(&code[offset..]);
        next += length;
        Some(Encoded { opcode, bytes: &code[offset..next], offset, form })
    })
}

/// The form and the length of the operator that `code` starts with.
#[inline(always)]
fn measure(code: &[u8]) -> (Form, usize) {
    use opcode::*;
    let end_of_number = |mut at: usize| {
        while code[at] >= 0x80 {
            at += 1;
        }
        at + 1
    };
    match code[0] {
        ELSE | END | RETURN | CATCH_ALL | DROP | SELECT | FIRST_NUMERIC..=LAST_NUMERIC => {
            (Form::Fixed, 1)
        }
        BLOCK | LOOP | IF if code[1] == EMPTY_TYPE => (Form::Fixed, 2),
        CATCH | BR | BR_IF | CALL | RETURN_CALL | DELEGATE | LOCAL_GET..=GLOBAL_SET | REF_FUNC => {
            (Form::Index, end_of_number(1))
        }
        I32_CONST | I64_CONST => (Form::Number, end_of_number(1)),
        FIRST_ACCESS..=LAST_ACCESS if code[1] < UNUSUAL_ALIGNMENT => {
            (Form::Number, end_of_number(2))
        }
        _ => (Form::Other, parsed_length(code)),
    }
}

fn parsed_length(code: &[u8]) -> usize {
    let mut reader = BinaryReader::new(code, 0);
    text::decode(&mut reader).expect("the body was validated");
    reader.current_position()
}

//! Leaves out of the data segments the zeros that a new memory holds anyway.

use std::ops::Range;

use wasm_encoder::{ConstExpr, DataSection};
use wasmparser::{DataKind, Operator, Payload, TypeRef};

use crate::wasm::binary::Binary;

/// A shorter run of zeros stays. A segment takes about 9 bytes, which hardly compress, and zeros do.
const LONG_RUN: usize = 128;
/// Engines refuse a module with more segments.
const MOST_SEGMENTS: u32 = 100_000;

/// The data section without its long runs of zeros, for a module whose code names no segment.
///
/// It is `None` if there are none; and unless the segments fill a 32-bit memory of the module's own,
/// in rising order and within its bounds, so that none overwrites another or traps.
pub(super) fn pack(input: &Binary<'_>) -> Option<DataSection> {
    let (mut memory_size, mut packed, mut filled_to, mut saves) = (0, DataSection::new(), 0, false);
    for payload in input.payloads() {
        match payload {
            Payload::ImportSection(imports) => {
                imports
                    .into_imports()
                    .flatten()
                    .all(|import| !matches!(import.ty, TypeRef::Memory(_)))
                    .then_some(())?;
            }
            Payload::MemorySection(memories) => {
                let memory = memories.into_iter().next()?.ok()?;
                memory_size = memory.initial << memory.page_size_log2.unwrap_or(16);
            }
            Payload::DataSection(segments) => {
                for segment in segments.into_iter().flatten() {
                    let start =
                        start(&segment.kind).filter(|&start| u64::from(start) >= filled_to)?;
                    filled_to = u64::from(start) + segment.data.len() as u64;
                    (filled_to <= memory_size).then_some(())?;
                    let pieces = pieces(segment.data);
                    saves |= pieces.iter().map(|piece| piece.len()).sum::<usize>() + LONG_RUN
                        <= segment.data.len();
                    for piece in pieces {
                        let offset = ConstExpr::i32_const((start + piece.start as u32) as i32);
                        packed.active(0, &offset, segment.data[piece].iter().copied());
                    }
                }
            }
            _ => {}
        }
    }
    (saves && packed.len() <= MOST_SEGMENTS).then_some(packed)
}

/// The address of a segment, if it is a constant one in the first memory.
fn start(kind: &DataKind<'_>) -> Option<u32> {
    let DataKind::Active { memory_index: 0, offset_expr } = kind else { return None };
    let mut operators = offset_expr.get_operators_reader();
    match (operators.read().ok()?, operators.read().ok()?) {
        (Operator::I32Const { value }, Operator::End) => Some(value as u32),
        _ => None,
    }
}

/// The stretches of `data` between its long runs of zeros, without zeros at either end.
fn pieces(data: &[u8]) -> Vec<Range<usize>> {
    let mut pieces: Vec<Range<usize>> = Vec::new();
    for at in (0..data.len()).filter(|&at| data[at] != 0) {
        match pieces.last_mut() {
            Some(piece) if at - piece.end < LONG_RUN => piece.end = at + 1,
            _ => pieces.push(at..at + 1),
        }
    }
    pieces
}

//! Cuts the data into segments that compress well, and leaves out the zeros that a new memory holds anyway.
//!
//! The address and length of a segment hardly compress, and zeros do. So long runs of zeros go, and
//! segments that lie close together are joined, as far as the module can spare the bytes.

use wasm_encoder::{ConstExpr, DataSection};
use wasmparser::{DataKind, Operator, Payload, TypeRef};

use crate::wasm::binary::Binary;

/// A run of zeros of this length is worth a new segment.
const LONG_RUN: usize = 32;
/// The fewest bytes that a segment takes beside its data.
const HEADER: usize = 5;
/// To save fewer segments than this is no reason to renumber them, and lose their names.
const FEW_SEGMENTS: usize = 16;
/// Engines refuse a module with more segments.
const MOST_SEGMENTS: u32 = 100_000;

/// Bytes, and where they go in the memory.
struct Piece<'a> {
    address: usize,
    bytes: &'a [u8],
}

/// A better data section for a module whose code names no segment, if there is one. Joining segments
/// may add up to `spare` bytes.
pub(super) fn pack(input: &Binary<'_>, mut spare: usize) -> Option<DataSection> {
    let segments = segments(input)?;
    let pieces: Vec<Piece<'_>> = segments.iter().flat_map(pieces).collect();
    let gap_after =
        |at: usize| pieces[at + 1].address - pieces[at].address - pieces[at].bytes.len();
    let mut short_gaps: Vec<usize> =
        (0..pieces.len().saturating_sub(1)).filter(|&at| gap_after(at) < LONG_RUN).collect();
    short_gaps.sort_by_key(|&at| gap_after(at));
    let mut joins_next = vec![false; pieces.len()];
    for at in short_gaps {
        let Some(left) = (spare + HEADER).checked_sub(gap_after(at)) else { break };
        (spare, joins_next[at]) = (left, true);
    }

    let (mut packed, mut data, mut length) = (DataSection::new(), Vec::new(), 0);
    for (at, piece) in pieces.iter().enumerate() {
        data.extend_from_slice(piece.bytes);
        if joins_next[at] {
            data.resize(data.len() + gap_after(at), 0);
        } else {
            let address = piece.address + piece.bytes.len() - data.len();
            length += data.len();
            packed.active(0, &ConstExpr::i32_const(address as i32), data.drain(..));
        }
    }
    let saves_zeros = length + LONG_RUN <= segments.iter().map(|segment| segment.bytes.len()).sum();
    let saves_segments = packed.len() as usize + FEW_SEGMENTS <= segments.len();
    ((saves_zeros || saves_segments) && packed.len() <= MOST_SEGMENTS).then_some(packed)
}

/// The segments in rising order, if they fill a 32-bit memory of the module's own, and none
/// overwrites another or traps.
fn segments<'a>(input: &Binary<'a>) -> Option<Vec<Piece<'a>>> {
    let (mut memory_size, mut all) = (0, Vec::new());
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
                    let start = start(&segment.kind)?;
                    (u64::from(start) + segment.data.len() as u64 <= memory_size).then_some(())?;
                    all.push(Piece { address: start as usize, bytes: segment.data });
                }
            }
            _ => {}
        }
    }
    all.sort_by_key(|segment| segment.address);
    let is_apart =
        |[first, second]: &[Piece<'_>; 2]| first.bytes.len() <= second.address - first.address;
    all.array_windows().all(is_apart).then_some(all)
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

/// The stretches of `segment` between its long runs of zeros, without zeros at either end.
fn pieces<'a>(segment: &Piece<'a>) -> impl Iterator<Item = Piece<'a>> + use<'a> {
    let Piece { address, bytes } = *segment;
    let mut others = (0..bytes.len()).filter(|&at| bytes[at] != 0).peekable();
    std::iter::from_fn(move || {
        let start = others.next()?;
        let mut end = start + 1;
        while let Some(at) = others.next_if(|at| at - end < LONG_RUN) {
            end = at + 1;
        }
        Some(Piece { address: address + start, bytes: &bytes[start..end] })
    })
}

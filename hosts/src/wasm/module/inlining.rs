//! Replaces calls by the code of their callees, where the module gets smaller by it.
//!
//! ```text
//! call $f      =>      local.set $param ...  block  (the code of $f, with `br` for `return`)  end
//! ```
//!
//! A function that only calls reach goes once they are all inlined, so each of its calls is credited
//! with a share of its size. That covers a function with one caller, one that is smaller than its
//! call, and those between. The passes then clean up each caller, and a small one that has grown by more
//! than its credit is taken back.
//!
//! This works on the bytes, not through the shared pass, because it weighs encoded sizes, and a
//! callee may have handlers and traps.

use rustc_hash::FxHashMap;
use wasm_encoder::{BlockType, InstructionSink};

use super::program::{Function, Program, Usage};
use super::splice::{Splice, local_types, types};
use crate::wasm::binary::{self, opcode};
use crate::wasm::ir::{Const, Type};

/// A caller takes in no more once it has this many bytes, since engines are slow on huge functions.
const LARGEST_CALLER: usize = 40_000;
/// A longer function stays. It saves only the few bytes of a call, and compresses worse with the
/// locals of its caller than with its own.
const LARGEST_CALLEE: usize = 500;
/// The passes seldom bring a longer function within [`LARGEST_CALLEE`].
const HOPE_WITH_ONE_CALL: usize = 700;
/// They seldom make a longer one worth copying to several places.
const HOPE_WITH_MANY_CALLS: usize = 200;
/// A caller that grows longer is not optimised on trial, but once, when nothing more will change in it.
const LARGEST_TRIAL: usize = 1200;
/// The bytes of a `call`, most often.
const CALL: usize = 3;
/// The bytes that a function takes beside its body: its type and its length.
const ENTRY: usize = 2;

/// A caller as it was, and the size up to which inlining into it has paid.
pub(super) struct Trial {
    before: Function,
    allowance: usize,
}

/// Whether `function` might be inlined, so that it has to be optimised first to know its size.
pub(super) fn is_promising(function: &Function, usage: &Usage) -> bool {
    let index = function.header.index as usize;
    let has_one_call = usage.calls[index] == 1 && !usage.escapes[index];
    function.code.len() <= if has_one_call { HOPE_WITH_ONE_CALL } else { HOPE_WITH_MANY_CALLS }
}

/// Gives the callers that are on trial, by their indices.
pub(super) fn inline(program: &mut Program<'_>) -> FxHashMap<u32, Trial> {
    let usage = program.usage();
    // The functions that are worth inlining, each with the credit for one call.
    let mut candidates: FxHashMap<u32, usize> = FxHashMap::default();
    let mut trials = FxHashMap::default();
    for &index in &usage.postorder {
        let function = &program[index];
        if !function.is_editable() {
            continue;
        }
        let mut size = function.code.len();
        let mut is_grown = false;
        if function.callees().any(|callee| candidates.contains_key(&callee))
            && let Some((code, credit)) = expand(program, index, &candidates)
        {
            size += credit;
            is_grown = true;
            if !function.is_dirty && code.len() <= LARGEST_TRIAL {
                trials.insert(index, Trial { before: function.clone(), allowance: size });
            }
            program[index].rewrite(code);
        }
        let (function, calls) = (&program[index], usage.calls[index as usize] as usize);
        let goes = !usage.escapes[index as usize];
        if calls == 0 || size > LARGEST_CALLEE || !can_inline(function) {
            continue;
        }
        let credit = if goes { (size + ENTRY) / calls } else { 0 };
        // Code that has just grown has no known size, which only matters if it is copied twice.
        if (goes && calls == 1) || (!is_grown && inlined_size(function) <= CALL + credit) {
            candidates.insert(index, credit);
        }
    }
    trials
}

pub(super) fn take_back_losses(program: &mut Program<'_>, trials: FxHashMap<u32, Trial>) {
    for (index, Trial { before, allowance }) in trials {
        let after = &mut program[index];
        // One that the passes have not seen was inlined in turn, and is needed only if that failed.
        if after.is_dirty || !after.is_editable() || after.code.len() > allowance {
            *after = before;
        }
    }
}

/// A tail call would leave the caller too, and a `block` with several results would need a type.
fn can_inline(function: &Function) -> bool {
    let index = function.header.index;
    function.header.signature().results().len() <= 1
        && function.callees().all(|callee| callee != index)
        && !function.has_tail_call
}

/// About how many bytes the code of `function` adds to a caller. An argument that is read once
/// passes on the stack, and one that is read more often costs a `local.tee` for the first read.
fn inlined_size(function: &Function) -> usize {
    let mut reads = vec![0; function.header.signature().params().len()];
    let mut size = 0;
    for operator in binary::operators(&function.code) {
        size += operator.bytes.len();
        if operator.opcode == opcode::LOCAL_GET
            && let Some(count) = reads.get_mut(operator.index() as usize)
        {
            *count += 1;
        }
    }
    let end = 1;
    (size - end).saturating_sub(2 * reads.iter().filter(|&&count| count <= 1).count())
}

/// The code of `caller` with its calls of `candidates` inlined, and their credit; `None` if it has
/// room for none.
fn expand(
    program: &Program<'_>,
    caller: u32,
    candidates: &FxHashMap<u32, usize>,
) -> Option<(Vec<u8>, usize)> {
    let code = &program[caller].code;
    let mut splice = Splice::new(&program[caller]);
    let (mut size, mut credit) = (code.len(), None);
    for operator in binary::operators(code) {
        if operator.opcode == opcode::CALL
            && let callee = operator.index()
            && let Some(share) = candidates.get(&callee)
            && size + program[callee].code.len() <= LARGEST_CALLER
            && splice.has_room_for(local_types(&program[callee]).count())
        {
            size += program[callee].code.len();
            *credit.get_or_insert(0) += share;
            copy_callee(&program[callee], &mut splice);
        } else {
            splice.code.extend_from_slice(operator.bytes);
        }
    }
    credit.map(|credit| (splice.finish(), credit))
}

fn copy_callee(callee: &Function, splice: &mut Splice) {
    let signature = callee.header.signature();
    let locals: Vec<(u32, Type)> =
        local_types(callee).map(|ty| (splice.add_local(ty), ty)).collect();
    let (params, others) = locals.split_at(signature.params().len());
    for &(param, _) in params.iter().rev() {
        splice.sink().local_set(param);
    }
    // In a loop, they would otherwise keep their values from the last time.
    for &(local, ty) in others {
        splice.set(local, Const::zero(ty));
    }
    let result = types(signature.results()).next();
    InstructionSink::new(&mut splice.code)
        .block(result.map_or(BlockType::Empty, |ty| BlockType::Result(ty.encoded())));
    splice.nest(&callee.code, |local| locals[local as usize].0);
}

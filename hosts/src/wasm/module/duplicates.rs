//! Merges functions that have the same type and code.
//!
//! Callees come first, so that callers which differed only in calling two duplicates merge as well.
//! An exported function is never replaced, since the host can tell two of them apart.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};
use wasm_encoder::Encode;
use wasmparser::WasmModuleResources;

use super::program::{Program, ReferenceKind};
use crate::wasm::binary::{self, opcode};

pub(super) fn merge(program: &mut Program<'_>) {
    let postorder = program.usage().postorder;
    let mut first_with_hash: FxHashMap<u64, u32> = FxHashMap::default();
    for &index in &postorder {
        follow_aliases(program, index);
        let shape = |index: u32| {
            let function = &program[index];
            (function.header.resources.type_id_of_function(index), &function.code)
        };
        let first = *first_with_hash.entry(FxBuildHasher.hash_one(shape(index))).or_insert(index);
        if program.roots.exported.binary_search(&index).is_err() && shape(first) == shape(index) {
            program.aliases[index as usize] = first;
        }
    }
    // An earlier run may have chosen a function that has now been replaced in turn.
    for index in 0..program.aliases.len() {
        program.aliases[index] = program.aliases[program.aliases[index] as usize];
    }
    // In a recursion, a caller came before its callee.
    for &index in &postorder {
        follow_aliases(program, index);
    }
}

/// Makes a function call the stand-ins of its callees. A `ref.func` has to name a declared function,
/// so it follows only when the declarations do, as the module is written.
fn follow_aliases(program: &mut Program<'_>, index: u32) {
    let alias = |function: u32| program.aliases[function as usize];
    let function = &program[index];
    let mut references = function.references.iter();
    if references
        .all(|site| site.kind == ReferenceKind::Address || alias(site.function) == site.function)
    {
        return;
    }
    let (mut code, mut copied) = (Vec::with_capacity(function.code.len()), 0);
    for operator in binary::operators(&function.code) {
        if let opcode::CALL | opcode::RETURN_CALL = operator.opcode {
            code.extend(&function.code[copied..=operator.offset]);
            alias(operator.index()).encode(&mut code);
            copied = operator.offset + operator.bytes.len();
        }
    }
    code.extend(&function.code[copied..]);
    program[index].respell(code);
}

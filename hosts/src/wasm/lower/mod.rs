//! From variables back to structured stack code, as short as it can be made.

mod code;
mod colouring;
mod encode;
mod jumps;
mod locals;
mod peephole;
mod regions;
mod schedule;
mod selects;
mod stack;
mod structure;
mod tails;
mod zeroes;

use wasmparser::{BinaryReader, FuncValidatorAllocations, FunctionBody, WasmFeatures};

use super::ir::Lifted;

const NO_NESTING: &str = "its loops or exception handlers do not nest";

/// The body of `function` in the binary format, validated; or else what is wrong with it.
pub(super) fn lower(mut function: Lifted) -> Result<Vec<u8>, String> {
    selects::form_selects(&mut function);
    let mut code = schedule::schedule(&function)?;
    // The instructions take much memory, which is now free for the rest.
    let Lifted { header, .. } = { function };
    locals::share(&mut code);
    jumps::skip_empty_blocks(&mut code);
    tails::merge_tails(&mut code);
    jumps::skip_empty_blocks(&mut code);
    regions::nest(&mut code).ok_or(NO_NESTING)?;
    jumps::join_chains(&mut code);
    stack::pass_results(&mut code);
    stack::wait_on_stack(&mut code);
    stack::drop_dead_writes(&mut code);
    stack::reuse_pushes(&mut code);
    locals::number(&mut code);
    let layout = structure::structure(&code).ok_or(NO_NESTING)?;
    let bytes = encode::encode(code, &layout);

    let mut validator = header.validator(WasmFeatures::all(), FuncValidatorAllocations::default());
    match validator.validate(&FunctionBody::new(BinaryReader::new(&bytes, 0))) {
        Ok(()) => Ok(bytes),
        Err(error) => Err(format!("its new body is invalid: {}", error.message())),
    }
}

/// Checks the types and shape of `function`, by writing it out for the validator.
pub(super) fn verify(function: &Lifted) -> Result<(), String> {
    lower(function.clone()).map(drop)
}

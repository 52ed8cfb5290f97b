//! Taking parameters and results from functions.

use std::sync::Arc;

use dataflow_analyses::host::{Module, Refused, SignatureChange, Var};

use super::{Function, Op, Program};
use crate::code::signatures::{change_of, demote_params, kept};

pub(super) fn change(program: &mut Program, changes: &[SignatureChange]) -> Result<(), Refused> {
    if changes.iter().any(|change| program.is_visible(change.func)) {
        return Err(Refused);
    }
    let symbols = Arc::make_mut(&mut program.symbols);
    for change in changes {
        let signature = &mut symbols.signatures[change.func.index()];
        signature.params = kept(change, &signature.params);
        signature.result = signature.result.filter(|_| !change.drops_results);
    }
    for function in program.functions.iter_mut().flatten() {
        function.symbols = Arc::clone(&program.symbols);
        function.code.edit_all(|instr| {
            if let Op::Call(callee) = instr.op
                && let Some(change) = change_of(changes, callee)
            {
                instr.args = kept(change, &instr.args);
                instr.dest = instr.dest.filter(|_| !change.drops_results);
            }
        });
        if let Some(change) = change_of(changes, function.id) {
            change_body(function, change);
        }
    }
    Ok(())
}

/// The parameters are the first variables, so the variables get new numbers.
fn change_body(function: &mut Function, change: &SignatureChange) {
    function.extras.params = kept(change, &function.extras.params);
    let numbers = demote_params(change, &mut function.vars.names);
    for (&number, ty) in numbers.iter().zip(function.vars.types.clone()) {
        function.vars.types[number] = ty;
    }
    function.code.edit_all(|instr| {
        if instr.op == Op::Ret && change.drops_results {
            instr.args.clear();
        }
        let shadow = if let Op::Set(var) = &mut instr.op { Some(var) } else { None };
        for var in instr.args.iter_mut().chain(&mut instr.dest).chain(shadow) {
            *var = Var::new(numbers[var.index()]);
        }
    });
}

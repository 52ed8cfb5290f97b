//! Taking parameters and results from functions.

use std::sync::Arc;

use dataflow_analyses::host::{Module, Operand, Refused, SignatureChange, Var};

use super::{Function, Op, Program};
use crate::code::signatures::{change_of, demote_params, kept};

pub(super) fn change(program: &mut Program, changes: &[SignatureChange]) -> Result<(), Refused> {
    if changes.iter().any(|change| program.is_visible(change.func)) {
        return Err(Refused);
    }
    let symbols = Arc::make_mut(&mut program.symbols);
    for change in changes {
        symbols.arities[change.func.index()] -= change.unused_params.len();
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

/// The parameters are the first locals, so the locals get new numbers.
fn change_body(function: &mut Function, change: &SignatureChange) {
    let (numbers, globals) = (demote_params(change, &mut function.locals), function.global_count());
    let renumber = |var: &mut Var| {
        if let Some(local) = var.index().checked_sub(globals) {
            *var = Var::new(globals + numbers[local]);
        }
    };
    function.code.edit_all(|instr| {
        if instr.op == Op::Return && change.drops_results {
            instr.args.clear();
        }
        instr.dest.iter_mut().for_each(renumber);
        for arg in &mut instr.args {
            if let Operand::Var(var) = arg {
                renumber(var);
            }
        }
    });
}

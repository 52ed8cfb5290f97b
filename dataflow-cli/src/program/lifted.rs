//! The functions of a WebAssembly module, as the optimizer sees them.

use dataflow_analyses::host::Func;
use dataflow_hosts::wasm;

use super::function::Function;
use super::visit::{Choice, Layer, Visit, each_of};
use crate::terminal::diagnostic::Diagnostic;
use crate::terminal::failure::{Failure, Result};
use crate::terminal::style::count;

/// Visits the chosen functions. Where all are chosen, those that cannot be lifted are left out.
pub(super) fn each(module: &wasm::Module, choice: Choice, layer: Layer, visit: Visit) -> Result {
    let names: Vec<String> = module.function_names().collect();
    let imports = names.len() - module.lifted().len();
    let chosen = || choice.of(imports..names.len());
    let mut left_out = Vec::new();
    let mut leave_out = |index: usize, error: &wasm::Error| {
        left_out.push(format!("in `{}`: {error}", names[index]))
    };
    if layer == Layer::Module {
        let all = module.lift_all();
        let lifted = |&index: &usize| {
            all.failure(Func::new(index)).map(|error| leave_out(index, error)).is_none()
        };
        each_of(&all, chosen().filter(lifted).map(Func::new), layer, visit)?;
    } else {
        // One at a time, since lifted code takes many times the memory of the module.
        for (index, body) in chosen().zip(choice.of(module.lifted())) {
            match body {
                Ok(body) => visit(&Function::with_meaning(&body))?,
                Err(error) => leave_out(index, &error),
            }
        }
    }
    match (choice, left_out.first()) {
        (_, None) => {}
        (Choice::Only(_), Some(reason)) => return Err(Failure::input(reason)),
        (Choice::All, Some(reason)) => {
            let functions = count(left_out.len(), "function");
            Diagnostic::warning(format_args!(
                "left out {functions} that this analysis cannot read; {reason}"
            ))
            .emit();
        }
    }
    Ok(())
}

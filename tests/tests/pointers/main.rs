//! The analyses and passes that see a whole program.

mod naive;
mod passes;
mod points_to;
mod recorded;
mod signatures;
mod taint;

use dataflow_analyses::host::{Func, Graph, Inst, Module, Var, Variables};
use dataflow_hosts::Listing;

fn func(module: &impl Module, name: &str) -> Func {
    module.functions().find(|&func| module.name(func) == name).expect(name)
}

/// The variable that `path` names, as in `main.x`.
fn var(module: &impl Module<Function: Listing>, path: &str) -> (Func, Var) {
    let (function, name) = path.split_once('.').unwrap();
    let func = func(module, function);
    let function = module.function(func);
    let mut vars = (0..function.var_count()).map(Var::new);
    (func, vars.find(|&var| function.var_name(var) == name).expect(path))
}

fn instructions(function: &impl Graph<Inst = Inst>) -> impl Iterator<Item = Inst> {
    function.blocks().flat_map(|block| function.instructions(block))
}

/// The first instruction of the function `name` whose text holds `part`.
fn inst(module: &impl Module<Function: Listing>, name: &str, part: &str) -> (Func, Inst) {
    let func = func(module, name);
    let function = module.function(func);
    (func, instructions(function).find(|&inst| function.text(inst).contains(part)).expect(part))
}

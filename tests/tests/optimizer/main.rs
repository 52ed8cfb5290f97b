//! What the analyses find and what the passes do. That they keep behaviour is tested in `differential`.

mod edges;
mod layers;
mod passes;
mod pipeline;
mod placement;
mod quality;
mod textbook_analyses;
mod textbook_passes;

use dataflow_analyses::Pipeline;
use dataflow_analyses::host::{Block, Graph, Module, Var, Variables};
use dataflow_hosts::{Listing, tac};

fn textbook(name: &str) -> tac::Program {
    let path = format!("{}/programs/textbook/{name}.tac", env!("CARGO_MANIFEST_DIR"));
    tac::Program::parse(&std::fs::read_to_string(path).unwrap()).unwrap()
}

/// The first function of `program`.
fn first(program: &tac::Program) -> &tac::Function {
    program.function(program.functions().next().unwrap())
}

/// `module` after `passes`, which are separated by spaces; with none, after the standard pipeline.
fn after<M: Module>(passes: &str, mut module: M) -> M {
    let pipeline = match passes {
        "" => Pipeline::standard(),
        _ => Pipeline::of(passes.split(' ')).unwrap(),
    };
    pipeline.verify(true).run_module(&mut module).unwrap();
    module
}

fn block(function: &tac::Function, label: &str) -> Block {
    function.blocks().find(|&it| function.block_name(it) == label).expect(label)
}

fn var(function: &tac::Function, name: &str) -> Var {
    (0..function.var_count()).map(Var::new).find(|&it| function.var_name(it) == name).expect(name)
}

/// The instructions of `blocks`, as text.
fn code(function: &tac::Function, blocks: impl IntoIterator<Item = Block>) -> Vec<String> {
    blocks
        .into_iter()
        .flat_map(|it| function.instructions(it))
        .map(|inst| function.text(inst))
        .collect()
}

/// What `program` prints, on one line.
fn output(program: &tac::Program, args: &str) -> String {
    let mut output = Vec::new();
    program.run(&args.split_whitespace().collect::<Vec<_>>(), &mut output).unwrap();
    String::from_utf8(output).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

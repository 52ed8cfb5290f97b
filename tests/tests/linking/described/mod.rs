//! Describing functions and rebuilding them, on the IR of the guide's example.

mod forms;
mod generator;
mod mistakes;
mod random;
mod written;

#[path = "../../../examples/ssa/adapter.rs"]
mod adapter;
#[path = "../../../examples/ssa/ir.rs"]
mod ir;
#[path = "../../../examples/ssa/sample.rs"]
mod sample;

/// What a module does on a few arguments.
fn observe(module: &ir::Module) -> Option<Vec<ir::Outcome>> {
    let count = module.0[&0].blocks[0].params.len();
    let runs = [[3, 0, 1], [7, 2, -5], [0, 4, 4]];
    runs.iter().map(|args| module.run(&args[..count], 10_000)).collect()
}

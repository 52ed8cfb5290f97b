//! A tiny compiler that links the optimizer: `cargo run -p dataflow-tests --example tiny`.
//!
//! `liveness.rs` is all that liveness takes. With `optimizer.rs`, it is all that every pass takes.

mod ir;
mod liveness;
mod optimizer;
mod sample;

use dataflow_analyses::analysis::Liveness;
use dataflow_analyses::host::Block;
use dataflow_analyses::{Pipeline, check};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut program = sample::program();
    print!("{program}");

    let live = Liveness.solve(&program.0[&0]);
    println!("live at the loop's head: {:?}", live.entry(Block::new(1)));

    check::module(|| program.clone())?;
    check::passes(
        || program.clone(),
        |pipeline, program| pipeline.run_module(program),
        |program| program.run(&[7], 10_000),
    )?;

    Pipeline::standard().run_module(&mut program)?;
    print!("{program}");
    Ok(())
}

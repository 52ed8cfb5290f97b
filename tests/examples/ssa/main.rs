//! An SSA compiler that links the optimizer: `cargo run -p dataflow-tests --example ssa`.
//!
//! `adapter.rs` is all that every pass takes.

mod adapter;
mod ir;
mod sample;

use dataflow_analyses::{Pipeline, check};

use crate::adapter::{describe_module, rebuild_module};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let module = sample::module();
    println!("{module}");

    check::described_module(&module, describe_module, rebuild_module, |it| it.run(&[7], 10_000))?;

    let mut program = describe_module(&module)?;
    Pipeline::standard().run_module(&mut program)?;
    let module = rebuild_module(&program);

    print!("{module}");
    Ok(())
}

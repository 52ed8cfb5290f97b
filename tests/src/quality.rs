//! What the standard pipeline gains on a Bril program.

use dataflow_analyses::Pipeline;
use dataflow_analyses::host::{Graph, Module};
use dataflow_hosts::bril::Program;

use crate::corpus::Case;

/// Counts after optimisation, divided by those before.
#[derive(Clone, Copy, Debug)]
pub struct Ratios {
    /// Instructions executed.
    pub instructions: f64,
    /// Those that are no constant, copy, jump or return.
    pub operations: f64,
    /// Instructions in the program.
    pub size: f64,
}

impl Ratios {
    /// Optimises `case`, prints it and reads it again. Both versions must print the same.
    pub fn of(case: &Case) -> Self {
        let before = Program::parse(&case.text).unwrap();
        let mut after = before.clone();
        Pipeline::standard().run_module(&mut after).unwrap();
        let after = Program::parse(&after.to_string()).unwrap();
        let [(expected, old), (output, new)] = [&before, &after].map(|program| {
            let mut output = Vec::new();
            let profile = program.run(&case.args(), &mut output);
            (output, profile.unwrap_or_else(|error| panic!("{}: {error}", case.name())))
        });
        assert!(output == expected, "{} prints something else", case.name());
        Self {
            instructions: new.instructions as f64 / old.instructions as f64,
            operations: new.operations as f64 / old.operations as f64,
            size: size(&after) as f64 / size(&before) as f64,
        }
    }
}

fn size(program: &Program) -> usize {
    let functions = program.functions().map(|func| program.function(func));
    functions.flat_map(|body| body.blocks().map(|block| body.instructions(block).count())).sum()
}

/// The geometric mean, with each ratio floored at 0.1 so that one deleted loop does not carry it.
pub fn mean(ratios: impl Iterator<Item = f64>) -> Option<f64> {
    let logs: Vec<f64> = ratios.map(|ratio| ratio.max(0.1).ln()).collect();
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}

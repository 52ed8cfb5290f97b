//! How the pipeline's time and memory grow, on each shape of program.

use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use dataflow_analyses::Pipeline;
use dataflow_analyses::host::{Graph, Module};
use dataflow_hosts::{bril, tac};
use dataflow_tests::shapes::SHAPES;

use crate::fastest;

const SIZES: [usize; 2] = [10_000, 100_000];

/// Measures each shape at each size in a process of its own, which has its own peak of memory.
pub(crate) fn report() {
    println!("{:22} {:>8} {:>8}  growth {:>6}  growth  code", "shape", "ms", "ms", "MB");
    for (name, _) in SHAPES {
        let [small, large] = SIZES.map(|size| {
            let program = env::current_exe().expect("the benchmark has a path");
            let output = Command::new(program).args(["shape", name, &size.to_string()]).output();
            let output =
                String::from_utf8(output.expect("it runs").stdout).expect("it prints text");
            output
                .split_whitespace()
                .map(|figure| figure.parse().expect("a number"))
                .collect::<Vec<f64>>()
        });
        let (time, memory) = (large[0] / small[0], large[1] / small[1]);
        println!(
            "{name:22} {:8.1} {:8.1} {time:7.1} {:6.0} {memory:7.1} {:5.2}",
            small[0], large[0], large[1], large[2]
        );
    }
    println!();
}

/// Prints the milliseconds and the peak megabytes of one shape, and the share of its code that is left.
pub(crate) fn measure(name: &str, size: usize) {
    let text = SHAPES.iter().find(|shape| shape.0 == name).expect("a shape's name").1(size);
    let (time, share) = match text.starts_with('@') {
        true => optimise(&bril::Program::parse(&text).expect("it reads")),
        false => optimise(&tac::Program::parse(&text).expect("it reads")),
    };
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
    println!("{} {} {share}", time.as_secs_f64() * 1e3, peak.unwrap_or(0.0) / 1024.0);
}

fn optimise(program: &(impl Module + Clone)) -> (Duration, f64) {
    let (pipeline, mut result) = (Pipeline::standard(), program.clone());
    let report = pipeline.run_module(&mut result).expect("nothing is verified");
    assert_eq!(report.remarks, [], "no pass gives up");
    let time = fastest(3, || program.clone(), |mut program| pipeline.run_module(&mut program));
    (time, size(&result) as f64 / size(program) as f64)
}

fn size(module: &impl Module) -> usize {
    let functions = module.functions().map(|func| module.function(func));
    functions
        .flat_map(|function| function.blocks().map(|block| function.instructions(block).count()))
        .sum()
}

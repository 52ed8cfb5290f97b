//! Times the solver against its peers on real functions, and alone on huge ones.
//!
//! ```text
//! cargo bench --bench solvers [-- real | huge] [--quick] [--chart]
//! ```
//!
//! `--quick` leaves out Ascent and takes fewer rounds. `--chart` redraws `docs/solvers.svg`.

mod chart;
mod huge;
mod peers;
mod real;
mod timing;

use std::process::ExitCode;
use std::{env, fs};

use dataflow_benchmarks::inputs;

use crate::real::Case;

struct Options {
    rounds: usize,
    ascent: bool,
}

fn main() -> ExitCode {
    let given = |name: &str| env::args().any(|argument| argument == name);
    if given(huge::MEMORY_RUN) {
        huge::memory_run();
        return ExitCode::SUCCESS;
    }
    let quick = given("--quick");
    let options = Options {
        rounds: if quick { 5 } else { 15 },
        ascent: !quick,
    };
    if !given("real") {
        huge::run(&options);
    }
    if given("huge") {
        return ExitCode::SUCCESS;
    }
    let cases = real::run(&options);
    if cases.is_empty() {
        eprintln!("no input was found");
        return ExitCode::FAILURE;
    }
    if given("--chart") {
        let path = inputs::repository().join("docs/solvers.svg");
        fs::write(path, chart::draw(&cases)).expect("the chart can be written");
    }
    println!();
    report("times the floor", &cases, |case| {
        Some(case.ours / case.floor)
    });
    report("speed-up over Ascent", &cases, |case| {
        Some(case.ascent? / case.ours)
    });
    report("speed-up over the textbook", &cases, |case| {
        Some(case.textbook / case.ours)
    });
    report("speed-up over rustc", &cases, |case| {
        Some(case.rustc / case.ours)
    });
    ExitCode::SUCCESS
}

/// Prints the geometric mean of `ratio` over the cases that have one.
fn report(name: &str, cases: &[Case], ratio: impl Fn(&Case) -> Option<f64>) {
    let logs: Vec<_> = cases.iter().filter_map(ratio).map(f64::ln).collect();
    if !logs.is_empty() {
        println!(
            "{name}: {:.2}",
            (logs.iter().sum::<f64>() / logs.len() as f64).exp()
        );
    }
}

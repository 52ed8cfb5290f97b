//! Times the solver against its peers on real functions, and alone on huge shapes.
//!
//! ```text
//! cargo bench --bench solvers -- [compile] [huge] [real] [--quick] [--write]
//! ```
//!
//! With no part named it runs `huge` and `real`. `--quick` leaves out Ascent and takes fewer rounds.
//! `--write` puts the figures in `docs/performance/solver.md`, and redraws `docs/solvers.svg`.

mod cfg;
mod chart;
mod compile;
mod huge;
mod peers;
mod problems;
mod race;
mod real;
mod report;
mod synthetic;
mod timing;

use std::process::ExitCode;
use std::{env, fs};

use dataflow_benchmarks::inputs;
use dataflow_runtime::Meet;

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
    let options = Options { rounds: if quick { 5 } else { 15 }, ascent: !quick };
    let by_default = !["compile", "huge", "real"].into_iter().any(given);
    let show = |part: &str, text: &str| {
        println!("{text}");
        if given("--write") {
            report::publish(part, text);
        }
    };
    if given("compile") {
        show("compile", &compile::run(&options).to_string());
    }
    if given("huge") || by_default {
        show("huge", &huge::run(&options));
    }
    if given("real") || by_default {
        let cases = real::run(&options);
        if cases.is_empty() {
            eprintln!("no input was found");
            return ExitCode::FAILURE;
        }
        let table = real::table(cases.iter().chain(&real::run_synthetic()));
        show("real", &format!("{table}\n{}", real::means(&cases)));
        if given("--write") {
            let path = inputs::repository().join("docs/solvers.svg");
            fs::write(path, chart::draw(&cases)).expect("the chart can be written");
        }
        let speed_up = real::mean_ratio(&cases, Meet::Union, |case| Some(case.rustc));
        println!("speed-up over rustc: {speed_up}");
    }
    ExitCode::SUCCESS
}

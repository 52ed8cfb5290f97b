//! The `dataflow` command.
//!
//! `input` reads a program and `output` writes a result. Between them, each sub-command is a file of
//! `commands`. For `analyze` and `explain`, `study` runs an analysis and puts what it finds into
//! strings, which `show` lays out.

mod commands;
mod diagnostic;
mod failure;
mod function;
mod input;
mod names;
mod output;
mod program;
mod show;
mod study;

use std::process::ExitCode;

use clap::Parser;

use commands::{analyze, check, explain, list, opt, registers, run};

/// Optimise, run and analyse Bril, three-address code and WebAssembly.
#[derive(Parser)]
#[command(
    name = "dataflow",
    version,
    after_help = "\
Examples:
  dataflow opt program.bril -o faster.bril
  bril2json < program.bril | dataflow opt | brili
  dataflow run --profile faster.bril 1000 3
  dataflow analyze liveness program.tac --instructions
  dataflow explain liveness program.tac --at loop --fact n

With no FILE, or `-`, the program is read from standard input. Its language is told from
the extension (.tac, .bril, .json, .wasm), else from the content.

Exit status: 0; 1 for bad input; 2 for bad usage or a failure of the program being run."
)]
enum Command {
    #[command(aliases = ["optimise", "optimize"])]
    Opt(opt::Opt),
    Run(run::Run),
    #[command(alias = "analyse")]
    Analyze(analyze::Analyze),
    Explain(explain::Explain),
    Registers(registers::Registers),
    Check(check::Check),
    List(list::List),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Opt(command) => command.run(),
        Command::Run(command) => command.run(),
        Command::Analyze(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Registers(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::List(command) => command.run(),
    };
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}

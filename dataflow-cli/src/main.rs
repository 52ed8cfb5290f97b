//! The `dataflow` command.
//!
//! Its folders are layers, and each imports only those before it: `terminal` talks to the user,
//! `program` reads the input, `analyses` puts what an analysis finds into strings, `formats` lays
//! those out, and `commands` has a file for each sub-command.

mod analyses;
mod commands;
mod formats;
mod program;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use commands::{analyze, check, completions, explain, list, opt, registers, run, wasm_opt};
use terminal::failure::Failure;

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
    Completions(completions::Completions),
}

fn main() -> ExitCode {
    let arguments = wasm_opt::translate(std::env::args_os().collect(), &Command::command());
    let outcome = arguments.and_then(|arguments| match Command::parse_from(arguments) {
        Command::Opt(command) => command.run(),
        Command::Run(command) => command.run(),
        Command::Analyze(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Registers(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::List(command) => command.run(),
        Command::Completions(command) => command.run(Command::command()),
    });
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

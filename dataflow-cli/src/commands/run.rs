//! `dataflow run`.

use std::io::{self, BufWriter, IsTerminal, Write};

use dataflow_analyses::host::Module;
use dataflow_hosts::{Profile, RunError, RunErrorKind};

use crate::diagnostic::tell;
use crate::failure::{Failure, Result};
use crate::input::Source;
use crate::names::unknown;
use crate::program::Program;

/// Run a Bril or three-address program
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow run program.bril 10 -3 true
  dataflow opt program.bril | dataflow run --profile - 10 -3 true")]
pub(crate) struct Run {
    /// Print `total_dyn_inst: N`, the instructions executed, on standard error
    #[arg(short, long)]
    profile: bool,
    #[command(flatten)]
    source: Source,
    /// The arguments of `main`
    #[arg(allow_hyphen_values = true)]
    args: Vec<String>,
}

impl Run {
    pub(crate) fn run(self) -> Result {
        // Values such as `-.5` need `allow_hyphen_values`, which takes a late flag for one too.
        let (flags, args): (Vec<_>, Vec<_>) =
            self.args.iter().partition(|&arg| arg == "--profile" || arg == "-p");
        if let Some(flag) = args.iter().find(|arg| arg.starts_with("--")) {
            return Err(unknown("option", flag, "", &["--profile"]));
        }
        let input = self.source.read()?;
        let profile = match input.parse()? {
            Program::Tac(program) => execute(&program, |out| program.run(&args, out)),
            Program::Bril(program) => execute(&program, |out| program.run(&args, out)),
            Program::Wasm(_) => Err(Failure::Usage(
                "`run` takes Bril and three-address code; WebAssembly needs an engine".to_owned(),
            )),
        };
        let profile = profile.map_err(|failure| match failure {
            Failure::Run(message) => Failure::Run(format!("{}: {message}", input.name)),
            other => other.within(&input.name),
        })?;
        if self.profile || !flags.is_empty() {
            tell(format_args!("total_dyn_inst: {}", profile.instructions));
        }
        Ok(())
    }
}

/// Calls `run` on standard output. What a program prints before it fails is written too.
fn execute(
    program: &impl Module,
    run: impl FnOnce(&mut dyn Write) -> std::result::Result<Profile, RunError>,
) -> Result<Profile> {
    if program.functions().all(|func| program.name(func) != "main") {
        return Err(Failure::input("there is no function `main` to run"));
    }
    // Someone who watches sees each line as it is printed.
    let capacity = if io::stdout().is_terminal() { 0 } else { 1 << 14 };
    let mut out = BufWriter::with_capacity(capacity, io::stdout().lock());
    let (outcome, flushed) = (run(&mut out), out.flush());
    let profile = outcome.map_err(|error| match error.kind() {
        RunErrorKind::Output(kind) => io::Error::from(kind).into(),
        _ => Failure::Run(error.to_string()),
    })?;
    flushed?;
    Ok(profile)
}

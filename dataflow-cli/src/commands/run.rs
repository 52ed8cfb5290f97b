//! `dataflow run`.

use std::io::{self, BufWriter, IsTerminal, Write};

use dataflow_analyses::host::Module;
use dataflow_hosts::{Profile, RunError, RunErrorKind};

use crate::program::input::Source;
use crate::program::parsed::Program;
use crate::terminal::diagnostic::tell;
use crate::terminal::failure::{Failure, Result};
use crate::terminal::names::unknown;

/// Run a Bril or three-address program
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow run program.bril 10 -3 true
  dataflow opt program.bril | dataflow run --profile - 10 -3 true
  echo 48 18 | dataflow run gcd.tac")]
pub(crate) struct Run {
    /// Print `total_dyn_inst: N`, the instructions executed, on standard error
    #[arg(short, long)]
    profile: bool,
    #[command(flatten)]
    source: Source,
    /// The arguments of `main`, or the inputs of a fragment [default: those of the `# ARGS:` comment]
    #[arg(allow_hyphen_values = true)]
    args: Vec<String>,
}

impl Run {
    pub(crate) fn run(mut self) -> Result {
        // Values such as `-.5` need `allow_hyphen_values`, which takes a late flag for one too.
        let mut args = Vec::new();
        for arg in &self.args {
            match arg.as_str() {
                "--profile" | "-p" => self.profile = true,
                "--fragment" => self.source.fragment = true,
                flag if flag.starts_with("--") => {
                    return Err(unknown("option", flag, "", &["--profile", "--fragment"]));
                }
                value => args.push(value),
            }
        }
        let input = self.source.read()?;
        let program = input.parse()?;
        input.warn_briefly(program.fragment_warnings());
        let profile = match &program {
            Program::Tac(program) => {
                let args = arguments(args, program.args_comment());
                execute(program, |out| {
                    program.run_with_input(&args, &mut io::stdin().lock(), out, u64::MAX)
                })
            }
            Program::Bril(program) => {
                let args = arguments(args, program.args_comment());
                execute(program, |out| program.run(&args, out))
            }
            Program::Wasm(_) => Err(Failure::Usage(
                "`run` takes Bril and three-address code; WebAssembly needs an engine".to_owned(),
            )),
        };
        let profile = profile.map_err(|failure| match failure {
            Failure::Run(message) => Failure::Run(format!("{}: {message}", input.name)),
            other => other.within(&input.name),
        })?;
        if self.profile {
            tell(format_args!("total_dyn_inst: {}", profile.instructions));
        }
        Ok(())
    }
}

/// The arguments that were `given` or, if there are none, those of the `# ARGS:` comment.
fn arguments<'a>(given: Vec<&'a str>, comment: Option<&'a str>) -> Vec<&'a str> {
    match comment {
        // Bril's own tests put the flag of their interpreter there too.
        Some(comment) if given.is_empty() => {
            comment.split_whitespace().filter(|&arg| arg != "-p").collect()
        }
        _ => given,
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

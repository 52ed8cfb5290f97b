//! The two languages that can be run, behind one trait.

use std::fmt::Display;

use dataflow_analyses::host::Module;
use dataflow_hosts::{Profile, RunError, RunErrorKind, SourceError, bril, tac};

use crate::generator::Language;

/// A program that can be read, optimised, printed and run.
pub trait Host: Module<Function: Clone> + Clone + Display {
    /// Its language.
    const LANGUAGE: Language;

    /// Reads one.
    fn parse(text: &str) -> Result<Self, SourceError>;

    /// Runs it for at most `fuel` instructions.
    fn run(&self, args: &[String], output: &mut Vec<u8>, fuel: u64) -> Result<Profile, RunError>;

    /// Its text in a second form, if it has one.
    fn other_form(&self) -> Option<String> {
        None
    }
}

impl Host for tac::Program {
    const LANGUAGE: Language = Language::Tac;

    fn parse(text: &str) -> Result<Self, SourceError> {
        Self::parse(text)
    }

    fn run(&self, args: &[String], output: &mut Vec<u8>, fuel: u64) -> Result<Profile, RunError> {
        self.run_with_fuel(args, output, fuel)
    }
}

impl Host for bril::Program {
    const LANGUAGE: Language = Language::Bril;

    fn parse(text: &str) -> Result<Self, SourceError> {
        Self::parse(text)
    }

    fn run(&self, args: &[String], output: &mut Vec<u8>, fuel: u64) -> Result<Profile, RunError> {
        self.run_with_fuel(args, output, fuel)
    }

    fn other_form(&self) -> Option<String> {
        Some(self.to_json())
    }
}

/// All that can be seen of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Behaviour {
    /// What it printed.
    pub output: String,
    /// Why it did not finish, if it did not.
    pub failure: Option<(RunErrorKind, String)>,
}

impl Behaviour {
    /// That of `program` on `args`, for at most `fuel` instructions.
    pub fn of(program: &impl Host, args: &[String], fuel: u64) -> Self {
        let mut output = Vec::new();
        let error = program.run(args, &mut output, fuel).err();
        Self {
            output: String::from_utf8(output).unwrap(),
            failure: error.map(|error| (error.kind(), error.message().to_owned())),
        }
    }

    /// The class of its failure, if it failed.
    pub fn kind(&self) -> Option<RunErrorKind> {
        self.failure.as_ref().map(|&(kind, _)| kind)
    }

    /// Whether it ran out of fuel.
    pub fn is_cut_short(&self) -> bool {
        self.kind() == Some(RunErrorKind::OutOfFuel)
    }

    /// Whether an optimisation must keep it.
    pub fn is_defined(&self) -> bool {
        self.is_cut_short() || matches!(self.kind(), None | Some(RunErrorKind::Trap))
    }
}

//! A program in any of the languages, and the choice of its functions.

use dataflow_analyses::host::{Graph, Module, Variables};
use dataflow_hosts::{Listing, SourceError, bril, tac, wasm};

use super::function::Function;
use super::lifted;
use super::visit::{Choice, Layer, Visit, each_of};
use crate::terminal::diagnostic::Diagnostic;
use crate::terminal::failure::{Failure, Result};
use crate::terminal::names::find;
use crate::terminal::style::count;

/// A well-formed program.
pub(crate) enum Program<'a> {
    Tac(tac::Program),
    Bril(bril::Program),
    Wasm(wasm::Module<'a>),
}

impl Program<'_> {
    /// The names of the functions that have a body.
    pub(crate) fn function_names(&self) -> Vec<String> {
        match self {
            Self::Tac(program) => program.functions().map(|func| program.name(func)).collect(),
            Self::Bril(program) => program.functions().map(|func| program.name(func)).collect(),
            Self::Wasm(module) => {
                let names = module.function_names();
                let imports = names.len() - module.functions().len();
                names.skip(imports).collect()
            }
        }
    }

    pub(crate) fn choose(&self, name: Option<&str>) -> Result<Choice> {
        let Some(name) = name else {
            return Ok(Choice::All);
        };
        // Other tools know a WebAssembly function by its index, which counts imports too.
        let indexed = match (self, name.parse()) {
            (Self::Wasm(module), Ok(index)) => module.function_names().nth(index),
            _ => None,
        };
        let name = indexed.as_deref().unwrap_or(name);
        find("function", name, "", &self.function_names()).map(Choice::Only)
    }

    /// What the reader found doubtful.
    pub(super) fn warnings(&self) -> &[SourceError] {
        match self {
            Self::Tac(program) => program.warnings(),
            Self::Bril(program) => program.warnings(),
            Self::Wasm(_) => &[],
        }
    }

    /// The signs that `--fragment` was left out.
    pub(crate) fn fragment_warnings(&self) -> &[SourceError] {
        match self {
            Self::Tac(program) => program.fragment_warnings(),
            Self::Bril(_) | Self::Wasm(_) => &[],
        }
    }

    /// Visits the chosen functions, with what the `layer` knows of them. A function whose facts
    /// would be false is declined: with an error if it was named, and otherwise with a warning.
    pub(crate) fn each(&self, choice: Choice, layer: Layer, visit: Visit) -> Result {
        let follows_values = matches!(layer, Layer::Variables | Layer::Meaning);
        let visit: Visit = &mut |function| {
            let Some(reason) = function.hidden_flow().filter(|_| follows_values) else {
                return visit(function).map_err(|failure| in_function(failure, function));
            };
            let name = function.name();
            match choice {
                Choice::Only(_) => {
                    return Err(Failure::input(format_args!("cannot analyse `{name}`: {reason}")));
                }
                Choice::All => {
                    Diagnostic::warning(format_args!("left out `{name}`: {reason}")).emit()
                }
            }
            Ok(())
        };
        match self {
            Self::Tac(program) => each_of(program, choice.of(program.functions()), layer, visit),
            Self::Bril(program) => each_of(program, choice.of(program.functions()), layer, visit),
            Self::Wasm(module) if matches!(layer, Layer::Graph | Layer::Variables) => {
                choice.of(module.functions()).try_for_each(|body| visit(&Function::new(&body)))
            }
            Self::Wasm(module) => lifted::each(module, choice, layer, visit),
        }
    }
}

/// Says which function could not be analysed. As it is well-formed, the cause is its size.
fn in_function(failure: Failure, function: &Function) -> Failure {
    failure.within(format_args!("in `{}`", function.name())).with_note(format_args!(
        "the function has {}, {} and {}",
        count(function.blocks().count(), "block"),
        count(function.all_instructions().count(), "instruction"),
        count(function.var_count(), "variable"),
    ))
}

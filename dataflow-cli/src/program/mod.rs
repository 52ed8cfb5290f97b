//! A program in any of the languages, and the choice of its functions.

mod lifted;

use dataflow_analyses::analysis::CallGraph;
use dataflow_analyses::host::{Func, Module};
use dataflow_hosts::{Listing, bril, tac, wasm};

use crate::failure::Result;
use crate::function::Function;
use crate::names::find;
use crate::study::{Calls, Semantics};

type Visit<'a> = &'a mut dyn FnMut(&Function) -> Result;

/// A well-formed program.
pub(crate) enum Program<'a> {
    Tac(tac::Program),
    Bril(bril::Program),
    Wasm(wasm::Module<'a>),
}

/// How much of a function is needed. For its variables, a WebAssembly function comes as it stands,
/// over its locals; for more, it is lifted as the optimizer sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layer {
    Variables,
    Meaning,
    Module,
}

/// The function that `--function` names, or all of them.
#[derive(Clone, Copy)]
pub(crate) enum Choice {
    All,
    /// By its place among the functions that have a body.
    Only(usize),
}

impl Choice {
    /// The chosen ones of `all` the functions.
    pub(crate) fn of<T>(self, all: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        let (start, length) = match self {
            Self::All => (0, usize::MAX),
            Self::Only(place) => (place, 1),
        };
        all.skip(start).take(length)
    }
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

    /// Visits the chosen functions, with what the `layer` knows of them.
    pub(crate) fn each(&self, choice: Choice, layer: Layer, visit: Visit) -> Result {
        let visit: Visit =
            &mut |function| visit(function).map_err(|failure| failure.in_function(function));
        match self {
            Self::Tac(program) => each_of(program, choice.of(program.functions()), layer, visit),
            Self::Bril(program) => each_of(program, choice.of(program.functions()), layer, visit),
            Self::Wasm(module) if layer == Layer::Variables => {
                choice.of(module.functions()).try_for_each(|it| visit(&Function::new(&it)))
            }
            Self::Wasm(module) => lifted::each(module, choice, layer, visit),
        }
    }
}

/// Visits some `functions` of a `module`.
fn each_of(
    module: &impl Module<Function: Listing + Semantics>,
    mut functions: impl Iterator<Item = Func>,
    layer: Layer,
    visit: Visit,
) -> Result {
    let graph = (layer == Layer::Module).then(|| CallGraph::new(module));
    let name = |func| module.name(func);
    functions.try_for_each(|func| {
        let calls = graph.as_ref().map(|graph| Calls { func, graph, name: &name });
        visit(&Function::with_meaning(module.function(func), calls))
    })
}

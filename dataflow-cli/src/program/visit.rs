//! Which functions to visit, and how much to know about each.

use dataflow_analyses::host::{Func, Module};

use super::function::{Function, WithMeaning};
use super::whole::Whole;
use crate::terminal::failure::Result;

pub(super) type Visit<'a> = &'a mut dyn FnMut(&Function) -> Result;

/// How much of a function is needed. Up to its variables, a WebAssembly function comes as it stands,
/// over its locals. For more, it is lifted as the optimizer sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layer {
    Graph,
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
    pub(super) fn of<T>(self, all: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
        let (start, length) = match self {
            Self::All => (0, usize::MAX),
            Self::Only(place) => (place, 1),
        };
        all.skip(start).take(length)
    }
}

/// Visits some `functions` of a `module`.
pub(super) fn each_of(
    module: &impl Module<Function: WithMeaning>,
    mut functions: impl Iterator<Item = Func>,
    layer: Layer,
    visit: Visit,
) -> Result {
    let whole = Whole::new(module);
    functions.try_for_each(|func| {
        let function = Function::with_meaning(module.function(func));
        visit(&if layer == Layer::Module { function.within(func, &whole) } else { function })
    })
}

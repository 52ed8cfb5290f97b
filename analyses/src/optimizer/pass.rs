//! A named step of the optimizer.

use std::error::Error;
use std::fmt;
use std::sync::Arc;

use super::{Context, table};
use crate::host::Editing;

/// The most loops that a block may lie in, on average, for passes that visit it once for each.
const DEEPEST: usize = 64;
/// Below this many such visits, any depth will do.
const FEW_VISITS: usize = 100_000;

/// A kind of function that a pass stands aside for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unless {
    /// One in SSA form: the pass assigns variables twice.
    Ssa,
    /// One whose host favours size: the pass adds code.
    Small,
    /// One whose edges read or write variables: the pass redirects or copies edges freely.
    EdgeVariables,
    /// One whose loops nest beyond the budget.
    Deep,
}

impl Unless {
    fn holds<F: Editing>(self, cx: &mut Context<'_, F>) -> bool {
        match self {
            Self::Ssa => cx.function().is_ssa(),
            Self::Small => cx.function().favours_size(),
            Self::EdgeVariables => cx.census().edges_carry_variables,
            Self::Deep => {
                let blocks = cx.cfg().order.len();
                let most = DEEPEST * blocks + FEW_VISITS;
                let visits = || cx.loops().iter().map(|it| it.blocks().len()).sum::<usize>();
                let is_deep = blocks.saturating_mul(blocks) > most && visits() > most;
                if is_deep {
                    cx.skip(&format!("its loops nest over {DEEPEST} deep on average"));
                }
                is_deep
            }
        }
    }
}

type Run<F> = dyn Fn(&mut Context<'_, F>) + Send + Sync;

/// Ours are plain functions, which need not outlive a host that borrows.
enum Body<F: Editing> {
    Ours(fn(&mut Context<'_, F>)),
    Yours(Arc<Run<F>>),
}

/// A pass over the functions of a host `F`: one of [ours](Self::all), or [your own](Self::new).
pub struct Pass<F: Editing> {
    name: &'static str,
    summary: &'static str,
    unless: &'static [Unless],
    body: Body<F>,
}

impl<F: Editing> Pass<F> {
    /// Your own pass, which `run` applies to one function.
    #[doc = crate::example!(r#"use dataflow_analyses::{Context, Pass, Pipeline};

let silence = Pass::new("silence", "Deletes output.", |cx: &mut Context<'_, tac::Function>| {
    let effects = cx.effects();
    for block in cx.dominators().preorder().to_vec() {
        for inst in cx.function().instructions(block).collect::<Vec<_>>() {
            if effects(cx.function(), inst) == Effects::IO {
                cx.delete("deleted", block, inst);
            }
        }
    }
});
let report = Pipeline::empty().then([silence]).remarks(true).run(&mut function)?;
assert_eq!(report.remarks.last().unwrap().to_string(), "silence: deleted: print p");"#)]
    pub fn new(
        name: &'static str,
        summary: &'static str,
        run: impl Fn(&mut Context<'_, F>) + Send + Sync + 'static,
    ) -> Self {
        Self { name, summary, unless: &[], body: Body::Yours(Arc::new(run)) }
    }

    /// Every pass of this crate.
    pub fn all() -> Vec<Self> {
        table::passes()
    }

    /// The pass of this crate called `name`.
    ///
    /// # Errors
    ///
    /// If there is none.
    pub fn named(name: &str) -> Result<Self, UnknownPass> {
        let found = Self::all().into_iter().find(|pass| pass.name == name);
        found.ok_or_else(|| UnknownPass { name: name.to_owned() })
    }

    /// Its name, in kebab case.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it does, in a sentence.
    pub fn summary(&self) -> &'static str {
        self.summary
    }

    pub(super) fn ours(
        name: &'static str,
        run: fn(&mut Context<'_, F>),
        unless: &'static [Unless],
        summary: &'static str,
    ) -> Self {
        Self { name, summary, unless, body: Body::Ours(run) }
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        match (&self.body, &other.body) {
            (Body::Ours(_), Body::Ours(_)) => self.name == other.name,
            (Body::Yours(ours), Body::Yours(theirs)) => Arc::ptr_eq(ours, theirs),
            _ => false,
        }
    }

    pub(super) fn run(&self, cx: &mut Context<'_, F>) {
        if !self.unless.iter().any(|unless| unless.holds(cx)) {
            match &self.body {
                Body::Ours(run) => run(cx),
                Body::Yours(run) => run(cx),
            }
        }
    }
}

impl<F: Editing> Clone for Pass<F> {
    fn clone(&self) -> Self {
        let body = match &self.body {
            Body::Ours(run) => Body::Ours(*run),
            Body::Yours(run) => Body::Yours(Arc::clone(run)),
        };
        Self { body, ..*self }
    }
}

impl<F: Editing> fmt::Debug for Pass<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A name that no pass has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownPass {
    /// The name that was asked for.
    pub name: String,
}

impl fmt::Display for UnknownPass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "there is no pass called `{}`", self.name)
    }
}

impl Error for UnknownPass {}

//! A named step of the optimizer.

use std::error::Error;
use std::fmt;
use std::sync::Arc;

use super::Context;
use super::table::{BuiltInPass, PASSES};
use crate::host::Editing;

pub(super) type Run<F> = Arc<dyn Fn(&mut Context<'_, F>) + Send + Sync>;

/// A pass over the functions of a host `F`: one of [ours](Self::all), or [your own](Self::new).
pub struct Pass<F: Editing> {
    name: &'static str,
    summary: &'static str,
    /// `None` for a row of [`PASSES`].
    pub(super) custom: Option<Run<F>>,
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
        Self { name, summary, custom: Some(Arc::new(run)) }
    }

    /// Every pass of this crate.
    pub fn all() -> Vec<Self> {
        let pass = |&BuiltInPass { name, summary, .. }| Self { name, summary, custom: None };
        PASSES.iter().map(pass).collect()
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
}

impl<F: Editing> Clone for Pass<F> {
    fn clone(&self) -> Self {
        Self { custom: self.custom.clone(), ..*self }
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

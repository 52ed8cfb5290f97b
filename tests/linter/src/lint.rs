//! The analysis, and the warnings that follow from it.

use std::collections::BTreeSet;
use std::fmt;

use dataflow_runtime::dataflow;
use dataflow_runtime::syntax::SyntaxGraph;
use syn::visit::{self, Visit};
use syn::{Block, Error, File, Signature};

use crate::lower::{self, Access};
use crate::scopes::Var;

/// An update such as `x += 1` reads `x` only for the sake of `x`, so it neither generates nor kills.
#[dataflow(
    direction = backward, meet = union, ir = SyntaxGraph<Access>, facts = Var,
    effect = |_, access, live| match access {
        Access::Read(var) => live.insert(var),
        Access::Bind(var, _) | Access::Assign(var, _) => live.remove(var),
        Access::Update(..) => {}
    },
)]
struct Live;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Warning {
    line: usize,
    column: usize,
    name: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}:{}: value assigned to `{}` is never read",
            self.line,
            self.column + 1,
            self.name
        )
    }
}

#[derive(Default)]
pub(crate) struct Report {
    pub(crate) functions: usize,
    pub(crate) warnings: BTreeSet<Warning>,
    error: Option<Error>,
}

/// Lints every function and method of `file`.
pub(crate) fn file(file: &File) -> syn::Result<Report> {
    let mut report = Report::default();
    report.visit_file(file);
    report.error.take().map_or(Ok(report), Err)
}

impl Report {
    fn function(&mut self, signature: &Signature, body: &Block) {
        self.functions += 1;
        let (cfg, scopes) = match lower::function(signature, body) {
            Ok(lowered) => lowered,
            Err(stray) => return self.error = Some(Error::new(signature.ident.span(), stray)),
        };
        let live = Live.analyze(&cfg);
        let steps = || live.steps().filter(|step| live.is_reachable(step.block));
        let read = BTreeSet::from_iter(steps().filter_map(|step| match step.inst {
            Access::Read(var) => Some(var),
            _ => None,
        }));
        for step in steps() {
            let (var, at) = match step.inst {
                // A variable that is never read at all is a matter for `unused_variables`.
                Access::Bind(var, at) if read.contains(&var) => (var, at),
                Access::Assign(var, at) | Access::Update(var, at) => (var, at),
                Access::Bind(..) | Access::Read(_) => continue,
            };
            if let Some(name) = scopes.reportable(var).filter(|_| !step.after.contains(var)) {
                self.warnings.insert(Warning { line: at.line, column: at.column, name });
            }
        }
    }
}

impl Visit<'_> for Report {
    fn visit_item_fn(&mut self, item: &syn::ItemFn) {
        self.function(&item.sig, &item.block);
        visit::visit_item_fn(self, item);
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        self.function(&item.sig, &item.block);
        visit::visit_impl_item_fn(self, item);
    }

    fn visit_trait_item_fn(&mut self, item: &syn::TraitItemFn) {
        item.default.iter().for_each(|body| self.function(&item.sig, body));
        visit::visit_trait_item_fn(self, item);
    }
}

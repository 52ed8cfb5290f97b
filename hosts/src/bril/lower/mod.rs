//! From a syntax tree to a program: looking up names, and checking what is found.

mod body;
mod literal;

use std::sync::Arc;

use dataflow_analyses::host::Func;

use super::ir::{Signature, Symbols};
use super::{Format, Function, Program, Type, syntax};
use crate::source::{Errors, Name};

/// The program of `tree`, which was read from `source`. It is sound only if no error is added.
pub(super) fn lower(
    tree: syntax::Program<'_>,
    source: &str,
    format: Format,
    errors: &mut Errors,
) -> Program {
    let mut lowering = Lowering {
        source: (format == Format::Text).then_some(source),
        symbols: Symbols::default(),
        errors,
        warnings: Errors::default(),
    };
    for name in Type::NAMES {
        lowering.symbols.types.intern(name);
    }
    let signatures: Vec<_> = (tree.functions.iter().map(|f| lowering.declare(f))).collect();
    for imported in tree.preamble.imports.iter().flat_map(|i| &i.functions) {
        lowering.name_function(imported.alias.as_ref().unwrap_or(&imported.name));
    }
    let bodies = tree.functions.iter().zip(signatures);
    let bodies: Vec<_> = bodies.map(|(f, own)| lowering.body(f, &own)).collect();

    let mut symbols = lowering.symbols;
    symbols.shows_nans |= symbols.main().is_none()
        || !symbols.unknown_ops.is_empty()
        || !tree.preamble.imports.is_empty();
    let symbols = Arc::new(symbols);
    let function = |(index, body): (usize, body::Body)| Function {
        id: Func::new(index),
        code: body.code,
        vars: body.vars,
        skip_reason: body.skip_reason,
        extras: body.extras,
        symbols: symbols.clone(),
    };
    let functions = bodies.into_iter().enumerate().map(function);
    Program {
        functions: functions.map(Some).collect(),
        symbols,
        preamble: tree.preamble,
        format,
        warnings: lowering.warnings.located(source),
    }
}

struct Lowering<'a> {
    /// The source, if it has lines.
    source: Option<&'a str>,
    symbols: Symbols,
    errors: &'a mut Errors,
    warnings: Errors,
}

impl Lowering<'_> {
    fn declare(&mut self, function: &syntax::Function<'_>) -> Signature {
        let params = function.params.iter().map(|(param, _)| self.ty(&param.ty));
        let signature = Signature {
            params: params.collect(),
            result: function.result.as_ref().map(|result| self.ty(result)),
        };
        if function.name.text == "main" && signature.result.is_some() {
            (self.errors).add(&function.name.span, "`@main` cannot return a value");
        }
        if self.name_function(&function.name) {
            self.symbols.signatures.push(signature.clone());
        }
        signature
    }

    /// Numbers the function called `name`, and says whether it is the first of that name.
    fn name_function(&mut self, name: &Name<'_>) -> bool {
        let next = self.symbols.functions.len();
        let is_new = self.symbols.functions.intern(&name.text) == next;
        if !is_new {
            let message = format!("the function `@{name}` is defined twice");
            self.errors.add(&name.span, message);
        }
        is_new
    }

    /// Any name is a type, since an extension may bring its own.
    fn ty(&mut self, ty: &syntax::Type<'_>) -> Type {
        let wrappers = ty[..ty.len() - 1].iter();
        let pointers = wrappers.take_while(|name| name.text == "ptr").count();
        let base = match &ty[pointers..] {
            [plain] => self.symbols.types.intern(&plain.text),
            parts => {
                let parts: Vec<_> = parts.iter().map(|name| &*name.text).collect();
                self.symbols.types.intern(&parts.join("<"))
            }
        };
        Type { base: base as u32, pointers: pointers as u8 }
    }
}

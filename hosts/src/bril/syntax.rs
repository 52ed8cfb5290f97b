//! A program as both text and JSON write it: with names for everything, and not yet checked.

use std::borrow::Cow;

use serde_json::Value;

use crate::source::{Name, Span};

/// The fields of a JSON object that mean nothing to us, such as source positions.
pub(super) type Extra = Vec<(String, Value)>;

/// A type, from the outside in: `ptr<int>` is `ptr`, `int`. It is never empty.
pub(super) type Type<'a> = Vec<Name<'a>>;

#[derive(Default)]
pub(super) struct Program<'a> {
    pub(super) preamble: Preamble,
    pub(super) functions: Vec<Function<'a>>,
}

/// All of a program but its functions. It is printed as it was read.
#[derive(Clone, Debug, Default)]
pub(super) struct Preamble {
    /// What follows `# ARGS:` in the text, where test harnesses look for the arguments of `main`.
    pub(super) args_comment: Option<String>,
    pub(super) imports: Vec<Import>,
    pub(super) extra: Extra,
}

#[derive(Clone, Debug)]
pub(super) struct Import {
    pub(super) path: String,
    pub(super) functions: Vec<Imported>,
    pub(super) extra: Extra,
}

#[derive(Clone, Debug)]
pub(super) struct Imported {
    pub(super) name: Name<'static>,
    pub(super) alias: Option<Name<'static>>,
    pub(super) extra: Extra,
}

pub(super) struct Function<'a> {
    pub(super) name: Name<'a>,
    pub(super) params: Vec<(Variable<'a>, Extra)>,
    pub(super) result: Option<Type<'a>>,
    pub(super) items: Vec<Item<'a>>,
    pub(super) extra: Extra,
}

/// A parameter or a destination.
pub(super) struct Variable<'a> {
    pub(super) name: Name<'a>,
    pub(super) ty: Type<'a>,
}

pub(super) enum Item<'a> {
    Label(Name<'a>, Extra),
    Instr(Instr<'a>),
}

#[derive(Default)]
pub(super) struct Instr<'a> {
    pub(super) dest: Option<Variable<'a>>,
    pub(super) op: Name<'a>,
    pub(super) funcs: Vec<Name<'a>>,
    pub(super) args: Vec<Name<'a>>,
    pub(super) labels: Vec<Name<'a>>,
    pub(super) value: Option<Literal<'a>>,
    pub(super) span: Span,
    pub(super) extra: Extra,
}

pub(super) enum Literal<'a> {
    /// As written: whether it is an `int` or a `float` depends on the destination.
    Number(Cow<'a, str>),
    Bool(bool),
    Char(char),
}

//! A program as it is written: a list of items, with names not yet looked up.

use super::op::Op;
use crate::source::{Name, Span};

/// What stands between two separators, or a label or number before it.
pub(super) enum Item<'a> {
    Globals(Vec<Name<'a>>),
    /// A function's name and parameters.
    Header(Name<'a>, Vec<Name<'a>>),
    Label(Name<'a>),
    /// A statement's number, without leading zeros. It starts a block only if a jump names it.
    Number(Name<'a>),
    /// One instruction. Source that needs several, such as `write a + b`, gives each the same span.
    Statement(Statement<'a>, Span),
}

pub(super) struct Statement<'a> {
    pub(super) action: Action<'a>,
    pub(super) dest: Option<Name<'a>>,
    pub(super) args: Vec<Atom<'a>>,
    pub(super) labels: Vec<Name<'a>>,
}

/// An operator, or one that still has a name or its operands to look up.
pub(super) enum Action<'a> {
    Op(Op),
    Load(Name<'a>),
    Store(Name<'a>),
    Call(Name<'a>),
    /// `param x`
    Param,
    /// `call f, n`, whose arguments are the last `n` of `param`. The count may be left out.
    CallWithParams(Name<'a>, Option<usize>),
    /// `call print, 1`
    PrintParam,
}

pub(super) enum Atom<'a> {
    Name(Name<'a>),
    Number(i64),
}

impl<'a> Statement<'a> {
    /// A statement with no result and no labels.
    pub(super) fn new(action: Action<'a>, args: impl Into<Vec<Atom<'a>>>) -> Self {
        Self { action, dest: None, args: args.into(), labels: Vec::new() }
    }

    /// The variables that it names: those that it reads, and then the one that it writes.
    pub(super) fn variables(&self) -> impl Iterator<Item = &Name<'a>> {
        let read = self.args.iter().filter_map(|atom| match atom {
            Atom::Name(name) => Some(name),
            Atom::Number(_) => None,
        });
        read.chain(&self.dest)
    }
}

/// The value of the word `true` or `false`, in any letter case.
pub(super) fn truth_value(word: &str) -> Option<i64> {
    let position = ["false", "true"].iter().position(|name| word.eq_ignore_ascii_case(name));
    position.map(|value| value as i64)
}

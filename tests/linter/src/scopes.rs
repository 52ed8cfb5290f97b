//! Which variable a name means, at each place of a function.

use std::cell::{Cell, RefCell};

/// A local variable. One that shadows another is a variable of its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(usize);

/// The closures that describe one statement all need this, so it changes through `&self`.
#[derive(Default)]
pub(crate) struct Scopes {
    /// By variable: its name, and whether it may be read where the graph does not show it.
    variables: RefCell<Vec<(String, bool)>>,
    /// The variables in scope, the innermost last.
    visible: RefCell<Vec<Var>>,
    /// The first variable of the innermost closure. Those before it are captured.
    first_own: Cell<usize>,
}

impl Scopes {
    pub(crate) fn declare(&self, name: &str) -> Var {
        let var = Var(self.variables.borrow().len());
        self.variables.borrow_mut().push((name.to_owned(), false));
        self.visible.borrow_mut().push(var);
        var
    }

    pub(crate) fn find(&self, name: &str) -> Option<Var> {
        self.visible.borrow().iter().copied().rfind(|var| self.variables.borrow()[var.0].0 == name)
    }

    pub(crate) fn visible(&self) -> Vec<Var> {
        self.visible.borrow().clone()
    }

    /// Marks the start of a scope, for [`close`](Self::close).
    pub(crate) fn open(&self) -> usize {
        self.visible.borrow().len()
    }

    pub(crate) fn close(&self, start: usize) {
        self.visible.borrow_mut().truncate(start);
    }

    /// Runs `body` as that of a closure.
    pub(crate) fn in_closure(&self, body: impl FnOnce()) {
        let (start, outer) = (self.open(), self.first_own.replace(self.variables.borrow().len()));
        body();
        self.first_own.set(outer);
        self.close(start);
    }

    pub(crate) fn is_captured(&self, var: Var) -> bool {
        var.0 < self.first_own.get()
    }

    /// Notes that `var` may be read at any time, through a raw pointer or by a local macro.
    pub(crate) fn escape(&self, var: Var) {
        self.variables.borrow_mut()[var.0].1 = true;
    }

    /// The name of `var`, unless it is exempt from the lint.
    pub(crate) fn reportable(&self, var: Var) -> Option<String> {
        let (name, escapes) = self.variables.borrow()[var.0].clone();
        (!escapes && !name.starts_with('_')).then_some(name)
    }
}

//! Throwing and catching, in both encodings.

use super::{Exceptions, Generator, Label};

impl Generator {
    pub(super) fn legacy_try(&mut self, depth: u32, result: bool) {
        let label = Label::Block { result };
        self.emit(if result { "try (result i32)" } else { "try" });
        self.body(label, depth, result);
        if self.rng.u8(..5) == 0 {
            let target = self.rng.usize(..self.labels.len());
            return self.emit(&format!("delegate {target}"));
        }
        self.catches.push(self.labels.len());
        for clause in ["catch $one local.set 2", "catch $two local.set 5 local.set 3", "catch_all"]
        {
            if self.rng.bool() {
                self.emit(clause);
                self.body(label, depth.saturating_sub(1), result);
            }
        }
        self.catches.pop();
        self.emit("end");
    }

    /// A `try_table` whose clauses go to labels that are open already, and one to a handler of its own.
    pub(super) fn try_table(&mut self, depth: u32, result: bool) {
        let (label, ty) = (Label::Block { result }, if result { "(result i32)" } else { "" });
        let handlers = [
            ("i32", "catch $one", "local.set 2"),
            ("i32 i64", "catch $two", "local.set 5 local.set 3"),
            ("i32 exnref", "catch_ref $one", "local.set 7 local.set 4"),
            ("exnref", "catch_all_ref", "local.set 7"),
            ("", "catch_all", ""),
        ];
        let (caught, clause, store) = self.rng.choice(handlers).unwrap();
        self.emit(&format!("block {ty} block (result {caught}) try_table {ty}"));
        self.labels.extend([label, Label::Handler]);
        let target = self.rng.usize(1..self.labels.len());
        let shared = match self.labels[self.labels.len() - 1 - target] {
            Label::Block { result: true } if self.rng.bool() => format!("(catch $one {target})"),
            Label::Block { result: false } | Label::Loop if self.rng.bool() => {
                format!("(catch_all {target})")
            }
            _ => String::new(),
        };
        self.emit(&format!("({clause} 0) {shared}"));
        self.body(label, depth, result);
        self.labels.truncate(self.labels.len() - 2);
        self.emit(&format!("end br 1 end {store}"));
        self.body(label, depth.saturating_sub(1), result);
        self.emit("end");
    }

    pub(super) fn maybe_throw(&mut self) {
        self.value(0);
        self.emit("if");
        match (self.rng.u8(..3), self.rng.choice(&self.catches)) {
            (0, _) => self.emit("(throw $one (local.get 2))"),
            (_, Some(&catch)) => self.emit(&format!("rethrow {}", self.labels.len() - catch)),
            (1, _) if self.features.exceptions == Some(Exceptions::TryTable) => {
                self.emit(
                    "(if (i32.eqz (ref.is_null (local.get 7))) (then (throw_ref (local.get 7))))",
                );
            }
            _ => self.emit("(throw $two (local.get 1) (local.get 5))"),
        }
        self.emit("end");
    }
}

//! Functions, and calls between them.
//!
//! A function calls those before it. The recursive ones stand together and also call each other,
//! each time with less of a parameter `depth`.

use super::emit::{Atom, Test};
use super::values::FLAGS;
use super::{Body, Generator};

const GLOBALS: [&str; 2] = ["g", "h"];
const LOCALS: [&str; 4] = ["a", "b", "c", "d"];

/// How to call a function, and what it may do.
#[derive(Clone, Debug, Default)]
pub(super) struct Signature {
    name: String,
    pub(super) has_n: bool,
    is_recursive: bool,
    /// How many of [`LOCALS`] are parameters.
    ints: usize,
    /// In Bril, it then takes the pointers `r`, `s` and `shelf`.
    pub(super) has_memory: bool,
    pub(super) has_floats: bool,
    has_globals: bool,
    pub(super) prints: bool,
    returns: bool,
    /// Whether it is undefined unless its parameter `a` is positive.
    is_partial: bool,
    /// How many statements a call may run, once it is written.
    cost: Option<usize>,
}

impl Signature {
    pub(super) fn is_main(&self) -> bool {
        self.name == "main"
    }
}

impl Generator {
    pub(super) fn program(&mut self) {
        let has_globals = !self.is_bril() && self.percent(60);
        if has_globals {
            self.out.margin(format_args!("global {}", GLOBALS.join(", ")));
        }
        let has_memory = self.percent(60);
        let helpers = self.pick(&[0, 0, 1, 1, 2, 3]);
        let recursive = self.rng.usize(..=helpers)..self.rng.usize(..=helpers + 1);
        for index in 0..=helpers {
            let is_main = index == helpers;
            let mut signature = Signature {
                name: if is_main { "main".to_owned() } else { format!("f{index}") },
                has_n: is_main || self.rng.bool(),
                is_recursive: !is_main && recursive.contains(&index),
                ints: if is_main { 2 } else { self.rng.usize(0..=3) },
                has_memory: has_memory && (is_main || self.rng.bool()),
                has_floats: self.is_bril() && self.percent(30),
                has_globals: has_globals && (is_main || self.rng.bool()),
                prints: is_main || self.percent(40),
                returns: if is_main {
                    !self.is_bril() && self.rng.bool()
                } else {
                    self.percent(75)
                },
                is_partial: false,
                cost: None,
            };
            let may_be_partial = self.is_bril() && !is_main && !signature.is_recursive;
            signature.is_partial = may_be_partial && signature.ints > 0 && self.percent(20);
            self.functions.push(signature);
        }
        for index in 0..=helpers {
            self.function(self.functions[index].clone());
            let calls = if self.body.signature.is_recursive { 15 } else { 1 };
            self.functions[index].cost = Some((self.body.cost + 1) * calls);
        }
        self.finish_memory();
    }

    fn function(&mut self, signature: Signature) {
        let locals = &LOCALS[..self.rng.usize(signature.ints.max(2)..=LOCALS.len())];
        let globals = &GLOBALS[..if signature.has_globals { 2 } else { 0 }];
        let fixed = [(signature.has_n, "n"), (signature.is_recursive, "depth")];
        let fixed = fixed.iter().filter(|(has, _)| *has);
        self.body = Body {
            mutable: locals.iter().chain(globals).map(|&it| it.into()).collect(),
            readable: fixed.map(|&(_, name)| name.into()).collect(),
            budget: match signature.is_main() {
                true => self.rng.usize(4..30),
                false => self.pick(&[1, 2, 4, 8, 14]),
            },
            frequency: 1,
            signature: signature.clone(),
            ..Body::default()
        };
        self.header();
        // The entry is then the head of a loop.
        let restarts = signature.is_recursive && self.percent(20);
        if restarts {
            self.out.label("top");
        }
        let can_count = signature.has_n && signature.ints > 0 && !signature.is_partial;
        if can_count && !restarts && self.percent(15) {
            self.loop_at_entry(&locals[..signature.ints]);
        }
        // In three-address code, a variable that is never set is 0.
        if !self.is_bril() && self.percent(30) {
            self.body.mutable.push("unset".to_owned());
        }
        self.start_variables(&locals[signature.ints..]);
        self.start_floats();
        self.start_memory();
        let runs_off = signature.is_partial && signature.returns && self.rng.bool();
        if runs_off {
            let test = Test("a".into(), "<=", Atom::Int(0));
            self.only_if(&test, |this| this.out.jump("off"));
        } else if signature.is_partial {
            let test = Test("a".into(), ">", Atom::Int(0));
            self.only_if(&test, |this| this.out.copy("some", &"a".into()));
            self.out.binary("b", &"b".into(), "+", &"some".into());
        }

        if signature.is_recursive {
            let test = Test("depth".into(), "<=", Atom::Int(0));
            self.only_if(&test, |this| this.leave(false));
        }
        self.block();
        if signature.is_main() {
            self.show_results();
        }
        if restarts {
            (self.out).binary("depth", &"depth".into(), "-", &Atom::Int(1));
            self.out.jump("top");
        } else {
            if signature.is_recursive && self.percent(30) {
                let test = self.test();
                self.only_if(&test, |this| this.leave(true));
            }
            self.leave(true);
        }
        if runs_off {
            self.out.label("off");
        }
        if self.is_bril() {
            self.out.margin("}");
        }
    }

    fn header(&mut self) {
        let Body { signature, .. } = &self.body;
        let (name, fixed) = (&signature.name, self.body.readable.iter());
        let ints: Vec<_> = (fixed.map(String::as_str).chain(LOCALS))
            .take(self.body.readable.len() + signature.ints)
            .collect();
        if !self.is_bril() {
            return (self.out).margin(format_args!("func {name}({})", ints.join(", ")));
        }
        let mut params: Vec<_> = ints.iter().map(|name| format!("{name}: int")).collect();
        if signature.has_memory && !signature.is_main() {
            params.push("r: ptr<int>, s: ptr<int>, shelf: ptr<ptr<int>>".to_owned());
        }
        let result = if signature.returns { ": int" } else { "" };
        (self.out).margin(format_args!("@{name}({}){result} {{", params.join(", ")));
    }

    /// Sets the `locals` that are no parameters, and chooses what the function will repeat.
    fn start_variables(&mut self, locals: &[&str]) {
        for name in locals {
            if self.is_bril() || self.percent(70) {
                let value = self.number();
                let value = if self.rng.bool() { self.hidden(value) } else { Atom::Int(value) };
                self.out.copy(name, &value);
            }
        }
        for flag in FLAGS {
            let (expression, test) =
                ((self.variable(), self.operator(), self.atom()), self.new_test());
            self.out.binary(flag, &test.0, test.1, &test.2);
            self.body.expressions.push(expression);
            self.body.tests.push(test);
        }
    }

    fn show_results(&mut self) {
        for name in self.body.mutable.clone() {
            if self.percent(75) {
                self.out.print(&Atom::Var(name));
            }
        }
        self.show_memory();
    }

    /// Returns, perhaps by a tail call. The `last` statement of a function may just fall off its end.
    pub(super) fn leave(&mut self, last: bool) {
        let signature = self.body.signature.clone();
        let mut result = signature.returns.then(|| self.atom());
        if last && signature.is_recursive && self.percent(80) {
            result = self.call_of(&signature, None).map(Atom::Var);
            if let Some(value) = result.clone().filter(|_| self.percent(30)) {
                let (op, other) = (self.operator(), self.variable());
                let (left, right) = match self.rng.bool() {
                    true => (&value, &other),
                    false => (&other, &value),
                };
                self.out.binary(&value.to_string(), left, op, right);
            }
            if self.percent(25) {
                self.pick(&[Self::arithmetic, Self::copy, Self::print])(self);
            }
        }
        // In three-address code, a function may return a value on some paths only.
        if !self.is_bril() && self.percent(10) {
            result = self.rng.bool().then(|| self.atom());
        }
        self.free_beyond(0);
        if self.is_bril() && signature.is_main() && signature.has_memory {
            self.out.line("free shelf");
        }
        if !last || result.is_some() || self.rng.bool() {
            self.out.ret(result.as_ref());
        }
    }

    /// A call, sometimes made twice.
    pub(super) fn call(&mut self) {
        let caller = &self.body.signature;
        let callees = self.functions.iter().filter(|callee| {
            let is_quick = match callee.cost {
                _ if caller.is_recursive && callee.is_recursive => self.body.frequency == 1,
                Some(cost) => cost * self.body.frequency <= 2000,
                None => false,
            };
            let has_arguments =
                (caller.has_memory || !callee.has_memory) && (caller.has_n || !callee.has_n);
            is_quick && has_arguments
        });
        let Some(callee) = self.rng.choice(callees.collect::<Vec<_>>()).cloned() else {
            return self.repeated_expression();
        };
        if callee.is_partial {
            let first = self.variable();
            let test = Test(first.clone(), ">", Atom::Int(0));
            return self.perhaps_in_loop(|this| {
                this.only_if(&test, |this| {
                    let result = this.call_of(&callee, Some(first));
                    this.body.readable.extend(result);
                    this.print();
                });
            });
        }
        let choices = self.rng.clone();
        let first = self.call_of(&callee, None);
        if self.percent(25) {
            let rng = std::mem::replace(&mut self.rng, choices);
            let second = self.call_of(&callee, None);
            self.rng = rng;
            self.body.readable.extend(second);
        }
        if let Some(result) = first {
            let dest = self.dest();
            self.out.copy(&dest, &Atom::Var(result));
        }
    }

    /// Calls `callee`, with any `first` for its parameter `a`, and gives the variable that holds its result.
    fn call_of(&mut self, callee: &Signature, mut first: Option<Atom>) -> Option<String> {
        self.body.cost += callee.cost.unwrap_or(0) * self.body.frequency;
        let mut args = Vec::from_iter(callee.has_n.then(|| "n".into()));
        if callee.is_recursive && self.body.signature.is_recursive {
            let less = self.out.fresh("t");
            self.out.binary(&less, &"depth".into(), "-", &Atom::Int(1));
            args.push(Atom::Var(less));
        } else if callee.is_recursive {
            let depth = self.rng.i64(0..=3);
            args.push(if self.rng.bool() { self.hidden(depth) } else { Atom::Int(depth) });
        }
        args.extend((0..callee.ints).map(|_| first.take().unwrap_or_else(|| self.atom())));
        if callee.has_memory && self.is_bril() {
            args.extend([(); 2].map(|()| Atom::Var(self.pointer(|_| true).unwrap())));
            args.push("shelf".into());
        }
        let is_used = callee.returns != (!self.is_bril() && self.percent(10));
        let dest = is_used.then(|| match self.percent(75) {
            true => self.out.fresh("t"),
            false => self.mutable(),
        });
        self.out.call(dest.as_deref(), &callee.name, &args);
        dest
    }
}

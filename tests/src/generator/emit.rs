//! Writing the same statements in either language.

use std::fmt::{self, Write};

use fastrand::Rng;

/// A language to generate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// Three-address code.
    Tac,
    /// Bril, as text.
    Bril,
}

/// An integer operand.
#[derive(Clone, Debug)]
pub(super) enum Atom {
    Var(String),
    Int(i64),
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Var(name) => name.fmt(f),
            Self::Int(value) => value.fmt(f),
        }
    }
}

impl From<&String> for Atom {
    fn from(name: &String) -> Self {
        Self::Var(name.clone())
    }
}

impl From<&str> for Atom {
    fn from(name: &str) -> Self {
        Self::Var(name.to_owned())
    }
}

/// A comparison, by its symbol in three-address code.
#[derive(Clone, Debug)]
pub(super) struct Test(pub(super) Atom, pub(super) &'static str, pub(super) Atom);

pub(super) const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

pub(super) struct Emitter {
    language: Language,
    /// Chooses between ways to say the same.
    rng: Rng,
    text: String,
    names: usize,
}

impl Emitter {
    pub(super) fn new(language: Language, rng: Rng) -> Self {
        Self { language, rng, text: String::new(), names: 0 }
    }

    pub(super) fn language(&self) -> Language {
        self.language
    }

    pub(super) fn finish(self) -> String {
        self.text
    }

    /// A name that nothing else has.
    pub(super) fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// A line that is not indented.
    pub(super) fn margin(&mut self, line: impl fmt::Display) {
        writeln!(self.text, "{line}").unwrap();
    }

    pub(super) fn line(&mut self, line: impl fmt::Display) {
        let end = if self.is_tac() { "" } else { ";" };
        self.margin(format_args!("  {line}{end}"));
    }

    /// `dest = value`, where Bril also needs the type.
    pub(super) fn assign(&mut self, dest: &str, ty: &str, value: impl fmt::Display) {
        match self.language {
            Language::Tac => self.line(format_args!("{dest} = {value}")),
            Language::Bril => self.line(format_args!("{dest}: {ty} = {value}")),
        }
    }

    /// `atom` as an operand. In Bril a number first goes into a variable.
    pub(super) fn operand(&mut self, atom: &Atom) -> String {
        match atom {
            Atom::Int(value) if !self.is_tac() => {
                let name = match self.rng.bool() {
                    true => self.fresh("k"),
                    false => format!("k_{value}").replace('-', "m"),
                };
                self.copy(&name, atom);
                name
            }
            _ => atom.to_string(),
        }
    }

    pub(super) fn copy(&mut self, dest: &str, source: &Atom) {
        let op = match source {
            _ if self.is_tac() => "",
            Atom::Var(_) => "id ",
            Atom::Int(_) => "const ",
        };
        self.assign(dest, "int", format_args!("{op}{source}"));
    }

    /// Arithmetic, or a comparison into a flag.
    pub(super) fn binary(&mut self, dest: &str, left: &Atom, op: &str, right: &Atom) {
        let (left, right) = (self.operand(left), self.operand(right));
        let (ty, name) = match op {
            _ if self.is_tac() => {
                return self.assign(dest, "", format_args!("{left} {op} {right}"));
            }
            "+" => ("int", "add"),
            "-" => ("int", "sub"),
            "*" => ("int", "mul"),
            "/" => ("int", "div"),
            "&" => ("bool", "and"),
            "|" => ("bool", "or"),
            "<" => ("bool", "lt"),
            "<=" => ("bool", "le"),
            ">" => ("bool", "gt"),
            ">=" => ("bool", "ge"),
            _ => ("bool", "eq"),
        };
        self.assign(dest, ty, format_args!("{name} {left} {right}"));
        if op == "!=" {
            self.not(dest, dest);
        }
    }

    pub(super) fn not(&mut self, dest: &str, flag: &str) {
        let op = if self.is_tac() { "!" } else { "not " };
        self.assign(dest, "bool", format_args!("{op}{flag}"));
    }

    pub(super) fn set_flag(&mut self, dest: &str, value: bool) {
        match self.language {
            Language::Tac => self.copy(dest, &Atom::Int(value.into())),
            Language::Bril => self.assign(dest, "bool", format_args!("const {value}")),
        }
    }

    pub(super) fn print(&mut self, atom: &Atom) {
        let operand = self.operand(atom);
        self.line(format_args!("print {operand}"));
    }

    pub(super) fn label(&mut self, label: &str) {
        let sigil = if self.is_tac() { "" } else { "." };
        self.margin(format_args!("{sigil}{label}:"));
    }

    pub(super) fn jump(&mut self, label: &str) {
        let jump = if self.is_tac() { "goto " } else { "jmp ." };
        self.line(format_args!("{jump}{label}"));
    }

    pub(super) fn branch(&mut self, condition: &str, yes: &str, no: &str) {
        match self.language {
            Language::Tac => self.line(format_args!("if {condition} goto {yes} else {no}")),
            Language::Bril => self.line(format_args!("br {condition} .{yes} .{no}")),
        }
    }

    pub(super) fn branch_on(&mut self, Test(left, op, right): &Test, yes: &str, no: &str) {
        if self.is_tac() && self.rng.u8(..4) > 0 {
            return self.branch(&format!("{left} {op} {right}"), yes, no);
        }
        let flag = self.fresh("c");
        let swaps = *op == "!=" && self.rng.bool();
        self.binary(&flag, left, if swaps { "==" } else { op }, right);
        let (yes, no) = if swaps { (no, yes) } else { (yes, no) };
        self.branch(&flag, yes, no);
    }

    pub(super) fn call(&mut self, dest: Option<&str>, callee: &str, args: &[Atom]) {
        let args: Vec<_> = args.iter().map(|arg| self.operand(arg)).collect();
        let call = match self.language {
            Language::Tac => format!("{callee}({})", args.join(", ")),
            Language::Bril => format!("call @{callee} {}", args.join(" ")),
        };
        match dest {
            Some(dest) => self.assign(dest, "int", call),
            None => self.line(call),
        }
    }

    pub(super) fn ret(&mut self, value: Option<&Atom>) {
        let value = value.map_or(String::new(), |value| format!(" {}", self.operand(value)));
        let ret = if self.is_tac() { "return" } else { "ret" };
        self.line(format_args!("{ret}{value}"));
    }

    /// Cell `index` of an array, or in Bril a pointer to that of another.
    pub(super) fn cell(&mut self, area: &str, index: &Atom) -> String {
        match index {
            _ if self.is_tac() => format!("{area}[{index}]"),
            Atom::Int(0) if self.rng.u8(..4) > 0 => area.to_owned(),
            _ => {
                let (pointer, index) = (self.fresh("at"), self.operand(index));
                self.assign(&pointer, "ptr<int>", format_args!("ptradd {area} {index}"));
                pointer
            }
        }
    }

    pub(super) fn load(&mut self, dest: &str, cell: &str) {
        let op = if self.is_tac() { "" } else { "load " };
        self.assign(dest, "int", format_args!("{op}{cell}"));
    }

    pub(super) fn store(&mut self, cell: &str, value: &Atom) {
        let value = self.operand(value);
        match self.language {
            Language::Tac => self.assign(cell, "", value),
            Language::Bril => self.line(format_args!("store {cell} {value}")),
        }
    }

    fn is_tac(&self) -> bool {
        self.language == Language::Tac
    }
}

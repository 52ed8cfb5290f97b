//! Operands, and the statements that compute with them.

use super::emit::{Atom, COMPARISONS, Test};
use super::{Generator, pick};

const SMALL: [i64; 14] = [0, 0, 1, 1, 1, 2, 2, 3, 4, 5, 8, -1, -2, -7];
const EDGES: [i64; 12] = [
    i64::MIN,
    i64::MIN + 1,
    i64::MAX,
    i64::MAX - 1,
    1 << 62,
    -(1 << 62),
    i64::MAX / 3,
    1 << 32,
    (1 << 53) + 1,
    63,
    64,
    -1,
];
const FLOATS: [&str; 8] = ["0.0", "-0.0", "1.0", "-1.0", "0.1", "2.0", "1e308", "5e-324"];

/// Every function has these, as `bool` in Bril.
pub(super) const FLAGS: [&str; 2] = ["p", "q"];

impl Generator {
    pub(super) fn number(&mut self) -> i64 {
        match self.percent(self.wildness) {
            true => self.pick(&EDGES),
            false => self.pick(&SMALL),
        }
    }

    /// `value`, in a way that the optimizer cannot see through, if this function has `n`.
    pub(super) fn hidden(&mut self, value: i64) -> Atom {
        if !self.body.signature.has_n {
            return Atom::Int(value);
        } else if value == self.n {
            return "n".into();
        }
        let (name, rest) = (self.out.fresh("t"), value.wrapping_sub(self.n));
        self.out.binary(&name, &"n".into(), "+", &Atom::Int(rest));
        Atom::Var(name)
    }

    pub(super) fn mutable(&mut self) -> String {
        pick(&mut self.rng, &self.body.mutable).clone()
    }

    pub(super) fn variable(&mut self) -> Atom {
        let recent = &self.body.readable[self.body.readable.len().saturating_sub(4)..];
        match recent.is_empty() || self.rng.bool() {
            true => Atom::Var(self.mutable()),
            false => pick(&mut self.rng, recent).into(),
        }
    }

    pub(super) fn atom(&mut self) -> Atom {
        match self.percent(30) {
            true => Atom::Int(self.number()),
            false => self.variable(),
        }
    }

    /// Where a result goes: an old variable, or a new one that later statements may read. Choose
    /// operands before this.
    pub(super) fn dest(&mut self) -> String {
        if self.percent(60) {
            return self.mutable();
        }
        let name = self.out.fresh("t");
        self.body.readable.push(name.clone());
        name
    }

    /// An operator that cannot trap.
    pub(super) fn operator(&mut self) -> &'static str {
        match self.is_bril() || self.percent(60) {
            true => self.pick(&["+", "+", "-", "*"]),
            false => self.pick(&["<<", ">>", "&", "|", "^", "==", "!=", "<", ">="]),
        }
    }

    /// A comparison, mostly of operands that this function compares elsewhere too.
    pub(super) fn test(&mut self) -> Test {
        let Test(left, op, right) = pick(&mut self.rng, &self.body.tests).clone();
        match self.rng.u8(..8) {
            0..3 => Test(left, op, right),
            3 => Test(left, self.pick(&COMPARISONS), right),
            4 => Test(right, self.pick(&COMPARISONS), left),
            _ => self.new_test(),
        }
    }

    pub(super) fn new_test(&mut self) -> Test {
        Test(self.variable(), self.pick(&COMPARISONS), self.atom())
    }

    pub(super) fn arithmetic(&mut self) {
        let (left, op, right) = (self.atom(), self.operator(), self.atom());
        let dest = self.dest();
        match self.rng.u8(..20) {
            0 if !self.is_bril() => self.out.assign(&dest, "", format_args!("- {left}")),
            1 if !self.is_bril() => self.out.assign(&dest, "", format_args!("!{left}")),
            _ => self.out.binary(&dest, &left, op, &right),
        }
    }

    pub(super) fn repeated_expression(&mut self) {
        let (mut left, op, mut right) = pick(&mut self.rng, &self.body.expressions).clone();
        if self.percent(15) {
            (left, right) = (right, left);
        }
        let dest = self.dest();
        self.out.binary(&dest, &left, op, &right);
    }

    pub(super) fn copy(&mut self) {
        let (source, dest) = (self.atom(), self.dest());
        self.out.copy(&dest, &source);
    }

    pub(super) fn swap(&mut self) {
        let (a, b, spare) = (self.mutable(), self.mutable(), self.out.fresh("t"));
        for (dest, source) in [(&spare, &a), (&a, &b), (&b, &spare)] {
            self.out.copy(dest, &source.into());
        }
    }

    /// A division by a number, by a variable behind a test for zero, or by anything.
    pub(super) fn division(&mut self) {
        let op = if self.is_bril() { "/" } else { self.pick(&["/", "%"]) };
        let (left, dest) = (self.atom(), self.mutable());
        let divisor = match self.rng.u8(..5) {
            0 | 1 => Atom::Int(self.pick(&[1, -1, 2, 3, 4, -4, i64::MIN])),
            2 => self.atom(),
            _ => {
                let divisor = self.variable();
                let test = Test(divisor.clone(), self.pick(&["!=", ">"]), Atom::Int(0));
                return self.only_if(&test, |this| this.out.binary(&dest, &left, op, &divisor));
            }
        };
        self.out.binary(&dest, &left, op, &divisor);
    }

    pub(super) fn logic(&mut self) {
        let [dest, a, b] = [(); 3].map(|()| self.pick(&FLAGS));
        match self.rng.u8(..6) {
            0 => self.out.not(dest, a),
            1 => self.out.binary(dest, &a.into(), "&", &b.into()),
            2 => self.out.binary(dest, &a.into(), "|", &b.into()),
            3 => self.out.set_flag(dest, self.rng.bool()),
            _ => {
                let Test(left, op, right) = self.test();
                self.out.binary(dest, &left, op, &right);
            }
        }
    }

    /// Gives the floats `x` and `y` their first values, if the function is to have them.
    pub(super) fn start_floats(&mut self) {
        if self.body.signature.has_floats {
            for name in ["x", "y"] {
                let value = self.pick(&FLOATS);
                (self.out).assign(name, "float", format_args!("const {value}"));
            }
        }
    }

    /// Floats and characters.
    pub(super) fn other_types(&mut self) {
        if !self.body.signature.has_floats {
            return self.arithmetic();
        }
        let [dest, a, b] = [(); 3].map(|()| self.pick(&["x", "y"]));
        let (int, flag) = (self.mutable(), self.pick(&FLAGS));
        let arithmetic = self.pick(&["fadd", "fsub", "fmul", "fdiv"]);
        let comparison = self.pick(&["feq", "flt", "fle", "fgt", "fge"]);
        let (dest, ty, value) = match self.rng.u8(..16) {
            0 | 1 => (dest, "float", format!("const {}", self.pick(&FLOATS))),
            2 => (dest, "float", format!("bits2float {int}")),
            3 => (&*int, "int", format!("float2bits {a}")),
            4..7 => (flag, "bool", format!("{comparison} {a} {b}")),
            7 => {
                self.out.assign("ch", "char", format_args!("int2char {int}"));
                (&*int, "int", "char2int ch".to_owned())
            }
            _ => (dest, "float", format!("{arithmetic} {a} {b}")),
        };
        self.out.assign(dest, ty, value);
        if self.percent(30) {
            self.print_if_allowed(&dest.into());
        }
    }

    pub(super) fn print(&mut self) {
        let atom = match self.percent(10) {
            true => self.pick(&FLAGS).into(),
            false => self.variable(),
        };
        self.print_if_allowed(&atom);
    }

    pub(super) fn print_if_allowed(&mut self, atom: &Atom) {
        if self.body.signature.prints {
            self.out.print(atom);
        }
    }
}

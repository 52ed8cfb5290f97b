//! Computations that come close to the laws of arithmetic, and often meet them.

use super::Generator;
use super::emit::{Atom, COMPARISONS, Test};
use super::values::FLAGS;

impl Generator {
    /// Operations on each other's results and the same few operands, perhaps where a test bounds one.
    pub(super) fn chain(&mut self) {
        let (first, second) = (self.variable(), self.variable());
        if self.percent(70) {
            return self.chain_of(first, second);
        }
        let bound = Atom::Int(self.number());
        let test = Test(first.clone(), self.pick(&COMPARISONS), bound);
        self.only_if(&test, |this| this.chain_of(first, second));
    }

    fn chain_of(&mut self, first: Atom, second: Atom) {
        let (mut value, mut op) = (first.clone(), self.operator());
        let mut earlier = vec![first, second];
        for _ in 0..self.rng.usize(2..=4) {
            let mut other = match self.rng.bool() {
                true => self.pick(&earlier),
                false => Atom::Int(self.number()),
            };
            op = match self.rng.u8(..10) {
                0..3 if !matches!(op, "/" | "%") => op,
                3 if self.is_bril() => "/",
                3 => self.pick(&["/", "%"]),
                _ => self.operator(),
            };
            if matches!(op, "/" | "%") {
                other = Atom::Int(self.pick(&[1, -1, 2, 3, 4, 8, i64::MIN]));
            } else if self.percent(25) {
                (value, other) = (other, value);
            }
            let name = self.out.fresh("t");
            self.out.binary(&name, &value, op, &other);
            value = Atom::Var(name);
            earlier.push(value.clone());
        }
        if self.rng.bool() {
            let other = match self.rng.bool() {
                true => self.pick(&earlier),
                false => Atom::Int(self.number()),
            };
            let (flag, op) = (self.pick(&FLAGS), self.pick(&COMPARISONS));
            self.out.binary(flag, &value, op, &other);
            self.print_if_allowed(&flag.into());
        }
        self.keep(&value);
    }

    /// A branch on two related comparisons at once, with a third behind it.
    pub(super) fn two_comparisons(&mut self) {
        let [a, b, both, third] = [(); 4].map(|()| self.out.fresh("c"));
        let [yes, no, end] = self.labels();
        let Test(left, _, right) = self.test();
        let compare = |this: &mut Self, dest: &str| {
            let other = if this.percent(80) { right.clone() } else { this.atom() };
            let op = this.pick(&COMPARISONS);
            this.out.binary(dest, &left, op, &other);
        };
        compare(self, &a);
        compare(self, &b);
        let op = self.pick(&["&", "|"]);
        self.out.binary(&both, &(&a).into(), op, &(&b).into());
        self.out.branch(&both, &yes, &no);
        for label in [yes, no] {
            self.out.label(&label);
            compare(self, &third);
            self.print_if_allowed(&(&third).into());
            self.out.jump(&end);
        }
        self.out.label(&end);
    }

    /// Prints `value`, or adds it to a variable that lasts.
    pub(super) fn keep(&mut self, value: &Atom) {
        let sum = self.mutable();
        match self.body.signature.prints && self.rng.bool() {
            true => self.out.print(value),
            false => self.out.binary(&sum, &(&sum).into(), "+", value),
        }
    }
}

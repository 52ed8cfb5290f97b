//! Branches, structured and not.

use super::emit::{Atom, Test};
use super::values::FLAGS;
use super::{Generator, Statement};

impl Generator {
    /// Branches on a comparison or a flag.
    pub(super) fn branch(&mut self, yes: &str, no: &str) {
        if self.percent(20) {
            let flag = self.pick(&FLAGS);
            self.out.branch(flag, yes, no);
        } else {
            let test = self.test();
            self.out.branch_on(&test, yes, no);
        }
    }

    pub(super) fn labels<const N: usize>(&mut self) -> [String; N] {
        [(); N].map(|()| self.out.fresh("L"))
    }

    pub(super) fn only_if(&mut self, test: &Test, then: impl FnOnce(&mut Self)) {
        let [yes, end] = self.labels();
        self.out.branch_on(test, &yes, &end);
        self.arm(&yes, then);
        self.out.label(&end);
    }

    /// Code under a label, whose own variables end with it.
    pub(super) fn arm(&mut self, label: &str, code: impl FnOnce(&mut Self)) {
        let readable = self.body.readable.len();
        self.out.label(label);
        code(self);
        self.body.readable.truncate(readable);
    }

    /// An `if`, with or without `else`. Its arms may start alike.
    pub(super) fn conditional(&mut self) {
        let [first, second, end] = self.labels();
        let has_else = self.rng.bool();
        let other = if has_else { &second } else { &end };
        match self.rng.u8(..20) {
            0 => self.branch(&first, &first),
            1..6 => self.branch(other, &first),
            _ => self.branch(&first, other),
        }
        let start =
            self.pick::<Statement>(&[|_| (), |_| (), Self::repeated_expression, Self::division]);
        let choices = self.rng.fork();
        let arm = |this: &mut Self| {
            let rng = std::mem::replace(&mut this.rng, choices.clone());
            start(this);
            this.rng = rng;
            this.block();
        };
        self.arm(&first, arm);
        if has_else {
            self.out.jump(&end);
            self.arm(&second, arm);
        }
        self.out.label(&end);
    }

    /// Nested branches whose arms compute one expression, some of them again after other statements.
    pub(super) fn busy_tree(&mut self) {
        let (left, right) = (self.variable(), self.variable());
        let op = if self.percent(10) { "/" } else { self.operator() };
        self.grow_tree(2, &|this| {
            let name = this.out.fresh("t");
            this.out.binary(&name, &left, op, &right);
            this.keep(&Atom::Var(name));
        });
    }

    fn grow_tree(&mut self, height: usize, compute: &dyn Fn(&mut Self)) {
        let [first, second, end] = self.labels();
        self.branch(&first, &second);
        for label in [first, second] {
            self.arm(&label, |this| {
                if this.percent(15) {
                    this.statement();
                }
                if height > 1 && this.percent(40) {
                    return this.grow_tree(height - 1, compute);
                }
                for _ in 0..this.pick(&[0, 1, 1, 1, 1, 2, 2, 2]) {
                    compute(this);
                    let [onward] = this.labels();
                    this.out.label(&onward);
                }
            });
            self.out.jump(&end);
        }
        self.out.label(&end);
    }

    /// Two arms that set a flag, one of them to a constant, and a branch on it where they join.
    pub(super) fn flag_then_branch(&mut self) {
        let [first, second, join, then, end] = self.labels();
        let flag = self.pick(&FLAGS);
        self.branch(&first, &second);
        self.arm(&first, Self::statement);
        self.out.set_flag(flag, self.rng.bool());
        self.out.jump(&join);
        self.arm(&second, Self::logic);
        self.out.label(&join);
        if self.percent(40) {
            self.statement();
        }
        self.out.branch(flag, &then, &end);
        self.arm(&then, Self::block);
        self.out.label(&end);
    }

    /// A `break`, `continue` or `return` or, rarely, a loop that does nothing for ever.
    pub(super) fn leave_early(&mut self) {
        let test = self.test();
        self.only_if(&test, |this| match this.rng.choice(&this.body.exits).cloned() {
            _ if this.percent(3) => {
                let [spin] = this.labels();
                this.arm(&spin, Self::arithmetic);
                this.out.jump(&spin);
            }
            Some((label, kept)) if this.percent(80) => {
                this.free_beyond(kept);
                this.out.jump(&label);
            }
            _ => this.leave(false),
        });
    }

    /// Blocks that jump to each other at will, so their loops are often irreducible. Each jump back
    /// uses up a counter.
    pub(super) fn tangle(&mut self) {
        if !self.can_afford(4) {
            return self.conditional();
        }
        let (count, left) = (self.rng.usize(2..=4), self.out.fresh("left"));
        let labels: Vec<_> = (0..=count).map(|_| self.out.fresh("L")).collect();
        let turns = self.hidden(3);
        self.out.copy(&left, &turns);
        let entries = [0, self.rng.usize(..count)];
        self.branch(&labels[entries[0]], &labels[entries[1]]);
        self.body.frequency *= 4;
        for at in 0..count {
            self.arm(&labels[at], Self::block);
            let onward = self.pick(&labels[at + 1..]);
            if self.rng.bool() {
                let back = self.pick(&labels[..=at]);
                self.out.binary(&left, &(&left).into(), "-", &Atom::Int(1));
                let test = Test((&left).into(), ">", Atom::Int(0));
                self.out.branch_on(&test, &back, &onward);
            } else {
                self.branch(&labels[at + 1], &onward);
            }
        }
        self.body.frequency /= 4;
        self.out.label(&labels[count]);
    }
}

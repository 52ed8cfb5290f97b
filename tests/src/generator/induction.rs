//! Loops that are hard to give a preheader, with several derived induction variables.
//!
//! A loop pass makes several changes to such a loop. They share its preheader, and some of them are
//! abandoned halfway, because a product has too many factors or the host lacks an operator.

use super::Generator;
use super::emit::{Atom, Test};

/// The most trips of one of these loops.
const TRIPS: usize = 4;

impl Generator {
    /// A loop that tests at its bottom, and is entered from up to three places.
    pub(super) fn induction_loop(&mut self) {
        if !self.can_afford(TRIPS) {
            return self.conditional();
        }
        let [head, end] = self.labels();
        let counter = self.out.fresh("i");
        let factors = [(); 3].map(|()| self.snapshot());
        let first = self.rng.i64(-2..3);
        let start = if self.percent(30) { self.hidden(first) } else { Atom::Int(first) };
        self.out.copy(&counter, &start);
        for _ in 0..self.pick(&[0, 1, 1, 2]) {
            let [onward] = self.labels();
            self.branch(&head, &onward);
            self.arm(&onward, Self::arithmetic);
        }
        if self.percent(25) {
            self.branch(&head, &end);
        }

        self.out.label(&head);
        self.body.frequency *= TRIPS;
        for _ in 0..self.rng.usize(2..5) {
            self.chain_of_products(&counter, &factors);
        }
        if self.percent(25) {
            let test = self.test();
            self.only_if(&test, |this| this.count_up(&counter));
        }
        if self.percent(25) {
            let readable = self.body.readable.len();
            self.body.readable.push(counter.clone());
            self.induction_loop();
            self.body.readable.truncate(readable);
        }
        self.body.frequency /= TRIPS;
        self.count_up(&counter);
        let bound = Atom::Int(first + self.rng.i64(2..=TRIPS as i64));
        self.out.branch_on(&Test((&counter).into(), "<", bound), &head, &end);
        self.out.label(&end);
    }

    /// Two loops, of which the inner steps one variable by a number and sometimes by a variable. It
    /// multiplies that by a factor that the outer loop changes, so each loop can reduce one product.
    pub(super) fn nest_with_shared_counter(&mut self) {
        if !self.can_afford(TRIPS * TRIPS) {
            return self.conditional();
        }
        let [shared, factor] = ["i", "m"].map(|prefix| self.out.fresh(prefix));
        let [stride, scale] = [(); 2].map(|()| self.snapshot());
        self.out.copy(&shared, &Atom::Int(0));
        self.out.copy(&factor, &Atom::Int(1));
        let trips = self.rng.i64(2..=TRIPS as i64);
        self.repeat(trips, |this, _| {
            this.repeat(trips, |this, inner| {
                this.count_up(&shared);
                let [scaled, product] = ["t", "t"].map(|prefix| this.out.fresh(prefix));
                this.out.binary(&scaled, &(&shared).into(), "*", &scale);
                this.out.binary(&product, &(&scaled).into(), "*", &(&factor).into());
                this.keep(&Atom::Var(product));
                let test = Test(inner.into(), "==", Atom::Int(1));
                this.only_if(&test, |this| {
                    this.out.binary(&shared, &(&shared).into(), "+", &stride)
                });
            });
            this.out.binary(&factor, &(&factor).into(), "*", &Atom::Int(3));
        });
    }

    /// A loop whose header is the function's entry. It counts with the first of `params`, which
    /// are the only variables that are set so far.
    pub(super) fn loop_at_entry(&mut self, params: &[&str]) {
        let [head, near, end] = self.labels();
        let (counter, factors) = (params[0], [Atom::from("n")]);
        let sum = params[1..].first().map(|&name| name.to_owned());
        self.out.label(&head);
        for _ in 0..self.rng.usize(1..4) {
            let product = self.products(counter, &factors);
            match &sum {
                Some(sum) => self.out.binary(sum, &sum.into(), "+", &product),
                None => self.print_if_allowed(&product),
            }
        }
        self.count_up(counter);
        self.out.branch_on(&Test(counter.into(), "<", Atom::Int(3)), &near, &end);
        self.out.label(&near);
        self.out.branch_on(&Test(counter.into(), ">", Atom::Int(-3)), &head, &end);
        self.out.label(&end);
    }

    /// A number, or a copy of a variable that nothing assigns again.
    fn snapshot(&mut self) -> Atom {
        if self.percent(15) {
            return Atom::Int(self.number());
        }
        let (name, value) = (self.out.fresh("m"), self.variable());
        self.out.copy(&name, &value);
        Atom::Var(name)
    }

    fn count_up(&mut self, counter: &str) {
        self.out.binary(counter, &counter.into(), "+", &Atom::Int(1));
    }

    fn chain_of_products(&mut self, counter: &str, factors: &[Atom]) {
        let product = self.products(counter, factors);
        self.keep(&product);
    }

    /// The counter, multiplied or increased by `factors` one to five times.
    fn products(&mut self, counter: &str, factors: &[Atom]) -> Atom {
        let mut value = Atom::from(counter);
        for _ in 0..self.rng.usize(1..=5) {
            let (name, factor) = (self.out.fresh("t"), self.pick(factors));
            let op = self.pick(&["*", "*", "*", "*", "+", "-"]);
            self.out.binary(&name, &value, op, &factor);
            value = Atom::Var(name);
        }
        value
    }
}

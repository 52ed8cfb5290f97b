//! Loops with a counter.

use super::Generator;
use super::emit::{Atom, COMPARISONS, Test};

/// The most trips of a loop that ends.
const TRIPS: usize = 7;

/// `for (i = start; i op bound; i += step)`
#[derive(Clone, Copy)]
struct Count {
    start: i64,
    op: &'static str,
    bound: i64,
    step: i64,
    /// Whether the first trip runs untested, and each later one is tested after the step.
    tests_last: bool,
}

impl Count {
    fn goes_on(self, i: i64) -> bool {
        match self.op {
            "<" => i < self.bound,
            "<=" => i <= self.bound,
            ">" => i > self.bound,
            ">=" => i >= self.bound,
            "==" => i == self.bound,
            _ => i != self.bound,
        }
    }

    fn ends_soon(self) -> bool {
        let value = |trip| self.start.wrapping_add(self.step.wrapping_mul(trip));
        (i64::from(self.tests_last)..=TRIPS as i64).any(|trip| !self.goes_on(value(trip)))
    }

    /// As it wraps, the counter takes every value that agrees with `start` in the bits below the
    /// lowest of `step`. If any of them fails the test, an extreme one or the bound does.
    fn never_ends(self) -> bool {
        let fixed = (self.step & self.step.wrapping_neg()).wrapping_sub(1);
        let taken = |value: i64| value & !fixed | self.start & fixed;
        ([i64::MIN, i64::MAX, self.bound].into_iter()).all(|value| self.goes_on(taken(value)))
    }
}

impl Generator {
    /// Whether code that runs `times` as often as this point would still be quick.
    pub(super) fn can_afford(&self, times: usize) -> bool {
        self.body.frequency * times <= 400
    }

    fn count(&mut self) -> Count {
        loop {
            let step = match self.percent(self.wildness / 2) {
                true => self.pick(&[1 << 62, i64::MIN, i64::MAX, -(1 << 61)]),
                false => self.pick(&[1, 1, 1, 1, -1, -1, 2, -2, 3, -3, 4]),
            };
            let near = self.number().wrapping_add(self.rng.i64(-1..=1));
            let length = step.wrapping_mul(self.rng.i64(0..6));
            let length = length.wrapping_add(self.pick(&[0, 0, 0, 1, -1]));
            let (start, bound) = match self.rng.bool() {
                true => (near, near.wrapping_add(length)),
                false => (near.wrapping_sub(length), near),
            };
            let count = Count {
                start,
                op: self.pick(&COMPARISONS),
                bound,
                step,
                tests_last: self.percent(30),
            };
            let is_wanted = count.goes_on(start) || self.percent(15);
            if is_wanted && (count.ends_soon() || count.never_ends() && self.percent(25)) {
                return count;
            }
        }
    }

    /// A loop of any direction, step and test, with a body that may do nothing that shows.
    pub(super) fn counted_loop(&mut self) {
        if !self.can_afford(TRIPS) {
            return self.conditional();
        }
        let count = self.count();
        let style = self.rng.u8(..6);
        let companion = count.ends_soon() && self.percent(if style < 2 { 70 } else { 15 });
        let companion = companion.then(|| self.companion(count.step));
        self.emit_loop(count, |this, counter| {
            if let Some((name, step)) = &companion {
                this.step_companion(name, step);
            }
            // A test on the counter of an endless loop could end it after an age.
            if !count.ends_soon() {
                return if style < 3 { this.block() } else { this.arithmetic() };
            }
            if style > 0 {
                this.body.readable.push(counter.to_owned());
            }
            match style {
                0 | 1 => this.arithmetic(),
                2 => this.derived_variable(counter),
                3 => {
                    this.derived_variable(counter);
                    this.block();
                }
                _ => this.block(),
            }
            let is_plain = count.op == "<" && count.step == 1 && count.bound.unsigned_abs() < 99;
            if is_plain && count.start < count.bound && this.percent(15) {
                let test = this.test();
                this.only_if(&test, |this| this.step(counter, 1));
            }
        });
    }

    /// A loop whose counter only counts, beside a variable that could do that for it.
    pub(super) fn loop_with_spare_counter(&mut self) {
        if !self.can_afford(TRIPS) {
            return self.conditional();
        }
        let ((name, step), trips) = (self.companion(1), self.rng.i64(1..TRIPS as i64));
        self.repeat(trips, |this, _| this.step_companion(&name, &step));
    }

    /// Starts a variable that goes along with a counter. Its step is mostly a multiple of `step`.
    fn companion(&mut self, step: i64) -> (String, Atom) {
        let (name, start) = (self.out.fresh("j"), self.atom());
        let start = if self.rng.bool() { start } else { Atom::Int(self.number()) };
        self.out.copy(&name, &start);
        let step = match self.percent(80) {
            true => Atom::Int(step.wrapping_mul(self.number())),
            false => self.atom(),
        };
        (name, step)
    }

    /// Steps it, on most trips or all, and uses it.
    fn step_companion(&mut self, name: &str, step: &Atom) {
        let advance = |this: &mut Self| this.out.binary(name, &name.into(), "+", step);
        if self.percent(15) {
            let test = self.test();
            self.only_if(&test, advance);
        } else {
            advance(self);
        }
        if self.percent(20) {
            self.derived_variable(name);
        } else {
            self.keep(&name.into());
        }
    }

    /// Computes `c * counter + d` in steps, and uses it.
    fn derived_variable(&mut self, counter: &str) {
        let mut value = Atom::from(counter);
        let scale = if self.is_bril() { "*" } else { self.pick(&["*", "*", "<<"]) };
        for op in [scale, self.pick(&["+", "-", "*"])] {
            let other = match self.percent(80) {
                true => Atom::Int(self.number()),
                false => self.variable(),
            };
            let dest = match self.percent(85) {
                true => self.out.fresh("t"),
                false => self.mutable(),
            };
            match op != "<<" && self.percent(30) {
                true => self.out.binary(&dest, &other, op, &value),
                false => self.out.binary(&dest, &value, op, &other),
            }
            value = Atom::Var(dest);
            if self.percent(40) {
                break;
            }
        }
        self.keep(&value);
    }

    /// A loop that reads and writes each cell of an area, by an index or a moving pointer.
    pub(super) fn array_walk(&mut self) {
        let Some(area) = self.area().filter(|_| self.can_afford(TRIPS)) else {
            return self.counted_loop();
        };
        let moving = (self.is_bril() && self.percent(40)).then(|| self.out.fresh("w"));
        if let Some(pointer) = &moving {
            (self.out).assign(pointer, "ptr<int>", format_args!("id {}", area.name));
        }
        self.repeat(area.len, |this, counter| {
            let (cell, sum) = match &moving {
                Some(pointer) => (pointer.clone(), this.mutable()),
                None => (this.out.cell(&area.name, &counter.into()), this.mutable()),
            };
            let (value, op) = (this.out.fresh("t"), this.operator());
            this.out.load(&value, &cell);
            this.out.binary(&sum, &(&sum).into(), op, &(&value).into());
            if this.rng.bool() {
                this.out.store(&cell, &(&sum).into());
            }
            if let Some(pointer) = &moving {
                let one = this.out.operand(&Atom::Int(1));
                (this.out).assign(pointer, "ptr<int>", format_args!("ptradd {pointer} {one}"));
            }
            this.body.readable.extend([counter.to_owned(), value]);
            this.statement();
        });
    }

    /// A loop whose counter takes each value below `times`, upward or downward.
    pub(super) fn repeat(&mut self, times: i64, body: impl FnOnce(&mut Self, &str)) {
        let (start, op, bound, step) = self.pick(&[
            (0, "<", times, 1),
            (0, "<=", times - 1, 1),
            (0, "!=", times, 1),
            (times - 1, ">=", 0, -1),
        ]);
        let count = Count { start, op, bound, step, tests_last: times > 0 && self.percent(20) };
        self.emit_loop(count, body);
    }

    fn emit_loop(&mut self, count: Count, body: impl FnOnce(&mut Self, &str)) {
        let [head, inside, next, end] = self.labels();
        let counter = self.out.fresh("i");
        let [start, bound] = [(count.start, 20), (count.bound, 40)].map(|(value, hides)| {
            if self.percent(hides) { self.hidden(value) } else { Atom::Int(value) }
        });
        self.out.copy(&counter, &start);
        let test = Test((&counter).into(), count.op, bound);
        if !count.tests_last {
            self.out.label(&head);
            self.branch_any_way(test.clone(), &inside, &end);
        }

        self.out.label(&inside);
        let (readable, kept) = (self.body.readable.len(), self.body.areas.len());
        (self.body.exits).extend([(next.clone(), kept), (end.clone(), kept)]);
        self.body.frequency *= TRIPS;
        body(self, &counter);
        self.body.frequency /= TRIPS;
        self.body.exits.truncate(self.body.exits.len() - 2);
        self.body.readable.truncate(readable);

        self.out.label(&next);
        self.step(&counter, count.step);
        if count.ends_soon() && self.percent(10) {
            self.derived_variable(&counter);
        }
        match count.tests_last {
            true => self.branch_any_way(test, &inside, &end),
            false => self.out.jump(&head),
        }
        self.out.label(&end);
        if self.percent(25) {
            self.body.readable.push(counter);
        }
    }

    fn step(&mut self, counter: &str, step: i64) {
        let (this, spare) = (Atom::from(counter), self.out.fresh("t"));
        match self.rng.u8(..10) {
            0 | 1 => (self.out).binary(counter, &this, "-", &Atom::Int(step.wrapping_neg())),
            2 => self.out.binary(counter, &Atom::Int(step), "+", &this),
            3 => {
                self.out.binary(&spare, &this, "+", &Atom::Int(step));
                self.out.copy(counter, &Atom::Var(spare));
            }
            _ => self.out.binary(counter, &this, "+", &Atom::Int(step)),
        }
    }

    /// Branches on `test` as it is, mirrored, negated, or both.
    fn branch_any_way<'a>(&mut self, mut test: Test, mut yes: &'a str, mut no: &'a str) {
        const MIRRORED: [&str; 6] = [">", ">=", "<", "<=", "==", "!="];
        const NEGATED: [&str; 6] = [">=", ">", "<=", "<", "!=", "=="];
        let index = |op| COMPARISONS.iter().position(|&it| it == op).unwrap();
        if self.percent(25) {
            test = Test(test.2, MIRRORED[index(test.1)], test.0);
        }
        if self.percent(35) {
            (test.1, yes, no) = (NEGATED[index(test.1)], no, yes);
        }
        self.out.branch_on(&test, yes, no);
    }
}

//! Code that would be undefined in Bril but for a test before it, and so must not be run early.

use super::Generator;
use super::emit::{Atom, Test};

impl Generator {
    /// Often puts `code` in a loop, in which it is invariant.
    pub(super) fn perhaps_in_loop(&mut self, code: impl FnOnce(&mut Self)) {
        match self.percent(40) && self.can_afford(7) {
            true => self.repeat(3, |this, _| code(this)),
            false => code(self),
        }
    }

    /// A variable or a new cell that is set under a flag, and later read under the same flag.
    pub(super) fn partly_defined(&mut self) {
        let [define, middle, read, end] = self.labels();
        let (flag, name) = (self.out.fresh("c"), self.out.fresh("u"));
        let cell = (self.is_bril() && self.percent(30)).then(|| self.out.fresh("m"));
        if let Some(cell) = &cell {
            self.alloc(cell, 1);
        }
        let Test(left, op, right) = self.test();
        self.out.binary(&flag, &left, op, &right);
        self.out.branch(&flag, &define, &middle);
        self.out.label(&define);
        let value = self.atom();
        match &cell {
            Some(cell) => self.out.store(cell, &value),
            None => self.out.copy(&name, &value),
        }
        // A block might leave early, and the cell would leak.
        let filler = if cell.is_some() { Self::arithmetic } else { Self::block };
        self.arm(&middle, filler);

        self.perhaps_in_loop(|this| {
            this.out.branch(&flag, &read, &end);
            this.arm(&read, |this| {
                if let Some(cell) = &cell {
                    this.out.load(&name, cell);
                }
                let (other, dest) = (this.atom(), this.dest());
                this.out.binary(&dest, &(&name).into(), "*", &other);
                this.body.readable.push(name.clone());
                filler(this);
            });
            this.out.label(&end);
        });
        if let Some(cell) = &cell {
            self.out.line(format_args!("free {cell}"));
        }
    }

    /// An access that is often out of bounds, under a test or in a loop that then has no trips.
    pub(super) fn bounds_check(&mut self) {
        let Some(area) = self.area().filter(|_| self.can_afford(7)) else {
            return self.partly_defined();
        };
        let (is_inside, index) = (self.rng.bool(), self.rng.i64(0..area.len));
        let index = self.hidden(if is_inside { index } else { index + 100 });
        let test = Test(index.clone(), "<", Atom::Int(area.len));
        let access = |this: &mut Self| {
            let (cell, sum) = (this.out.cell(&area.name, &index), this.mutable());
            let value = this.out.fresh("t");
            this.out.load(&value, &cell);
            this.out.binary(&sum, &(&sum).into(), "+", &(&value).into());
            if this.percent(30) {
                this.out.store(&cell, &(&sum).into());
            }
        };
        match self.rng.bool() {
            true => self.perhaps_in_loop(|this| this.only_if(&test, access)),
            false => self.repeat(if is_inside { 2 } else { 0 }, |this, _| access(this)),
        }
    }
}

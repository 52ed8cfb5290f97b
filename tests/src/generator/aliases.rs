//! Pointers that travel: through parameters, results and memory. Also loops that work on one cell.
//!
//! Every Bril function with memory has the pointer `shelf`, to two cells that hold pointers. Only
//! `main` puts new pointers there, so what they point to lasts for the whole run.

use super::Generator;
use super::emit::Atom;

/// The functions that pass pointers on. `choose` calls itself, so that inlining cannot remove it.
const HELPERS: [(&str, &str); 3] = [
    (
        "choose",
        "(depth: int, p: ptr<int>, q: ptr<int>): ptr<int> {
  one: int = const 1;
  done: bool = lt depth one;
  br done .done .more;
.more:
  depth: int = sub depth one;
  p: ptr<int> = call @choose depth q p;
  first: int = load p;
  first: int = add first one;
  store p first;
.done:
  ret p;
}",
    ),
    ("put", "(holder: ptr<ptr<int>>, p: ptr<int>) {\n  store holder p;\n}"),
    ("fetch", "(holder: ptr<ptr<int>>): ptr<int> {\n  p: ptr<int> = load holder;\n  ret p;\n}"),
];

impl Generator {
    /// Gives `main` its shelf.
    pub(super) fn start_shelf(&mut self) {
        let two = self.out.operand(&Atom::Int(2));
        self.out.assign("shelf", "ptr<ptr<int>>", format_args!("alloc {two}"));
        for index in 0..2 {
            let (slot, target) = (self.slot(index), self.lasting_pointer());
            self.put(&slot, &target);
        }
    }

    /// Points `r` or `s` somewhere else, by way of a call or of memory.
    pub(super) fn pass_pointer(&mut self) {
        if !self.is_bril() || !self.body.signature.has_memory {
            return self.cell_loop();
        }
        let (dest, index) = (self.pick(&["r", "s"]), self.rng.i64(0..2));
        match self.rng.u8(..5) {
            0 => {
                let depth = self.rng.i64(0..3);
                let depth = self.index(depth);
                let depth = self.out.operand(&depth);
                let [p, q] = [(); 2].map(|()| self.lasting_pointer());
                self.helpers.insert("choose");
                self.out.assign(dest, "ptr<int>", format_args!("call @choose {depth} {p} {q}"));
            }
            1 => {
                let (holder, one) = (self.out.fresh("m"), self.out.operand(&Atom::Int(1)));
                self.out.assign(&holder, "ptr<ptr<int>>", format_args!("alloc {one}"));
                let target = self.lasting_pointer();
                self.put(&holder, &target);
                self.store();
                self.fetch(dest, &holder);
                self.out.line(format_args!("free {holder}"));
            }
            2 => {
                let target = match self.body.signature.is_main() {
                    true => self.lasting_pointer(),
                    false => {
                        let (other, target) = (self.slot(1 - index), self.out.fresh("at"));
                        self.fetch(&target, &other);
                        target
                    }
                };
                let slot = self.slot(index);
                self.put(&slot, &target);
            }
            _ => {
                let slot = self.slot(index);
                self.fetch(dest, &slot);
            }
        }
    }

    fn slot(&mut self, index: i64) -> String {
        let (slot, index) = (self.out.fresh("slot"), self.out.operand(&Atom::Int(index)));
        self.out.assign(&slot, "ptr<ptr<int>>", format_args!("ptradd shelf {index}"));
        slot
    }

    fn put(&mut self, holder: &str, target: &str) {
        let op = self.helper_or("put", "store");
        self.out.line(format_args!("{op} {holder} {target}"));
    }

    fn fetch(&mut self, dest: &str, holder: &str) {
        let op = self.helper_or("fetch", "load");
        self.out.assign(dest, "ptr<int>", format_args!("{op} {holder}"));
    }

    fn helper_or(&mut self, helper: &'static str, op: &str) -> String {
        if !self.percent(30) {
            return op.to_owned();
        }
        self.helpers.insert(helper);
        format!("call @{helper}")
    }

    /// Defines the helpers that the program calls.
    pub(super) fn finish_aliases(&mut self) {
        for (name, rest) in HELPERS.iter().filter(|(name, _)| self.helpers.contains(name)) {
            self.out.margin(format_args!("@{name}{rest}"));
        }
    }

    /// A loop that reads one cell, and perhaps writes it, beside accesses and calls that may alias.
    pub(super) fn cell_loop(&mut self) {
        let Some(cell) = self.cell().filter(|_| self.can_afford(7)) else {
            return self.arithmetic();
        };
        let times = self.rng.i64(0..5);
        self.repeat(times, |this, counter| {
            let others = [Self::load, Self::store, Self::call, Self::arithmetic, Self::statement];
            if this.percent(30) {
                this.pick(&others)(this);
            }
            let update = |this: &mut Self| {
                let (value, op) = (this.out.fresh("t"), this.operator());
                this.out.load(&value, &cell);
                let (sum, old) = (this.mutable(), Atom::Var(value));
                this.out.binary(&sum, &old, op, &counter.into());
                match this.rng.u8(..5) {
                    0 => {}
                    1 => {
                        let test = this.test();
                        this.only_if(&test, |this| this.out.store(&cell, &(&sum).into()));
                    }
                    _ => this.out.store(&cell, &(&sum).into()),
                }
            };
            if this.percent(20) {
                let test = this.test();
                this.only_if(&test, update);
            } else {
                update(this);
            }
            this.pick(&others)(this);
        });
        let dest = self.dest();
        self.out.load(&dest, &cell);
    }
}

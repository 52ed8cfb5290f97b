//! Arrays and pointers. Every cell that a Bril pointer may reach is live and has been stored to.

use super::emit::Atom;
use super::{Generator, pick};

/// How many cells lie from a pointer that is passed or moved around.
pub(super) const SPAN: i64 = 4;

/// An array, or a pointer.
#[derive(Clone, Debug)]
pub(super) struct Area {
    pub(super) name: String,
    /// How many cells it is sure to have.
    pub(super) len: i64,
    owner: Owner,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Owner {
    /// Not this variable. It points to memory that lasts for the whole call, and may be moved.
    Other,
    /// This variable, until the function returns.
    Function,
    /// This variable, until its block ends.
    Block,
}

impl Generator {
    /// Gives the function its arrays, or the pointers that it is passed or, as `main`, allocates.
    pub(super) fn start_memory(&mut self) {
        let borrowed = |name: &str| Area { name: name.to_owned(), len: SPAN, owner: Owner::Other };
        let signature = self.body.signature.clone();
        if !signature.has_memory {
            return;
        } else if !self.is_bril() {
            return self.body.areas.extend(["A", "B"].map(borrowed));
        } else if signature.is_main() {
            for len in [SPAN + 2, SPAN] {
                self.allocate(len, Owner::Function);
            }
            for name in ["r", "s"] {
                let target = self.lasting_pointer();
                (self.out).assign(name, "ptr<int>", format_args!("id {target}"));
            }
            self.start_shelf();
        }
        self.body.areas.extend(["r", "s"].map(borrowed));
    }

    fn allocate(&mut self, len: i64, owner: Owner) {
        let name = self.out.fresh("m");
        self.alloc(&name, len);
        self.fill(&name, len);
        self.body.areas.push(Area { name, len, owner });
    }

    /// Points `name` at `len` new cells, which the function allocates itself or gets from another.
    pub(super) fn alloc(&mut self, name: &str, len: i64) {
        let size = self.index(len);
        let size = self.out.operand(&size);
        let calls = self.percent(10);
        self.helpers.extend(calls.then_some("allocator"));
        let op = if calls { "call @allocator" } else { "alloc" };
        (self.out).assign(name, "ptr<int>", format_args!("{op} {size}"));
    }

    fn fill(&mut self, name: &str, len: i64) {
        for index in 0..len {
            let (cell, value) = (self.out.cell(name, &Atom::Int(index)), self.atom());
            self.out.store(&cell, &value);
        }
    }

    /// Defines the functions that [`alloc`](Self::alloc) and others may have called.
    pub(super) fn finish_memory(&mut self) {
        self.finish_aliases();
        if self.helpers.contains("allocator") {
            self.out.margin("@allocator(size: int): ptr<int> {");
            self.out.assign("new", "ptr<int>", "alloc size");
            self.out.line("ret new");
            self.out.margin("}");
        }
    }

    /// A loop that allocates on each trip while it still holds the memory of the last.
    pub(super) fn reallocation(&mut self) {
        if !self.is_bril() || !self.can_afford(7) {
            return self.store();
        }
        let [old, new] = [(); 2].map(|()| self.out.fresh("m"));
        self.alloc(&old, 2);
        self.fill(&old, 2);
        self.repeat(3, |this, _| {
            this.alloc(&new, 2);
            this.fill(&new, 2);
            for name in [&old, &new] {
                let cell = this.out.cell(name, &Atom::Int(this.rng.i64(0..2)));
                let dest = this.mutable();
                this.out.load(&dest, &cell);
            }
            this.out.line(format_args!("free {old}"));
            (this.out).assign(&old, "ptr<int>", format_args!("id {new}"));
        });
        self.out.line(format_args!("free {old}"));
    }

    /// Frees what this function allocated, beyond its first `kept` areas.
    pub(super) fn free_beyond(&mut self, kept: usize) {
        for area in &self.body.areas[kept..] {
            if area.owner != Owner::Other {
                self.out.line(format_args!("free {}", area.name));
            }
        }
    }

    /// A block with memory of its own, which often never escapes.
    pub(super) fn allocation(&mut self) {
        if !self.is_bril() {
            return self.store();
        }
        let (kept, len) = (self.body.areas.len(), self.rng.i64(1..=SPAN));
        self.allocate(len, Owner::Block);
        self.block();
        self.load();
        self.free_beyond(kept);
        self.body.areas.truncate(kept);
    }

    /// A pointer to [`SPAN`] cells of an area that is `allowed`, if there is one.
    pub(super) fn pointer(&mut self, allowed: fn(&Area) -> bool) -> Option<String> {
        let areas = self.body.areas.iter();
        let areas: Vec<_> = areas.filter(|area| area.len >= SPAN && allowed(area)).collect();
        let area = self.rng.choice(areas)?;
        let offset = Atom::Int(self.rng.i64(0..=area.len - SPAN));
        Some(self.out.cell(&area.name, &offset))
    }

    pub(super) fn lasting_pointer(&mut self) -> String {
        self.pointer(|area| area.owner != Owner::Block).unwrap()
    }

    /// Points `r` or `s` somewhere else: directly, or there and back.
    pub(super) fn move_pointer(&mut self) {
        if !self.is_bril() || !self.body.signature.has_memory {
            return self.load();
        }
        let (dest, target) = (self.pick(&["r", "s"]), self.lasting_pointer());
        match self.rng.u8(..3) {
            0 => {
                let distance = self.rng.i64(-9..9);
                let away = self.out.cell(&target, &Atom::Int(distance));
                let back = self.index(-distance);
                let back = self.out.cell(&away, &back);
                (self.out).assign(dest, "ptr<int>", format_args!("id {back}"));
            }
            _ => (self.out).assign(dest, "ptr<int>", format_args!("id {target}")),
        }
    }

    pub(super) fn index(&mut self, index: i64) -> Atom {
        match self.percent(80) {
            true => Atom::Int(index),
            false => self.hidden(index),
        }
    }

    /// Some area, often the newest.
    pub(super) fn area(&mut self) -> Option<Area> {
        let newest = self.body.areas.last()?.clone();
        Some(match self.percent(40) {
            true => newest,
            false => pick(&mut self.rng, &self.body.areas).clone(),
        })
    }

    pub(super) fn cell(&mut self) -> Option<String> {
        let area = self.area()?;
        let index = if !self.is_bril() && self.percent(40) {
            self.variable()
        } else {
            let index = self.rng.i64(0..area.len).min(self.rng.i64(0..area.len));
            self.index(index)
        };
        Some(self.out.cell(&area.name, &index))
    }

    pub(super) fn load(&mut self) {
        if let Some(cell) = self.cell() {
            let dest = self.dest();
            self.out.load(&dest, &cell);
        }
    }

    /// A store, and perhaps after another statement a second access to its cell.
    pub(super) fn store(&mut self) {
        let Some(cell) = self.cell() else { return };
        let value = self.atom();
        self.out.store(&cell, &value);
        let between = self.pick(&[Self::arithmetic, Self::load, Self::call, Self::print]);
        match self.rng.u8(..6) {
            0 => {
                between(self);
                let value = self.atom();
                self.out.store(&cell, &value);
            }
            1 => {
                between(self);
                let dest = self.dest();
                self.out.load(&dest, &cell);
            }
            _ => {}
        }
    }

    /// Prints some of memory.
    pub(super) fn show_memory(&mut self) {
        for area in self.body.areas.clone() {
            for index in 0..area.len {
                if self.percent(40) {
                    let cell = self.out.cell(&area.name, &Atom::Int(index));
                    self.out.load("shown", &cell);
                    self.out.print(&"shown".into());
                }
            }
        }
    }
}

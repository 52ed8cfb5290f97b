//! Random functions that lean on lifting and lowering, which those of wasm-smith seldom do: few
//! locals, written in the middle of expressions; branches with values; accesses that overlap.

pub(crate) mod calls;
mod exceptions;

use std::fmt::Write;

use fastrand::Rng;

const CONSTANTS: [i32; 12] = [0, 0, 1, 1, 2, 8, 16, 24, 64, 255, -1, i32::MIN];
const WIDE_CONSTANTS: &str = "0 1 2 32 48 64 255 -1 0xffffffff 0x100000000 0x8000000000000000";
const ARITHMETIC: &str = "add add sub mul and and or xor shl shr_s shr_u rotl";
const COMPARISONS: &str = "eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u";
const DIVISIONS: &str = "div_s div_u rem_s rem_u";

/// The functions that only others call, to be inlined, merged and given fewer parameters.
const HELPERS: usize = 4;

/// The proposals that a module uses.
#[derive(Clone, Copy, Default)]
pub(crate) struct Features {
    pub(crate) exceptions: Option<Exceptions>,
    pub(crate) atomics: bool,
    pub(crate) memory64: bool,
    pub(crate) tail_calls: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exceptions {
    Try,
    TryTable,
}

/// The text of a module of WebAssembly 2.0 whose functions all end.
pub(crate) fn module(seed: u64) -> String {
    module_with(seed, Features::default())
}

pub(crate) fn module_with(seed: u64, features: Features) -> String {
    let index = if features.memory64 { "i64" } else { "i32" };
    let sharing = if features.atomics { "1 shared" } else { "" };
    let (tags, throws, exception) = match features.exceptions {
        None => ("", "", ""),
        Some(encoding) => (
            r#"(tag $one (export "one") (param i32)) (tag $two (export "two") (param i32 i64))"#,
            "(if (i32.eq (i32.and (global.get $g) (i32.const 7)) (i32.const 1)) (then (throw $one (global.get $g))))
             (if (i32.eq (i32.and (global.get $g) (i32.const 7)) (i32.const 2)) (then (throw $two (local.get 0) (i64.const 7))))",
            if encoding == Exceptions::TryTable { "exnref" } else { "" },
        ),
    };
    let text = format!(
        r#"(module (memory (export "m") {index} 1 {sharing}) (global $g (export "g") (mut i32) (i32.const 0))
        (global $fuel (mut i32) (i32.const 0)) (table funcref (elem $effect)) {tags}
        (func $effect (param i32) (result i32)
          (i32.store ({index}.const 4) (i32.add (i32.load ({index}.const 4)) (local.get 0)))
          (global.set $g (i32.add (i32.mul (global.get $g) (i32.const 3)) (local.get 0))) {throws} (global.get $g))
        (func $pair (param i32 i32) (result i32 i32) (local.get 1) (call $effect (local.get 0)))"#
    );
    let rng = Rng::with_seed(seed);
    let mut generator =
        Generator { rng, features, text, labels: Vec::new(), catches: Vec::new(), helpers: 0 };
    let locals = format!("(local i32 i32 i32 i64 i64 {exception})");
    for helper in 0..HELPERS {
        write!(generator.text, "\n(func $h{helper} (param i32 i32) (result i32) {locals} ")
            .unwrap();
        // The first two are equal.
        if helper < 2 {
            generator.rng.seed(seed);
        }
        generator.helpers = if helper < 2 { 0 } else { helper };
        generator.body(Label::Block { result: true }, helper as u32 / 2 + 1, true);
        generator.emit(")");
    }
    generator.helpers = HELPERS;
    for index in 0..3 {
        let result = generator.rng.u8(..4) > 0;
        let results = if result { "(result i32)" } else { "" };
        write!(generator.text, "\n(func (export \"f{index}\") (param i32 i32) {results} {locals} ")
            .unwrap();
        generator.emit("i32.const 20 global.set $fuel");
        generator.body(Label::Block { result }, 4, result);
        generator.emit(")");
    }
    generator.text + ")"
}

#[derive(Clone, Copy, PartialEq)]
enum Label {
    Block {
        result: bool,
    },
    Loop,
    /// One that only a catch clause may name.
    Handler,
}

struct Generator {
    rng: Rng,
    text: String,
    labels: Vec<Label>,
    features: Features,
    /// The positions in `labels` of the `catch` clauses that are open.
    catches: Vec<usize>,
    /// How many helpers may be called.
    helpers: usize,
}

impl Generator {
    fn emit(&mut self, text: &str) {
        self.text.extend([text, "\n"]);
    }

    /// Emits `prefix` with one of the words of `choices` after it.
    fn one_of(&mut self, prefix: &str, choices: &str) {
        let choice = self.rng.choice(choices.split(' ').collect::<Vec<_>>()).unwrap();
        self.emit(&format!("{prefix}{choice}"));
    }

    fn local(&mut self, access: &str) {
        self.one_of(access, "0 1 2 3 4");
    }

    fn body(&mut self, label: Label, depth: u32, result: bool) {
        self.labels.push(label);
        if label == Label::Loop {
            self.emit("(global.set $fuel (i32.sub (global.get $fuel) (i32.const 1)))");
            self.emit("(if (i32.lt_s (global.get $fuel) (i32.const 0)) (then unreachable))");
        }
        for _ in 0..self.rng.u32(..depth + 3) {
            self.statement(depth);
        }
        if result {
            self.value(depth);
        }
        self.labels.pop();
    }

    fn construct(&mut self, depth: u32, result: bool) {
        match self.features.exceptions.filter(|_| self.rng.u8(..5) < 2) {
            Some(Exceptions::Try) => return self.legacy_try(depth, result),
            Some(Exceptions::TryTable) => return self.try_table(depth, result),
            None => {}
        }
        let (kind, label) = match self.rng.u8(..6) {
            0 => ("loop", Label::Loop),
            1 | 2 => ("block", Label::Block { result }),
            _ => ("if", Label::Block { result }),
        };
        if kind == "if" {
            self.value(depth.min(2));
        }
        self.emit(&format!("{kind} {}", if result { "(result i32)" } else { "" }));
        self.body(label, depth, result);
        if kind == "if" && (result || self.rng.bool()) {
            self.emit("else");
            self.body(label, depth, result);
        }
        self.emit("end");
    }

    fn statement(&mut self, depth: u32) {
        match self.rng.u8(..15) {
            13 if self.features.exceptions.is_some() => self.maybe_throw(),
            14 if self.features.atomics => self.atomic(depth.min(1)),
            14 if self.features.tail_calls && self.labels[0] == (Label::Block { result: true }) => {
                self.value(0);
                self.emit("if");
                self.local("local.get ");
                self.one_of("", "return_call\t$effect (return_call_indirect(param\ti32)(result\ti32)(i32.const\t0))");
                self.emit("end");
            }
            0..=2 if depth > 0 => self.construct(depth - 1, false),
            3 | 4 => {
                self.address(depth.min(1));
                self.value(depth.min(2));
                self.access("i32.", "store store store store8 store16");
            }
            12 => {
                self.address(depth.min(1));
                self.wide(depth.min(2));
                self.access("i64.", "store store store8 store32");
            }
            5 | 6 => self.branch(depth.min(1)),
            7 => {
                self.value(depth.min(2));
                self.one_of("", "drop global.set\t$g");
            }
            _ => {
                self.value(depth.min(2));
                self.local("local.set ");
            }
        }
    }

    fn atomic(&mut self, depth: u32) {
        self.local("local.get ");
        self.emit("i32.const 12 i32.and");
        self.widen_address();
        match self.rng.u8(..3) {
            0 => self.one_of("i32.atomic.", "load load8_u"),
            _ => {
                self.value(depth);
                self.one_of("i32.atomic.", "rmw.add rmw.xchg rmw8.or_u");
            }
        }
        self.local("local.set ");
    }

    fn widen_address(&mut self) {
        if self.features.memory64 {
            self.emit("i64.extend_i32_u");
        }
    }

    fn branch(&mut self, depth: u32) {
        let carries = |label: &Label| {
            (*label != Label::Handler).then_some(*label == Label::Block { result: true })
        };
        let carried: Vec<Option<bool>> = self.labels.iter().rev().map(carries).collect();
        let target = self.rng.usize(..carried.len());
        let Some(takes_value) = carried[target] else { return };
        if takes_value {
            self.value(depth);
        }
        match self.rng.u8(..8) {
            0 => self.emit(&format!("br {target}")),
            1 => {
                self.value(depth);
                self.emit("br_table");
                for _ in 0..self.rng.u8(..5) {
                    let other = self.rng.usize(..carried.len());
                    self.emit(
                        &if carried[other] == carried[target] { other } else { target }.to_string(),
                    );
                }
                self.emit(&target.to_string());
            }
            _ => {
                self.value(depth);
                self.emit(&format!("br_if {target} {}", if takes_value { "drop" } else { "" }));
            }
        }
    }

    fn address(&mut self, depth: u32) {
        match self.rng.u8(..16) {
            0 => self.value(depth),
            1..=5 => self.one_of("i32.const ", "0 4 8"),
            6 | 7 => {
                self.emit("local.get 0");
                self.one_of("i32.const ", "-4 1 4 8");
                self.emit("i32.add");
            }
            8..=10 => self.emit("local.get 0"),
            _ => {
                self.value(depth);
                self.emit("i32.const 12 i32.and");
            }
        }
        self.widen_address();
    }

    fn access(&mut self, ty: &str, operators: &str) {
        self.one_of(ty, operators);
        self.one_of("offset=", "0 0 0 1 4 8");
    }

    fn value(&mut self, depth: u32) {
        let choice = self.rng.u8(..if depth == 0 { 5 } else { 24 });
        let (operands, operator) = match choice {
            0..=2 => return self.local("local.get "),
            3 | 4 => {
                let constant = self.rng.choice(CONSTANTS).unwrap();
                return self.emit(&format!("i32.const {constant}"));
            }
            5 => return self.construct(depth - 1, true),
            6..=8 => {
                self.address(depth - 1);
                return self.access("i32.", "load load load load8_u load8_s load16_u");
            }
            9 => {
                self.value(depth - 1);
                return self.statement(depth - 1);
            }
            20 => {
                self.wide(depth);
                return self.one_of("", "i32.wrap_i64 i32.wrap_i64 i64.eqz");
            }
            21 => {
                self.wide(depth - 1);
                self.wide(depth - 1);
                return self.one_of("i64.", COMPARISONS);
            }
            22 if self.helpers > 0 => {
                self.value(depth - 1);
                let helper = self.rng.usize(..self.helpers);
                match helper {
                    2 => self.emit("i32.const 8"),
                    _ => self.value(depth - 1),
                }
                self.emit(&format!("call $h{helper}"));
                return self.emit(if helper == 3 { "drop global.get $g" } else { "" });
            }
            23 => (1, "(call_indirect (param i32) (result i32) (i32.const 0))"),
            10 => (0, "global.get $g"),
            11 => (1, "call $effect"),
            12 => (2, "call $pair i32.sub"),
            13 => (3, "select"),
            14 | 15 => (1, ""),
            _ => (2, ""),
        };
        for _ in 0..operands {
            self.value(depth - 1);
        }
        match (operands, operator) {
            (1, "") => self.unary(),
            (2, "") if self.rng.u8(..5) < 2 => self.one_of("i32.", COMPARISONS),
            (2, "") => self.arithmetic("i32."),
            _ => self.emit(operator),
        }
    }

    fn arithmetic(&mut self, ty: &str) {
        let divides = self.rng.u8(..10) == 0;
        self.one_of(ty, if divides { DIVISIONS } else { ARITHMETIC });
    }

    /// A value of type `i64`.
    fn wide(&mut self, depth: u32) {
        match self.rng.u8(..if depth == 0 { 3 } else { 11 }) {
            0 => self.one_of("local.get ", "5 6"),
            1 | 2 => self.one_of("i64.const ", WIDE_CONSTANTS),
            3 | 4 => {
                self.value(depth - 1);
                self.one_of("i64.extend_i32_", "s u");
            }
            5 => {
                self.address(depth - 1);
                self.access("i64.", "load load load8_u load16_s load32_s load32_u");
            }
            6 => {
                self.wide(depth - 1);
                self.one_of("", "local.tee\t5 local.tee\t6 i64.extend16_s i64.extend32_s");
            }
            _ => {
                self.wide(depth - 1);
                self.wide(depth - 1);
                self.arithmetic("i64.");
            }
        }
    }

    fn unary(&mut self) {
        match self.rng.u8(..10) {
            0 => self.emit("i32.const 24 i32.shl i32.const 24 i32.shr_s"),
            1 => self.emit("i64.extend_i32_s i64.const 5 i64.shr_u i32.wrap_i64"),
            2 => self.emit("i64.extend_i32_u i64.const 7 i64.shr_s i32.wrap_i64"),
            3..=5 => self.one_of("i32.", "eqz eqz eqz clz extend8_s extend16_s"),
            _ => self.local("local.tee "),
        }
    }
}

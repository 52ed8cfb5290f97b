//! Random call graphs for the interprocedural passes. Arguments and results are often constant,
//! unused, or only passed on, and the functions are too long to be inlined.

use fastrand::Rng;

const TYPES: [&str; 3] = ["i32", "i64", "f64"];
const FUNCTIONS: usize = 7;

struct Signature {
    params: Vec<&'static str>,
    results: Vec<&'static str>,
}

/// Writes the body of one function.
struct Writer<'a> {
    rng: &'a mut Rng,
    signatures: &'a [Signature],
    /// The types of its parameters, and then of one local of each type.
    locals: Vec<&'static str>,
}

/// The text of a module whose functions all end. Only the first is exported.
pub(crate) fn module(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut types = |most| (0..rng.usize(..=most)).map(|_| TYPES[rng.usize(..3)]).collect();
    let signature = |index| Signature { params: types(4), results: types(1 + index % 2) };
    let signatures: Vec<_> = (0..FUNCTIONS).map(signature).collect();
    let function = |(index, signature): (usize, &Signature)| {
        let locals = signature.params.iter().copied().chain(TYPES).collect();
        Writer { rng: &mut rng, signatures: &signatures, locals }.function(index)
    };
    let functions: String = signatures.iter().enumerate().map(function).collect();
    format!(
        r#"(module (memory (export "m") 1) (global $fuel (mut i32) (i32.const 0))
           (global $g (export "g") (mut i32) (i32.const 0)) {functions})"#
    )
}

impl Writer<'_> {
    fn function(&mut self, index: usize) -> String {
        let Signature { params, results } = &self.signatures[index];
        let (export, refuel) = match index {
            0 => (r#"(export "f")"#, "(global.set $fuel (i32.const 40))"),
            _ => ("", ""),
        };
        let statements: String = (0..self.rng.usize(3..9)).map(|_| self.statement(index)).collect();
        let (early, late) = (self.values(results), self.values(results));
        format!(
            "(func {export} (param {}) (result {}) (local {}) {refuel}
               (global.set $fuel (i32.sub (global.get $fuel) (i32.const 1)))
               (global.set $g (i32.add (i32.mul (global.get $g) (i32.const 3)) (i32.const {index})))
               (if (i32.lt_s (global.get $fuel) (i32.const 0)) (then (return {early})))
               {statements} {late})\n",
            params.join(" "),
            results.join(" "),
            TYPES.join(" "),
        )
    }

    fn statement(&mut self, function: usize) -> String {
        let (ty, callee) = (TYPES[self.rng.usize(..3)], self.rng.usize(1..FUNCTIONS));
        let Signature { params, results } = &self.signatures[callee];
        let sometimes =
            |code| format!("(if (i32.and (global.get $g) (i32.const 2)) (then {code}))");
        match self.rng.u8(..12) {
            0 | 1 => format!("({ty}.store (i32.const {}) {})", 8 * callee, self.value(ty)),
            2 => format!("(local.set {} {})", self.local(ty), self.value(ty)),
            3 => sometimes(format!("(local.set {} {})", self.local(ty), self.value(ty))),
            4 => format!("(block (br 0) {})", self.call(callee)),
            5 if *results == self.signatures[function].results => {
                sometimes(format!("(return_call {callee} {})", self.values(params)))
            }
            _ => self.call(callee),
        }
    }

    fn call(&mut self, callee: usize) -> String {
        let Signature { params, results } = &self.signatures[callee];
        let call = format!("(call {callee} {})", self.values(params));
        results.iter().rev().fold(call, |code, ty| match self.rng.bool() {
            true => format!("{code} (local.set {})", self.local(ty)),
            false => code + " drop ",
        })
    }

    fn values(&mut self, types: &[&str]) -> String {
        types.iter().map(|ty| self.value(ty)).collect()
    }

    fn value(&mut self, ty: &str) -> String {
        match self.rng.u8(..10) {
            0..4 => format!("({ty}.const 7)"),
            4 => format!("({ty}.load (i32.const 8))"),
            5 if ty != "f64" => format!("({ty}.add (local.get {}) ({ty}.const 1))", self.local(ty)),
            _ => format!("(local.get {})", self.local(ty)),
        }
    }

    fn local(&mut self, ty: &str) -> usize {
        let fitting = (0..self.locals.len()).filter(|&local| self.locals[local] == ty);
        self.rng.choice(fitting.collect::<Vec<_>>()).unwrap()
    }
}

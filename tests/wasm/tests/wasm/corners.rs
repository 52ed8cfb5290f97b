//! Functions that a careless lifting, lowering or meaning would change.

use crate::engine::check;

/// Checks each body as that of an exported function, and that it was rewritten.
#[track_caller]
pub(crate) fn keeps(bodies: &[impl AsRef<str>]) {
    // The `nop`s make sure that the new body is the smaller.
    let padding = "nop ".repeat(40);
    let function = |(index, body)| format!("(func (export \"f{index}\") {body} {padding})\n");
    let functions: String = bodies.iter().map(AsRef::as_ref).enumerate().map(function).collect();
    let bytes = wat::parse_str(format!(
        r#"(module (memory (export "m") 1 3) (global $g (export "g") (mut i32) (i32.const 5))
           (table $t (export "t") 2 9 funcref) (elem (i32.const 0) $bump) (data $d "abcdefgh")
           (func $bump (result i32)
             (global.set $g (i32.add (global.get $g) (i32.const 1)))
             (i32.store (i32.const 0) (global.get $g)) (global.get $g))
           (func $two (param i32) (result i32 i64) (call $bump) (i64.extend_i32_u (local.get 0)))
           {functions})"#
    ))
    .unwrap();
    let optimized = check(&bytes, "module").bytes;
    assert!(!optimized.windows(40).any(|bytes| bytes == [1; 40]), "a function kept its body");
}

#[test]
fn a_local_on_the_stack_keeps_its_old_value() {
    keeps(&[
        "(param i32) (result i32) local.get 0 (local.set 0 (i32.const 9)) local.get 0 i32.sub",
        "(param i32 i32) (result i32) local.get 0
         (if (local.get 1) (then (local.set 0 (call $bump)))) local.get 0 i32.sub",
        "(param i32 i32) (result i32 i32) local.get 0 local.get 1 local.set 0 local.set 1
         local.get 0 local.get 1",
        &format!(
            "(param i32) (result i32) {} (local.set 0 (call $bump)) {} local.get 0 i32.sub",
            "local.get 0 ".repeat(50),
            "i32.add ".repeat(49)
        ),
    ]);
}

#[test]
fn locals_start_at_zero_but_not_on_each_round() {
    keeps(&[
        "(param i32) (result i32 f64 v128 funcref) (local i32 f64 v128 funcref)
         (if (local.get 0) (then (local.set 1 (call $bump)) (local.set 4 (ref.func $bump))))
         local.get 1 local.get 2 local.get 3 local.get 4",
        "(result i32) (local i32) (loop (local.set 0 (i32.const 0))
           (loop (br_if 0 (i32.lt_u (local.tee 0 (i32.add (local.get 0) (call $bump))) (i32.const 99))))
           (br_if 0 (i32.and (call $bump) (i32.const 3)))) local.get 0",
    ]);
}

#[test]
fn several_values_pass_through_calls_and_constructs() {
    keeps(&[
        "(param i32) (result i32 i64) (call $two (local.get 0))",
        "(param i32) (result i32) (call $two (local.get 0)) drop",
        "(param i32 i32) (result i32 i32) local.get 0 local.get 1
         (loop (param i32 i32) (result i32 i32) local.set 0 local.set 1 local.get 0 local.get 1
           (br_if 0 (i32.and (call $bump) (i32.const 3))))",
        "(param i32 i32) (result i32) local.get 0
         (if (param i32) (result i32) (local.get 1) (then i32.clz))",
        "(param i32) (result i32 i64) (block (result i32 i64) (call $two (local.get 0))
           (br_table 0 1 0 (local.get 0))) i64.clz",
        "(result i32 i32) (loop (if (i32.and (call $bump) (i32.const 1))
           (then (return (i32.const 1) (global.get $g)))) (br 0)) unreachable",
    ]);
}

#[test]
fn traps_stay_with_their_kind_and_their_place_among_effects() {
    keeps(&[
        "(param i32) (drop (i32.load (local.get 0)))",
        "(param i32) (drop (i32.div_s (local.get 0) (i32.const -1)))",
        "(param f32) (drop (i32.trunc_f32_s (local.get 0)))",
        "(param i32) (i32.store (i32.const 8) (call $bump)) (drop (i32.rem_u (i32.const 1) (local.get 0)))
         (i32.store (i32.const 8) (i32.const 0))",
        "(param i32) (global.set $g (i32.const 1)) (drop (i32.load (local.get 0)))
         (global.set $g (i32.const 2))",
        "(param i32) (result i32) (local i32) (local.set 1 (i32.div_u (i32.const 1) (local.get 0)))
         (select (i32.load (i32.const -1)) (local.get 1) (local.get 0))",
        "(param i32) (result i32) (i32.load offset=4 (i32.add (local.get 0) (i32.const 4)))",
        "(param i32) (result i32) (if (result i32) (local.get 0)
           (then (i32.div_u (i32.const 9) (local.get 0))) (else (i32.const 1)))",
        "(param i32) (drop (table.get $t (local.get 0)))",
    ]);
}

#[test]
fn memory_is_read_again_after_whatever_changes_it() {
    let writers = [
        "(i32.store8 offset=3 (i32.const 0) (local.get 0))",
        "(i64.store (local.get 0) (i64.const -2))",
        "(memory.fill (i32.const 1) (local.get 0) (i32.const 2))",
        "(memory.copy (i32.const 0) (i32.const 2) (i32.const 4))",
        "(memory.init $d (i32.const 0) (i32.const 1) (i32.const 4))",
        "(v128.store (i32.const 0) (i32x4.splat (local.get 0)))",
        "(v128.store8_lane 0 (i32.const 1) (i32x4.splat (local.get 0)))",
        "(drop (call_indirect (result i32) (i32.const 0)))",
    ];
    keeps(&writers.map(|writer| {
        format!(
            "(param i32) (result i32 v128 i32 v128) (i32.store (i32.const 0) (i32.const 0x1234567))
             (i32.load (i32.const 0)) (v128.load (i32.const 0)) {writer}
             (i32.load (i32.const 0)) (v128.load (i32.const 0))"
        )
    }));
    keeps(&[
        "(param i32) (result i32 i32) (i32.store8 (i32.const 0) (local.get 0))
         (i32.load8_u (i32.const 0)) (i32.load8_s (i32.const 0))",
        "(result i32 i32) memory.size (drop (memory.grow (i32.const 1))) memory.size",
        "(result i32 i32) (table.size $t) (drop (table.grow $t (ref.null func) (i32.const 1))) (table.size $t)",
        "(result funcref funcref) (table.get $t (i32.const 1)) (table.set $t (i32.const 1) (ref.func $bump))
         (table.get $t (i32.const 1))",
    ]);
}

#[test]
fn nan_bits_and_signed_zeros_survive() {
    keeps(&[
        "(result f32 f64) (f32.neg (f32.const nan:0x200001)) (f64.abs (f64.const -nan:0x1))",
        "(result f32) (f32.copysign (f32.const 1) (f32.const -nan:0x1))",
        "(result i32) (f32.store (i32.const 0) (f32.const nan:0x1)) (i32.load (i32.const 0))",
        "(param f64) (result f64 f64) (f64.mul (local.get 0) (f64.const 1)) (f64.add (f64.const 0) (local.get 0))",
        "(param f32) (result i32 i32) (i32.eqz (f32.lt (local.get 0) (f32.const 1)))
         (i32.eqz (f32.eq (local.get 0) (local.get 0)))",
    ]);
}

#[test]
fn folding_agrees_with_the_engine() {
    const INTEGERS: &str = "0 1 -1 33 -129 0x7fffffff -0x80000000";
    const FLOATS: &str = "0 -0 -0.5 2.5 0x1p31 -0x1p31 0x1p32 0x1p63 0x1p64 -inf nan:0x1";
    let mut bodies = Vec::new();
    let mut all = |operators: &str, from: &str, to: &str, arity| {
        let values = match from {
            "i32" => INTEGERS.to_owned(),
            "i64" => format!("{INTEGERS} -0x8000000000000000 0x1000001000000001"),
            _ => FLOATS.to_owned(),
        };
        let pushes: Vec<_> =
            values.split(' ').map(|value| format!("{from}.const {value} ")).collect();
        let pairs = pushes.iter().flat_map(|a| pushes.iter().map(move |b| format!("{a}{b}")));
        let cases: Vec<String> = if arity == 1 { pushes.clone() } else { pairs.collect() };
        for operator in operators.split_whitespace() {
            let may_trap = to.starts_with('i')
                && ["div", "rem", "trunc_f"].iter().any(|it| operator.contains(it));
            let space = if arity == 1 && !operator.ends_with("eqz") { to } else { from };
            for group in cases.chunks(if may_trap { 1 } else { cases.len() }) {
                let code: String =
                    group.iter().map(|case| format!("{case}{space}.{operator} ")).collect();
                bodies.push(format!("(result {}) {code}", format!("{to} ").repeat(group.len())));
            }
        }
    };
    for (int, float) in [("i32", "f32"), ("i64", "f64")] {
        all(
            "add sub mul div_s div_u rem_s rem_u and or xor shl shr_s shr_u rotl rotr",
            int,
            int,
            2,
        );
        all("eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u", int, "i32", 2);
        all("clz ctz popcnt extend8_s extend16_s", int, int, 1);
        all("eqz", int, "i32", 1);
        all("add sub mul div min max copysign", float, float, 2);
        all("eq ne lt gt le ge", float, "i32", 2);
        all("abs neg ceil floor trunc nearest sqrt", float, float, 1);
        all(&format!("reinterpret_{int}"), int, float, 1);
        all(&format!("reinterpret_{float}"), float, int, 1);
        for (other_int, other_float) in [("i32", "f32"), ("i64", "f64")] {
            let truncations =
                ["trunc", "trunc_sat"].map(|op| format!("{op}_{float}_s {op}_{float}_u"));
            all(&truncations.join(" "), float, other_int, 1);
            all(&format!("convert_{int}_s convert_{int}_u"), int, other_float, 1);
        }
    }
    all("extend32_s", "i64", "i64", 1);
    all("extend_i32_s extend_i32_u", "i32", "i64", 1);
    all("wrap_i64", "i64", "i32", 1);
    all("demote_f64", "f64", "f32", 1);
    all("promote_f32", "f32", "f64", 1);
    keeps(&bodies);
}

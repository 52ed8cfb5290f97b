//! What is done to a module as a whole: inlining, merging, narrower signatures, and dropping.

use dataflow_analyses::Pipeline;
use dataflow_analyses::host::{self, Func, Graph};
use dataflow_hosts::wasm::{Module, Options, optimize, pipeline};
use wasmparser::Payload;

use crate::modules::{operators, payloads, run};
use crate::{engine, generator};

const STATE: &str = r#"(memory (export "m") 1) (global $g (export "g") (mut i32) (i32.const 0))"#;

/// Statements that are too long to inline at two calls, and that depend on the local 0.
fn work() -> String {
    (0..8).map(|n| format!("(i32.store offset={} (global.get $g) (i32.mul (i32.load offset={n} (i32.const 1)) (local.get 0)))", 9 * n)).collect()
}

/// A module of `fields` optimised, which is checked to behave the same.
fn optimized(fields: &str) -> Vec<u8> {
    engine::check(&run(&format!("{STATE} {fields}")).0, "module").bytes
}

fn count(module: &[u8], operator: &str) -> usize {
    operators(module).concat().iter().filter(|it| it.starts_with(operator)).count()
}

#[test]
fn a_function_with_one_caller_is_inlined_and_its_locals_start_at_zero_each_time() {
    let module = optimized(&format!(
        r#"(func $inner (param i32) (result i32) (local i32) {}
             (if (i32.and (local.get 0) (i32.const 1)) (then (local.set 1 (i32.const 5))))
             (if (i32.eq (local.get 0) (i32.const 4)) (then (return (i32.const 9)))) (local.get 1))
           (func $outer (param i32) (result i32) (call $inner (local.get 0)))
           (func (export "f") (local i32) (loop
             (global.set $g (i32.add (global.get $g) (call $outer (local.get 0))))
             (br_if 0 (i32.lt_u (local.tee 0 (i32.add (local.get 0) (i32.const 1))) (i32.const 6)))))"#,
        work()
    ));
    assert_eq!((operators(&module).len(), count(&module, "Call")), (1, 0));
}

#[test]
fn a_function_smaller_than_its_call_is_inlined_even_if_it_is_exported() {
    let module = optimized(
        r#"(func $add (export "add") (param i32 i32) (result i32) (i32.add (local.get 0) (local.get 1)))
           (func (export "f") (param i32 i32) (result i32) (call $add (call $add (local.get 0) (local.get 1)) (global.get $g)))"#,
    );
    assert_eq!((operators(&module).len(), count(&module, "Call")), (2, 0));
}

#[test]
fn duplicates_merge_and_then_their_callers_but_no_exports() {
    let work = work();
    let copy = |n| {
        format!(
            r#"(func $leaf{n} (param i32) {work})
           (func $caller{n} (param i32) (call $leaf{n} (local.get 0)) {work} (call $leaf{n} (global.get $g)))
           (func (export "f{n}") (param i32) (call $caller{n} (local.get 0)) (call $caller{n} (i32.const 3)))"#
        )
    };
    let module =
        optimized(&format!("{} {} (table funcref (elem $leaf1 $leaf2))", copy(1), copy(2)));
    assert_eq!(operators(&module).len(), 4);
}

#[test]
fn unused_and_constant_parameters_go_and_an_unused_result() {
    let module = optimized(&format!(
        r#"(func $callee (param i32 f64 i32) (result i32) {} (global.set $g (local.get 2)) (i32.clz (local.get 0)))
           (func (export "f") (param i32)
             (drop (call $callee (local.get 0) (f64.const 1) (i32.const 1000)))
             (drop (call $callee (global.get $g) (f64.convert_i32_s (i32.load (local.get 0))) (i32.const 1000))))"#,
        work()
    ));
    let counts = ["Call", "F64", "I32Clz", "I32Const { value: 1000 }"].map(|it| count(&module, it));
    assert_eq!(counts, [2, 0, 0, 1]);
}

#[test]
fn a_parameter_that_only_goes_round_a_recursion_goes_and_a_constant_result_is_known() {
    let module = optimized(&format!(
        r#"(func $count (param i32 i64) (result i32) {}
             (if (i32.and (local.get 0) (i32.const 3))
               (then (drop (call $count (i32.sub (local.get 0) (i32.const 1)) (i64.add (local.get 1) (i64.const 1))))))
             (i32.const 0))
           (func (export "f") (param i32) (if (call $count (local.get 0) (i64.const 0)) (then unreachable)))"#,
        work()
    ));
    assert_eq!(
        ["Call", "I64", "Unreachable", "Drop"].map(|name| count(&module, name)),
        [2, 0, 0, 0]
    );
}

/// A callee, and long `callers` that all give it the same constant, optimised.
fn far_callers(callers: usize) -> Vec<u8> {
    let long = "i32.popcnt ".repeat(1000);
    let caller = |number| {
        format!(r#"(func (export "f{number}") global.get $g {long} i32.const 1000 call $callee)"#)
    };
    let callers: String = (0..callers).map(caller).collect();
    let callee = format!("(func $callee (param i32 i32) {} (global.set $g (local.get 1)))", work());
    let before = wat::parse_str(format!("(module {STATE} {callee} {callers})")).unwrap();
    let options = Options::new(Pipeline::empty().stop_after(usize::MAX));
    let after = optimize(&before, &options.jobs(2)).unwrap().bytes;
    assert_eq!(engine::observe(&before), engine::observe(&after));
    after
}

#[test]
fn the_interprocedural_passes_see_callers_in_every_batch() {
    assert_eq!(count(&far_callers(40), "I32Const { value: 1000 }"), 1);
}

#[test]
fn a_function_with_callers_in_two_partitions_keeps_its_signature() {
    assert_eq!(count(&far_callers(130), "I32Const { value: 1000 }"), 130);
}

#[test]
fn a_function_in_a_table_keeps_its_signature() {
    let module = optimized(&format!(
        r#"(table funcref (elem $callee)) (func $callee (param i32 f64) nop {})
           (func (export "f") (param i32) (call $callee (local.get 0) (f64.const 1))
             (call_indirect (param i32 f64) (i32.const 2) (f64.const 1) (i32.const 0)))"#,
        work()
    ));
    assert_eq!(count(&module, "F64Const"), 2);
}

#[test]
fn the_passes_know_what_a_call_does() {
    let module = optimized(
        r#"(func $pure (export "pure") (param i32) (result i32) (i32.rotl (i32.mul (local.get 0) (local.get 0)) (i32.clz (local.get 0))))
           (func (export "f") (param i32) (result i32) (drop (call $pure (local.get 0))) (local.get 0))"#,
    );
    assert_eq!(count(&module, "Call"), 0);
}

#[test]
fn what_nothing_needs_is_dropped() {
    let (_, after) = run(
        r#"(type (func (param i64))) (import "m" "f" (func $import (param f32))) (import "m" "g" (global $a i32))
        (import "m" "h" (global $b i32)) (global $c i32 (global.get $a)) (global $d i32 (global.get $b))
        (func $ping (call $pong) (call $import (f32.const 0))) (func $pong (call $ping) (drop (global.get $c)))
        (func (export "f") (result i32) (global.get $d))"#,
    );
    let (expected, _) = run(
        r#"(import "m" "h" (global i32)) (global i32 (global.get 0)) (func (export "f") (result i32) (global.get 1))"#,
    );
    assert_eq!(
        optimize(&after.unwrap().bytes, &Options::default().strip_debug(true)).unwrap().bytes,
        expected
    );
}

#[test]
fn zeros_leave_the_data_unless_they_overwrite_something() {
    let data_bytes = |fields: &str| {
        let (before, _) = run(&format!(r#"{fields} (func (export "f") nop)"#));
        let after = engine::check(&before, "module").bytes;
        let length = |payload| match payload {
            Payload::DataSection(data) => data.into_iter().map(|it| it.unwrap().data.len()).sum(),
            _ => 0,
        };
        payloads(&after).map(length).sum::<usize>()
    };
    let sparse = format!(r#"(data (i32.const 8) "a{}b\00")"#, "\\00".repeat(5000));
    assert_eq!(data_bytes(&format!("{STATE} {sparse}")), 2);
    assert_eq!(data_bytes(&format!(r#"{STATE} (data (i32.const 20) "c") {sparse}"#)), 5004);
    assert_eq!(data_bytes(&format!(r#"(import "m" "m" (memory 1)) {sparse}"#)), 5003);
}

#[test]
fn close_segments_are_joined_with_bytes_that_the_code_has_saved() {
    let segments = |nops: usize| {
        let segment =
            |number: usize| format!(r#"(data (i32.const {}) "{number}")"#, 20 * (number * 7 % 50));
        let data: String = (0..50).map(segment).collect();
        let module = optimized(&format!(r#"{data} (func (export "f") {})"#, "nop ".repeat(nops)));
        let count =
            |payload| if let Payload::DataSection(data) = payload { data.count() } else { 0 };
        payloads(&module).map(count).sum::<u32>()
    };
    assert_eq!([segments(4000), segments(40)], [1, 50]);
}

#[test]
fn far_shorter_code_is_turned_down_if_it_compresses_worse() {
    // A generated lexer. Its states end alike, and to share those ends takes branches of many depths.
    let mut rng = fastrand::Rng::with_seed(1);
    let state = |_| {
        let test = |letter: u32| {
            format!(
                "(if (i32.eq (i32.load (local.get 0)) (i32.const {letter})) (then
                   (i32.store offset=8 (local.get 0) (i32.const {letter})) (br $next)))"
            )
        };
        let first = 8 * rng.u32(..4);
        format!("end {} return ", (first..first + 8).map(test).collect::<String>())
    };
    let states: String = (0..100).map(state).collect();
    let labels: String = (0..100).map(|label| format!("{label} ")).collect();
    let (before, after) = run(&format!(
        r#"{STATE} (func (export "f") (param i32) (loop $next {}
             (br_table {labels} (i32.load offset=8 (local.get 0))) {states}))"#,
        "block ".repeat(100)
    ));
    let forced = |passes: Pipeline<_>| {
        optimize(&before, &Options::new(passes.stop_after(usize::MAX))).unwrap().bytes
    };
    // Under `brotli -q 9`, the passes make this 2% larger, and to write it anew makes it 3% smaller.
    assert!(forced(pipeline()).len() * 2 < before.len());
    assert!(after.unwrap().bytes == forced(Pipeline::empty()));
}

#[test]
fn optimising_again_makes_nothing_larger() {
    let once = optimize(&wat::parse_str(generator::module(3)).unwrap(), &Options::default())
        .unwrap()
        .bytes;
    assert!(engine::check(&once, "module").bytes.len() <= once.len());
}

#[test]
fn a_lifted_module_knows_what_an_indirect_call_can_reach() {
    let callees = |table: &str| {
        let (bytes, _) = run(&format!(
            r#"(table {table} funcref (elem 0 1)) (func) (func (param i32)) (func (param i32))
               (func (export "f") (call_indirect (param i32) (i32.const 0) (i32.const 1)) (call 2 (i32.const 0)))"#
        ));
        let module = Module::read(&bytes).unwrap();
        let (lifted, caller) = (module.lift_all(), Func::new(3));
        let visible = [0, 1, 2, 3].map(|index| host::Module::is_visible(&lifted, Func::new(index)));
        assert_eq!(visible, [true, true, false, true]);
        let function = host::Module::function(&lifted, caller);
        host::Module::indirect_callees(
            &lifted,
            caller,
            function.instructions(function.entry()).next().unwrap(),
        )
    };
    assert_eq!(callees(""), Some(vec![Func::new(1)]));
    assert_eq!(callees(r#"(export "t")"#), None);
}

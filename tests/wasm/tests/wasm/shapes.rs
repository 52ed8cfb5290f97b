//! The code that lowering writes for common shapes.

use dataflow_analyses::Pipeline;
use dataflow_hosts::Listing;
use dataflow_hosts::wasm::{Module, Options, optimize, pipeline};

use crate::modules::bodies;

fn module(function: &str) -> Vec<u8> {
    let text = format!(
        r#"(module (import "m" "f" (func $f (result i32))) (import "m" "g" (func $g (param i32)))
 (export "f" (func $f)) (export "g" (func $g))
        (memory 1) (func (export "h") (param $a i32) (param $b i32) {function}))"#
    );
    wat::parse_str(text).unwrap()
}

#[track_caller]
fn becomes(pipeline: Pipeline<dataflow_hosts::wasm::Lifted>, before: &str, after: &str) {
    let optimized =
        optimize(&module(before), &Options::new(pipeline.stop_after(usize::MAX))).unwrap();
    assert_eq!(bodies(&optimized.bytes), bodies(&module(after)));
}

#[track_caller]
fn lowers(before: &str, after: &str) {
    becomes(Pipeline::empty(), before, after);
}

#[test]
fn values_pass_on_the_stack() {
    lowers(
        "(local i32 i32) (local.set 2 (i32.load (local.get $a))) (local.set 3 (i32.load (local.get $b)))
         (i32.store (local.get 3) (local.get 2))",
        "(i32.store (i32.load (local.get $b)) (i32.load (local.get $a)))",
    );
    lowers(
        "(result i32) (local i32) (local.set 2 (call $f)) (call $g (local.get $a)) (return (local.get 2))",
        "(result i32) (call $f) (call $g (local.get $a))",
    );
}

#[test]
fn a_value_that_is_read_twice_takes_a_free_local() {
    lowers(
        "(local i32) (local.set 2 (call $f)) (call $g (local.get 2)) (call $g (local.get 2)) (call $g (local.get $b))",
        "(call $g (local.tee $a (call $f))) (call $g (local.get $a)) (call $g (local.get $b))",
    );
}

#[test]
fn blocks_become_ifs_with_results() {
    lowers(
        "(local i32) (block (block (br_if 0 (i32.eqz (local.get $a))) (local.set 2 (call $f)) (br 1))
           (local.set 2 (i32.load (local.get $b)))) (call $g (local.get 2))",
        "(call $g (if (result i32) (local.get $a) (then (call $f)) (else (i32.load (local.get $b)))))",
    );
}

#[test]
fn a_choice_of_values_becomes_select() {
    lowers(
        "(call $g (if (result i32) (local.get $a) (then (i32.const 1)) (else (local.get $b))))",
        "(call $g (select (i32.const 1) (local.get $b) (local.get $a)))",
    );
}

#[test]
fn a_while_loop_needs_no_block() {
    lowers(
        "(block (loop (br_if 1 (i32.eq (call $f) (i32.const 0))) (call $g (local.get $a)) (br 0))) (call $g (local.get $b))",
        "(loop (if (call $f) (then (call $g (local.get $a)) (br 1)))) (call $g (local.get $b))",
    );
}

#[test]
fn the_shortest_instructions_are_chosen() {
    lowers(
        "(i32.store8 (i32.add (local.get $a) (i32.const 64)) (i32.and (local.get $b) (i32.const 255)))
         (call $g (i32.shr_s (i32.shl (i32.load8_u (local.get $a)) (i32.const 24)) (i32.const 24)))",
        "(i32.store8 (i32.sub (local.get $a) (i32.const -64)) (local.get $b))
         (call $g (i32.load8_s (local.get $a)))",
    );
}

#[test]
fn an_address_that_is_computed_in_64_bits_is_computed_in_32() {
    lowers(
        "(call $g (i32.wrap_i64 (i64.add (i64.extend_i32_u (local.get $a)) (i64.const 0x100000008))))
         (call $g (i32.wrap_i64 (i64.load16_s (local.get $a)))) (call $g (i32.wrap_i64 (i64.load32_s (local.get $a))))
         (call $g (i32.wrap_i64 (i64.load (local.get $a)))) (call $g (i64.eqz (i64.extend_i32_s (local.get $b))))",
        "(call $g (i32.add (local.get $a) (i32.const 8)))
         (call $g (i32.load16_s (local.get $a))) (call $g (i32.load (local.get $a)))
         (call $g (i32.wrap_i64 (i64.load (local.get $a)))) (call $g (i32.eqz (local.get $b)))",
    );
}

#[test]
fn a_first_zero_is_not_written_and_a_constant_is_pushed_once() {
    let looping = "(loop (br_if 0 (i32.lt_u (local.tee 2 (i32.add (local.get 2) (local.get $a))) (local.get $b))))";
    lowers(
        &format!("(local i32) (if (call $f) (then (local.set 2 (i32.const 0)) {looping}))"),
        &format!("(local i32) (br_if 0 (i32.eqz (call $f))) {looping}"),
    );
    lowers(
        &format!("(local i32) (local.set $a (i32.const 9)) (local.set 2 (i32.const 9)) {looping}"),
        &format!("(local i32) (local.set 2 (local.tee $a (i32.const 9))) {looping}"),
    );
}

#[test]
fn nothing_is_dropped_where_the_stack_is_emptied_anyway() {
    lowers("(loop (drop (call $f)) (br 0))", "(loop (call $f) (br 0))");
    lowers("(drop (call $f)) unreachable", "(call $f) unreachable");
}

#[test]
fn the_passes_see_through_memory_and_arithmetic() {
    becomes(
        pipeline(),
        "(result i32) (i32.store offset=4 (local.get $a) (i32.const 6)) (i32.store (local.get $a) (local.get $b))
         (i32.add (i32.mul (i32.load offset=4 (local.get $a)) (i32.const 7)) (i32.sub (local.get $b) (local.get $b)))",
        "(result i32) (i32.store offset=4 (local.get $a) (i32.const 6)) (i32.store (local.get $a) (local.get $b))
         (i32.const 42)",
    );
}

#[test]
fn a_lifted_function_reads_as_three_address_code() {
    use dataflow_analyses::host::Graph;

    let bytes = module(
        "(result i32) (local.set $a (i32.add (i32.load offset=4 (local.get $b)) (i32.const 1))) (local.get $a)",
    );
    let function = Module::read(&bytes).unwrap().lifted().next().unwrap().unwrap();
    let code: Vec<_> =
        function.instructions(function.entry()).map(|inst| function.text(inst)).collect();
    assert_eq!(code, ["%2 = i32.load offset=4 b", "a = i32.add %2, 1", "return a"]);
}

//! Whole modules: what is skipped, the options, and large functions.

use std::sync::Mutex;
use std::thread;

use dataflow_analyses::Pipeline;
use dataflow_hosts::wasm::{Error, Module, Optimized, Options, optimize, pipeline};
use wasmparser::{Parser, Payload};

use crate::{engine, generator};

pub(crate) const SHRINKS: &str =
    "(func $shrinks (export \"shrinks\") (param $p i32) (result i32) (local $l i32)
    (local.set $l (local.get $p)) (local.get $l))";

pub(crate) fn run(fields: &str) -> (Vec<u8>, Result<Optimized, Error>) {
    let bytes = wat::parse_str(format!("(module {fields})")).unwrap();
    let result = optimize(&bytes, &Options::default());
    (bytes, result)
}

pub(crate) fn payloads(module: &[u8]) -> impl Iterator<Item = Payload<'_>> {
    Parser::new(0).parse_all(module).map(Result::unwrap)
}

pub(crate) fn bodies(module: &[u8]) -> Vec<&[u8]> {
    let body = |payload| match payload {
        Payload::CodeSectionEntry(body) => Some(body.as_bytes()),
        _ => None,
    };
    payloads(module).filter_map(body).collect()
}

/// The operators of each function, as the parser shows them.
pub(crate) fn operators(module: &[u8]) -> Vec<Vec<String>> {
    let text = |body| {
        let body = wasmparser::FunctionBody::new(wasmparser::BinaryReader::new(body, 0));
        body.get_operators_reader()
            .unwrap()
            .into_iter()
            .map(|it| format!("{:?}", it.unwrap()))
            .collect()
    };
    bodies(module).into_iter().map(text).collect()
}

#[test]
fn a_function_beyond_the_covered_proposals_is_copied_with_a_remark_in_the_text_format() {
    let cases = [
        ("(drop (ref.i31 (i32.const 0)))", "`ref.i31`"),
        ("(drop (struct.new $s))", "`struct.new 0`"),
        ("(drop (ref.null $s))", "`ref.null 0`"),
        ("(drop (block (result (ref null $s)) unreachable))", "`block (result (ref null 0))`"),
        ("(drop (ref.test (ref func) (ref.null func)))", "`ref.test (ref func)`"),
        ("(drop (call $make))", "the type `(ref null $type)`"),
    ];
    for (code, what) in cases {
        let (before, after) = run(&format!(
            r#"(type $s (struct)) (import "m" "make" (func $make (result (ref null $s)))) (export "make" (func $make))
            (func $f (export "f") nop {code}) {SHRINKS}"#
        ));
        let after = after.unwrap();
        let [skipped] = &after.skipped[..] else {
            panic!("{code}: {:?}", after.skipped);
        };
        let remark = skipped.to_string();
        assert!(remark.starts_with(&format!("f: copied unchanged: it uses {what}, ")), "{remark}");
        assert_eq!(bodies(&after.bytes), [bodies(&before)[0], b"\0\x20\0\x0b"]);
    }
}

#[test]
fn two_imported_globals_may_be_one() {
    let (before, after) = run(
        r#"(import "m" "g" (global (mut i32))) (import "m" "g" (global (mut i32)))
        (func (export "f") (result i32) (global.set 0 (i32.const 1)) (global.set 1 (i32.const 2)) (global.get 0))"#,
    );
    assert_eq!(after.unwrap().bytes, before);
}

#[test]
fn any_number_of_jobs_gives_the_same_bytes_and_remarks() {
    // There is code enough for several batches.
    let function = |index| {
        format!(
            r#"(func (export "{index}") (param i32) (result i32) local.get 0 {})"#,
            format!("i32.const {index} i32.add {}", "nop ".repeat(100)).repeat(200)
        )
    };
    let bytes =
        wat::parse_str(format!("(module {})", (1..=5).map(function).collect::<String>())).unwrap();
    let [one, many] = [1, 4].map(|jobs| {
        let calls = Mutex::new(Vec::new());
        let options = Options::new(Pipeline::standard().remarks(true)).jobs(jobs);
        let result = optimize(
            &bytes,
            &options.progress(|done, all| calls.lock().unwrap().push((done, all))),
        );
        let mut calls = calls.into_inner().unwrap();
        calls.sort_unstable();
        assert_eq!(calls, [(1, 5), (2, 5), (3, 5), (4, 5), (5, 5)]);
        let result = result.unwrap();
        let remarks: Vec<_> = result.report.remarks.iter().map(ToString::to_string).collect();
        (result.bytes, remarks)
    });
    assert!(!one.1.is_empty());
    assert_eq!(one, many);
}

#[test]
fn a_function_too_large_for_one_of_many_jobs_is_still_optimised() {
    let large =
        format!(r#"(func (export "f") (result i32) i32.const 1 {})"#, "i32.clz ".repeat(40_000));
    let (bytes, _) = run(&large);
    let [one, many] = [1, 16].map(|jobs| optimize(&bytes, &Options::default().jobs(jobs)).unwrap());
    assert_eq!(one.bytes, many.bytes);
    assert_eq!(bodies(&many.bytes)[0].len(), 4);
}

#[test]
fn stopping_counts_the_changes_of_the_whole_module() {
    let bytes = wat::parse_str(generator::module(1)).unwrap();
    for changes in [0, 1, 9] {
        let options = Options::new(Pipeline::standard().stop_after(changes)).jobs(4);
        let result = optimize(&bytes, &options).unwrap();
        assert_eq!(result.report.changes, changes);
        assert_eq!(engine::observe(&result.bytes), engine::observe(&bytes));
    }
}

#[test]
fn deep_nests_and_long_expressions_fit_a_small_stack() {
    const DEPTH: usize = 3000;
    let nest = "local.get 0 i32.load if loop call 0 ".repeat(DEPTH)
        + &"call 0 br_if 0 drop end end ".repeat(DEPTH);
    let sum = "local.get 0 i32.load ".repeat(DEPTH) + &"i32.rotl ".repeat(DEPTH - 1);
    let text = format!(
        r#"(module (import "m" "f" (func (result i32))) (memory 1) (func (export "f") (param i32) (result i32) {nest} {sum}))"#
    );
    let bytes = wat::parse_str(text).unwrap();
    let work = move || {
        assert_eq!(Module::read(&bytes).unwrap().functions().count(), 1);
        let result = optimize(&bytes, &Options::new(Pipeline::empty()).jobs(1)).unwrap();
        assert!(result.skipped.is_empty() && result.bytes.len() <= bytes.len());
    };
    thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn thousands_of_values_may_be_live_at_once() {
    const COUNT: usize = 2500;
    let each = |code: fn(usize) -> String| (1..=COUNT).map(code).collect::<String>();
    let fill = each(|n| format!("(local.set {n} (call $next)) nop "));
    let store = each(|n| format!("(i32.store (i32.const {}) (local.get {n}))", 4 * n));
    let (before, _) = run(&format!(
        r#"(memory (export "m") 1) (global $n (mut i32) (i32.const 0))
        (func $next (result i32) (global.set $n (i32.add (global.get $n) (i32.const 1))) (global.get $n))
        (func (export "f") (local i32 {}) {fill} {store})"#,
        "i32 ".repeat(COUNT)
    ));
    let after = optimize(&before, &Options::new(pipeline().stop_after(usize::MAX))).unwrap().bytes;
    assert!(after.len() + COUNT <= before.len());
    assert_eq!(engine::observe(&after), engine::observe(&before));
}

#[test]
fn a_function_beyond_the_memory_budget_gets_a_remark() {
    let chain = |length| {
        let code = "i32.clz ".repeat(length);
        let (before, after) =
            run(&format!(r#"(func $f (export "f") (result i32) nop i32.const 1 {code})"#));
        (before, after.unwrap())
    };
    let (before, after) = chain(120_000);
    assert_eq!(after.bytes.len(), before.len() - 1);
    assert!(after.report.remarks[0].message.contains("memory budget"));

    let (before, after) = chain(250_000);
    assert_eq!(after.bytes, before);
    assert!(after.skipped[0].reason.contains("memory budget"));
}

#[test]
fn clauses_that_end_alike_in_a_rethrow_are_optimised() {
    let tail = format!("{} rethrow 0", "call $f ".repeat(6));
    let (before, after) = run(&format!(
        "(import \"m\" \"f\" (func $f)) (tag $e)
         (func (export \"g\") {} try call $f catch $e {tail} catch_all {tail} end)",
        "nop ".repeat(20)
    ));
    let after = after.unwrap();
    assert_eq!(after.skipped, []);
    assert!(after.bytes.len() < before.len());
}

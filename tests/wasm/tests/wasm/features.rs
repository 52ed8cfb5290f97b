//! The proposals after WebAssembly 2.0. What wasmi lacks runs under node, from the folder `NODE_DIR`.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use dataflow_tests::seeds;

use crate::engine;
use crate::generator::{self, Exceptions, Features};
use crate::modules::{operators, run};

/// Checks under node that generated modules behave the same before and after, and that nearly all
/// were rewritten. Gives all that was seen.
fn check_under_node(name: &str, features: Features) -> String {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&folder).unwrap();
    let mut node = Command::new(Path::new(&env::var_os("NODE_DIR").unwrap()).join("node"));
    node.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/wasm/observe.mjs"));
    let (seeds, mut rewritten) = (seeds(25), 0);
    for seed in seeds.clone() {
        let input = wat::parse_str(generator::module_with(seed, features)).unwrap();
        let outputs = engine::optimized(&input, &format!("seed {seed}")).map(|it| it.bytes);
        rewritten += usize::from(outputs.iter().all(|output| *output != input));
        for (version, bytes) in [&input].into_iter().chain(&outputs).enumerate() {
            let file = folder.join(format!("{seed}-{version}.wasm"));
            fs::write(&file, bytes).unwrap();
            node.arg(file);
        }
    }
    assert!(rewritten * 10 >= seeds.clone().count() * 8, "only {rewritten} were rewritten");
    let output = node.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let seen = String::from_utf8(output.stdout).unwrap();
    let lines: Vec<&str> = seen.lines().collect();
    assert_eq!(lines.len(), 4 * seeds.clone().count());
    for (seed, versions) in seeds.zip(lines.chunks(4)) {
        for (version, line) in versions.iter().enumerate() {
            for (before, after) in versions[0].split(';').zip(line.split(';')) {
                assert_eq!(before, after, "seed {seed}, version {version}");
            }
        }
    }
    seen
}

#[test]
#[cfg_attr(not(node_dir), ignore = "needs NODE_DIR")]
fn try_and_catch_keep_their_behaviour() {
    let features =
        Features { exceptions: Some(Exceptions::Try), tail_calls: true, ..Features::default() };
    let seen = check_under_node("try", features);
    assert!(seen.contains(": one ") && seen.contains(": two "));
}

#[test]
#[cfg_attr(not(node_dir), ignore = "needs NODE_DIR")]
fn try_table_keeps_its_behaviour() {
    let features = Features {
        exceptions: Some(Exceptions::TryTable),
        tail_calls: true,
        ..Features::default()
    };
    let seen = check_under_node("try_table", features);
    assert!(seen.contains(": one ") && seen.contains(": two "));
}

#[test]
#[cfg_attr(not(node_dir), ignore = "needs NODE_DIR")]
fn atomics_on_a_shared_memory_keep_their_behaviour() {
    check_under_node("atomics", Features { atomics: true, ..Features::default() });
}

#[test]
fn tail_calls_and_64_bit_memories_keep_their_behaviour() {
    let features = Features { memory64: true, tail_calls: true, ..Features::default() };
    for seed in seeds(20) {
        let bytes = wat::parse_str(generator::module_with(seed, features)).unwrap();
        assert!(engine::check(&bytes, &format!("seed {seed}")).bytes.len() < bytes.len());
    }
}

/// How many plain loads and stores are left of two of each, around `between`.
fn accesses_around(between: &str) -> usize {
    let access = "(i32.store offset=4 (local.get 0) (i32.load offset=40000 (local.get 0)))";
    let (before, _) = run(&format!(
        r#"(import "m" "f" (func $f)) (memory 1 1 shared) (func (export "f") (param i32) nop nop nop nop {access} {between} {access})"#
    ));
    let [_, after, _] = engine::optimized(&before, between);
    let operators = operators(&after.bytes).concat();
    operators.iter().filter(|it| it.starts_with("I32Load") || it.starts_with("I32Store")).count()
}

#[test]
fn atomics_and_calls_order_the_accesses_of_a_shared_memory() {
    assert!(accesses_around("") < 4);
    for between in [
        "atomic.fence",
        "call $f",
        "(drop (i32.atomic.load offset=64 (local.get 0)))",
        "(i32.atomic.store offset=64 (local.get 0) (i32.const 1))",
        "(drop (i32.atomic.rmw.add offset=64 (local.get 0) (i32.const 1)))",
        "(drop (memory.atomic.wait32 offset=64 (local.get 0) (i32.const 1) (i64.const 0)))",
        "(drop (memory.atomic.notify offset=64 (local.get 0) (i32.const 1)))",
    ] {
        assert_eq!(accesses_around(between), 4, "{between}");
    }
}

#[test]
fn two_imported_memories_may_be_one() {
    let (_, after) = run(r#"(import "m" "m" (memory 1)) (import "m" "m" (memory 1))
        (func (export "f") (result i32) nop (i32.store 0 (i32.const 0) (i32.const 1))
          (i32.store 1 (i32.const 0) (i32.const 2)) (i32.load 0 (i32.const 0)))"#);
    let operators = operators(&after.unwrap().bytes).concat();
    assert!(
        operators[operators.len() - 2].starts_with("I32Load") && operators[0] != "Nop",
        "{operators:?}"
    );
}

#[test]
fn a_tail_call_stays_one() {
    let (before, _) = run(r#"(func $even (export "even") (param i32) (result i32) nop nop
          (if (i32.eqz (local.get 0)) (then (return (i32.const 1)))) (return_call $odd (i32.sub (local.get 0) (i32.const 1))))
        (func $odd (param i32) (result i32) nop nop
          (if (i32.eqz (local.get 0)) (then (return (i32.const 0)))) (return_call $even (i32.sub (local.get 0) (i32.const 1))))"#);
    for optimized in engine::optimized(&before, "module") {
        let operators = operators(&optimized.bytes).concat();
        assert_eq!(operators.iter().filter(|it| it.starts_with("ReturnCall")).count(), 2);
    }
}

#[test]
fn a_reference_to_a_function_keeps_its_exact_type() {
    let (before, after) =
        run(r#"(type $t (func)) (import "m" "f" (func $take (param (ref $t) (ref $t))))
        (func $g (export "g") (type $t) nop nop nop (call $take (ref.func $g) (ref.func $g)))"#);
    let after = after.unwrap();
    assert_eq!((after.skipped, after.bytes.len()), (Vec::new(), before.len() - 3));
}

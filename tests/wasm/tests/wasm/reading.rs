//! The graph, names and text of functions as they stand, and the errors for bad modules.

use dataflow_analyses::host::{Graph, Var, Variables};
use dataflow_hosts::Listing;
use dataflow_hosts::wasm::Module;

/// The last function of a module with these fields, a line for each block.
fn blocks(fields: &str) -> Vec<String> {
    let bytes = wat::parse_str(format!("(module {fields})")).unwrap();
    let module = Module::read(&bytes).unwrap();
    let function = module.functions().last().unwrap();
    let line = |block| {
        let code = function.instructions(block).map(|i| function.text(i));
        let next: Vec<_> = function.successors(block).map(|b| b.index()).collect();
        format!("{} -> {next:?}", code.collect::<Vec<_>>().join(" | "))
    };
    function.blocks().map(line).collect()
}

#[test]
fn loops_and_conditions() {
    let found = blocks(
        "(memory 1) (func (param $n i32) (local $sum i32)
           (local.set $sum (i32.const 1))
           (loop $again
             (if (local.get $n)
               (then (local.set $sum (i32.load8_u offset=4 (local.get $sum))))
               (else return))
             (br_if $again (local.tee $n (local.get $sum)))))",
    );
    let expected = [
        "i32.const 1; local.set sum -> [1]",
        "local.get n; if b2 b3 -> [2, 3]",
        "local.get sum; i32.load8_u offset=4; local.set sum -> [4]",
        "return -> []",
        "local.get sum; local.tee n | br_if b1 -> [1, 5]",
        " -> []",
    ];
    assert_eq!(found, expected);
}

#[test]
fn tables_and_dead_code() {
    let found = blocks("(func (block (block (br_table 0 1 2 (i32.const 0)) nop) unreachable) nop)");
    let expected = [
        "i32.const 0; br_table b2 b3 b4 -> [2, 3, 4]",
        "nop -> [2]",
        "unreachable -> []",
        "nop -> [4]",
        " -> []",
    ];
    assert_eq!(found, expected);
}

#[test]
fn try_table_reaches_inner_then_outer_clauses() {
    let found = blocks(
        "(tag $e) (func $f
           (block $all (block $one
             (try_table (catch_all $all) (try_table (catch $e $one) (call $f) (return_call $f))))
             (throw $e))
           nop)",
    );
    let expected = [
        "call f -> [2, 1]",
        "return_call f -> []",
        " -> [4, 3]",
        " -> [5]",
        "throw 0 -> []",
        "nop -> []",
    ];
    assert_eq!(found, expected);
}

#[test]
fn delegate_skips_a_handler_and_a_clause_throws_outward() {
    let found = blocks(
        "(tag $e) (func
           try $outer
             try
               try throw $e delegate $outer
             catch_all unreachable end
           catch $e rethrow 0 end)",
    );
    let expected = ["throw 0 -> [1]", " -> [4]", "unreachable -> []", "rethrow 0 -> []", " -> [3]"];
    assert_eq!(found, expected);
}

#[test]
fn branches_on_references_and_other_proposals() {
    let found = blocks(
        "(memory i64 1 1 shared) (func (param anyref)
           (block (br_on_null 0 (local.get 0))
             (block (param anyref) (result i31ref) (br_on_cast 0 anyref i31ref) unreachable)
             drop
             (drop (i32.atomic.rmw8.add_u (i64.const 0) (i32.const 1)))))",
    );
    let edges: Vec<_> = found.iter().map(|b| b.split_once("-> ").unwrap().1).collect();
    assert_eq!(edges, ["[4, 1]", "[3, 2]", "[]", "[4]", "[]"]);
    assert!(found[3].contains("i32.atomic.rmw8.add_u"), "{found:?}");
}

#[test]
fn names_come_from_the_name_section_then_exports_then_indices() {
    let text = r#"(module (import "a" "b" (func)) (func $own (export "other") (param $p i32) (local f32))
        (func (export "exported")) (func) (func (export "own")))"#;
    let bytes = wat::parse_str(text).unwrap();
    let module = Module::read(&bytes).unwrap();
    let names: Vec<_> = module.functions().map(|f| f.name().to_owned()).collect();
    assert_eq!(names, ["own", "exported", "func3", "own#4"]);
    assert_eq!(module.function_names().skip(1).collect::<Vec<_>>(), names);
    let first = module.functions().next().unwrap();
    let params: Vec<_> = first.params().map(|var| first.var_name(var)).collect();
    assert_eq!((params, first.var_count()), (vec!["p".to_owned()], 2));
}

#[test]
fn bad_modules_are_refused_with_an_offset() {
    let error = |bytes: &[u8]| Module::read(bytes).unwrap_err();
    let good = wat::parse_str("(module (func (result i32) (i32.const 1)))").unwrap();
    for length in 20..good.len() {
        assert!(error(&good[..length]).offset().unwrap() <= length as u64);
    }
    let ill_typed = wat::parse_str("(module (func (result i32) (i64.const 1)))").unwrap();
    assert_eq!(
        error(&ill_typed).to_string(),
        "invalid module: type mismatch: expected i32, found i64 (at byte offset 26, 0x1a)"
    );
    assert!(error(b"\0asm\x0d\0\x01\0").to_string().contains("component"));
    assert!(error(b"(module)").to_string().contains("not a WebAssembly"));
}

#[test]
fn locals_of_one_type_are_one_register_class() {
    let bytes = wat::parse_str("(module (func (param f32 i32) (local i32 i32 f64 f32)))").unwrap();
    let module = Module::read(&bytes).unwrap();
    let function = module.functions().next().unwrap();
    let classes = [0, 1, 2, 3, 4, 5].map(|local| function.register_class(Var::new(local)));
    assert_eq!(classes, [0, 1, 1, 1, 2, 0]);
}

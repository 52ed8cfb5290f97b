//! Bril: errors, corner cases of running and printing, and what the adapter promises.

use dataflow_analyses::host::{
    Editing, Effects, Graph, Inst, Kind, Meaning, Module, Operand, Refused, Role, Statement,
    Variables,
};
use dataflow_hosts::bril::{Const, Format, Function, Op, Program, Scalar, Type};
use dataflow_hosts::{Listing, RunErrorKind};
use serde_json::{Value, json};

fn output(program: &Program) -> String {
    let mut output = Vec::new();
    program.run(&[""; 0], &mut output).unwrap();
    String::from_utf8(output).unwrap()
}

/// The first function of `text`, and its instructions.
fn first(text: &str) -> (Function, Vec<Inst>) {
    let program = Program::parse(text).unwrap();
    let function = program.function(program.functions().next().unwrap());
    let insts = function.blocks().flat_map(|b| function.instructions(b));
    (function.clone(), insts.collect())
}

fn constant(function: &Function, inst: Inst) -> Const {
    function.operands(inst).next().unwrap().constant().unwrap()
}

#[test]
fn floats_print_as_javascript_prints_them() {
    for (literal, printed) in [
        ("-0.0", "-0.00000000000000000"),
        ("-0", "0.00000000000000000"),
        ("9999999999", "9999999999.00000000000000000"),
        ("1e10", "1.00000000000000000e+10"),
        ("1e-10", "1.00000000000000004e-10"),
        ("5e-324", "4.94065645841246544e-324"),
        // Exact ties, which Rust would round to even.
        ("0.000003814697265625", "0.00000381469726563"),
        ("0.000011444091796875", "0.00001144409179688"),
        ("10000000000.00390625", "1.00000000000039063e+10"),
    ] {
        let text = format!("@main {{ x: float = const {literal}; print x; }}");
        let program = Program::parse(&Program::parse(&text).unwrap().to_json()).unwrap();
        assert_eq!(output(&program), format!("{printed}\n"));
    }
}

#[test]
fn operations_leave_out_constants_copies_and_jumps() {
    let text = "@main { a: int = const 1; b: int = id a; nop; jmp .x; .x: print b; ret; }";
    let profile = Program::parse(text).unwrap().run(&[""; 0], &mut Vec::new());
    let profile = profile.unwrap();
    assert_eq!((profile.instructions, profile.operations), (6, 1));
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let cases = include_str!("bril_errors.txt").split("\n\n");
    for (text, error) in cases.map(|case| case.trim_end().rsplit_once('\n').unwrap()) {
        assert_eq!(Program::parse(text).unwrap_err().to_string(), error);
    }
    let three = "@main { print a; jmp .b; call @c; }";
    assert_eq!(Program::check(three).len(), 3);
}

#[test]
fn deep_nesting_is_refused() {
    let nest = |open: &str, inner: &str, close: &str| {
        format!("{}{inner}{}", open.repeat(100_000), close.repeat(100_000))
    };
    let (ty, extra) = (nest(r#"{"ptr":"#, r#""int""#, "}"), nest("[", "", "]"));
    for (text, cause) in [
        (format!("@f(p: {}) {{}}", nest("ptr<", "int", ">")), "limit of 64"),
        (format!(r#"{{"functions":[{{"name":"f","type":{ty}}}]}}"#), "limit of 64"),
        (format!(r#"{{"functions":[],"x":{extra}}}"#), "recursion limit"),
    ] {
        let error = Program::parse(&text).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn failed_runs_say_why() {
    use RunErrorKind::{Limit, OutOfFuel, Start, Undefined, Unsupported};
    let alloc = "n: int = const 1; p: ptr<int> = alloc n";
    let stale = format!("@main {{ {alloc}; free p; q: ptr<int> = alloc n; store p n; }}");
    for (text, kind, cause) in [
        ("@main { .l: jmp .l; }", OutOfFuel, "fuel"),
        ("@main { call @main; }", Limit, "nested calls"),
        ("@main { n: int = const 1000000000000; p: ptr<int> = alloc n; }", Limit, "cells"),
        ("@main(b: bool) {}", Start, "takes 1 argument, not 0"),
        ("@main { prnt; }", Unsupported, "did you mean `print`?"),
        (r#"from "a" import @f; @main { call @f; }"#, Unsupported, "imported"),
        ("@main { print x; x: int = const 1; }", Undefined, "`x` is undefined"),
        (&stale, Undefined, "freed"),
    ] {
        let program = Program::parse(text).unwrap();
        let error = (program.run_with_fuel(&[""; 0], &mut Vec::new(), 3_000_000)).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn imports_positions_and_unknown_fields_are_kept() {
    let source = json!({
        "tool": [1, 2.5, null],
        "imports": [{"path": "a.json", "v": 1, "functions": [{"name": "f", "alias": "g", "v": 2}]}],
        "functions": [{
            "name": "main", "pos": {"row": 1},
            "args": [{"name": "v", "type": {"vec": "int"}, "v": 3}],
            "instrs": [
                {"label": "top", "pos": {"row": 2}},
                {"op": "fetch", "dest": "x", "type": "int", "args": ["v", "lane"], "value": 3},
                {"op": "call", "funcs": ["g"], "args": ["x"], "pos": {"row": 4}},
            ],
        }],
    });
    let program = Program::parse(&source.to_string()).unwrap();
    assert_eq!(program.format(), Format::Json);
    assert_eq!(program.to_json().parse::<Value>().unwrap(), source);
    let text = "from \"a.json\" import @f as @g;\n@main(v: vec<int>) {\n.top:\n  \
                x: int = fetch v lane;\n  call @g x;\n}\n";
    assert_eq!(program.to_string(), text);
    let commented = format!("# ARGS: 1 2\n{text}");
    assert_eq!(Program::parse(&commented).unwrap().to_string(), commented);
}

#[test]
fn any_name_or_character_of_json_has_a_text_form() {
    for c in ['\'', '\\', '#', ' ', '\0', '\r', '\u{85}', '\u{fffd}', '🐱'] {
        let instrs = json!([
            {"op": "const", "dest": ".a b", "type": "char", "value": c},
            {"label": ""},
            {"op": "print", "args": [".a b"]},
        ]);
        let source = json!({"functions": [{"name": "main", "instrs": instrs}]});
        let program = Program::parse(&source.to_string().replace('\u{fffd}', r"\ufffd")).unwrap();
        for text in [program.to_string(), program.to_json()] {
            assert_eq!(output(&Program::parse(&text).unwrap()), format!("{c}\n"));
        }
    }
}

#[test]
fn constants_that_other_tools_would_misread_are_refused() {
    let text =
        "@main { i: int = const 9007199254740995; f: float = const 1e308; z: float = const 0; }";
    let (mut function, insts) = first(text);
    let [odd, huge, zero] = [0, 1, 2].map(|index| constant(&function, insts[index]));
    let fold = |op, a, b| function.fold(Op::Scalar(op), &[a, b]);
    assert_eq!(fold(Scalar::FDiv, zero, zero), None);
    let infinity = fold(Scalar::FMul, huge, huge).unwrap();
    let [inexact, exact] = [(1 << 53) + 1, i64::MIN].map(|n| function.int_const(Type::INT, n));
    let mut set = |index: usize, value| {
        let dest = function.defs(insts[index]).next().unwrap();
        function.replace(insts[index], &Statement::copy(dest, Operand::Const(value)))
    };
    assert_eq!(set(1, infinity), Err(Refused));
    assert_eq!(set(0, inexact.unwrap()), Err(Refused));
    assert_eq!(set(0, exact.unwrap()), Ok(()));
    assert_eq!(set(0, odd), Ok(()), "what was there can be put back");
}

#[test]
fn float_addition_commutes_only_while_no_nan_can_be_looked_into() {
    let role = |text| first(text).0.role(Op::Scalar(Scalar::FAdd));
    assert_eq!(role("@main {}"), Role::Commutative);
    let peeks = "@main {} @f(x: float) { i: int = float2bits x; }";
    assert_eq!(role(peeks), Role::Other);
}

#[test]
fn an_unknown_operation_has_every_effect_and_keeps_what_it_names() {
    let text = "@main(a: int) { spawn @f a; } @f {} @g {}";
    let (mut function, insts) = first(text);
    let Kind::Apply(op) = function.kind(insts[0]) else { panic!("it is no terminator") };
    assert_eq!(function.effects(op), Effects::ALL);
    assert_eq!(function.uses(insts[0]).count(), 1);
    assert_eq!(function.operands(insts[0]).count(), 0);
    let same = function.statement(insts[0]);
    assert_eq!(function.insert(function.entry(), None, &same), Err(Refused));
    function.replace(insts[0], &same).unwrap();
    assert_eq!(function.text(insts[0]), "spawn @f a;");

    let program = Program::parse(text).unwrap();
    let visible = program.functions().map(|func| program.is_visible(func));
    assert_eq!(visible.collect::<Vec<_>>(), [true, true, false]);
}

#[test]
fn what_the_traits_cannot_describe_is_skipped_but_has_a_graph() {
    for (body, op) in [("speculate; guard b .l;", "speculate"), ("maybe .l;", "maybe")] {
        let (function, _) = first(&format!("@main(b: bool) {{ {body} nop; .l: }}"));
        assert_eq!(function.skip_reason(), Some(format!("it uses `{op}`")));
        let successors = function.successors(function.entry());
        let names: Vec<_> = successors.map(|b| function.block_name(b)).collect();
        assert_eq!(names, ["l", "b1"]);
    }
}

#[test]
fn a_function_stays_well_formed_when_its_dead_assignments_and_returns_go() {
    let text =
        "@f(b: bool): int { br b .use .out; .def: x: int = const 1; ret x; .out: .use: print x; }";
    let (mut function, _) = first(text);
    let blocks: Vec<_> = function.blocks().collect();
    (function.arrange(&[blocks[0], blocks[3], blocks[2]])).unwrap();
    function.verify().unwrap();
    let expected = "@f(b: bool): int { br b .use .out; x: int = id x; _t1: int = id _t1; ret _t1;
                    .use: print x; jmp .end; .out: jmp .use; .end: }";
    assert_eq!(function.to_string(), first(expected).0.to_string());
}

#[test]
fn no_constant_survives_a_failed_guard() {
    let (function, _) = first(
        "@main(b: bool) { v: int = const 4; speculate; v: int = const 2; guard b .l; ret; .l: }",
    );
    let failed = function.successors(function.entry()).next().unwrap();
    let constants =
        dataflow_analyses::analysis::ConditionalConstants::new(&function).solve(&function);
    assert_eq!(constants.entry(failed).unwrap().iter().count(), 0);
}

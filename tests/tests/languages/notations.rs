//! Three-address code as courses write it.

use dataflow_analyses::host::{Graph, Module};
use dataflow_analyses::{Pass, Pipeline};
use dataflow_hosts::tac::{Function, Program};
use dataflow_hosts::{Listing, RunErrorKind};
use dataflow_tests::generator::{Language, generate};

const FUEL: u64 = 20_000;

/// What `program` prints, how it fails, and how much of `input` it leaves.
fn behaviour(
    program: &Program,
    args: &[String],
    input: &str,
) -> (String, Option<RunErrorKind>, usize) {
    let (mut input, mut output) = (input.as_bytes(), Vec::new());
    let failure = program.run_with_input(args, &mut input, &mut output, FUEL).err();
    let words: Vec<&str> = std::str::from_utf8(&output).unwrap().lines().collect();
    (words.join(" "), failure.map(|error| error.kind()), input.len())
}

/// The standard pipeline, and each pass alone.
fn pipelines() -> Vec<Pipeline<Function>> {
    let alone = Pass::all().into_iter().map(|pass| Pipeline::empty().then([pass]));
    alone.chain([Pipeline::standard()]).map(|pipeline| pipeline.verify(true)).collect()
}

fn optimised(program: &Program, pipeline: &Pipeline<Function>) -> String {
    let mut program = program.clone();
    pipeline.run_module(&mut program).unwrap();
    program.to_string()
}

/// Asserts that `text` prints `expected` as it stands, and after each of the pipelines.
#[track_caller]
fn prints(text: &str, input: &str, expected: &str) {
    let program = Program::parse(text).unwrap_or_else(|error| panic!("{error} in:\n{text}"));
    let before = behaviour(&program, &[], input);
    assert_eq!((&*before.0, before.1), (expected, None), "{text}");
    for pipeline in pipelines() {
        let after = optimised(&program, &pipeline);
        assert_eq!(behaviour(&Program::parse(&after).unwrap(), &[], input), before, "{after}");
    }
}

#[test]
fn statements_are_numbered_in_any_style_and_a_jump_may_pass_the_last() {
    let lines = [
        "read a",
        "read b",
        "if b = 0 then goto @8",
        "t = a mod b",
        "a = b",
        "b = t",
        "goto @3",
        "write a",
        "if a > 0 goto @11",
        "write 0",
    ];
    for style in ["(#)", "#.", "#)", "#", "#:", "[#]", "(#):", "0#.", "#.)"] {
        for target in ["#", "(#)", "#.", "#)", "[#]"] {
            let line = |(index, line): (usize, &&str)| {
                let line = match line.split_once('@') {
                    Some((jump, to)) => format!("{jump}{}", target.replace('#', to)),
                    None => line.to_string(),
                };
                format!("{} {line}\n", style.replace('#', &(index + 1).to_string()))
            };
            let text: String = lines.iter().enumerate().map(line).collect();
            let program = Program::parse(&text).unwrap_or_else(|error| panic!("{error}:\n{text}"));
            assert_eq!(behaviour(&program, &[], "48\r\n18\r\n").0, "6", "{text}");
        }
    }
    prints("100 x = 1\n110 if x go to 130\n120 write 5", "", "");
    prints(
        "1. func f(n)\n2. if n goto 4\n3. write 7\n4. func main\n5. L: f(0)\n6. f(1)\n7.",
        "",
        "7",
    );
}

#[test]
fn only_the_numbers_that_are_jumped_to_start_blocks() {
    let text =
        "(1) s = 0\n(2) i = 1\n(3) s = s + i\n(4) i = i + 1\n(5) if i <= 4 goto (3)\n(6) write s";
    prints(text, "", "10");
    let program = Program::parse(text).unwrap();
    let main = program.function(program.functions().next().unwrap());
    let names: Vec<_> = main.blocks().map(|block| main.block_name(block)).collect();
    assert_eq!(names, ["entry", "3", "b2"]);
}

#[test]
fn every_spelling_of_a_branch_tests_what_it_says() {
    type Truth = fn(i64, i64) -> bool;
    let branches: [(&str, Truth); 23] = [
        ("if a then goto", |a, _| a != 0),
        ("ifFalse a goto", |a, _| a == 0),
        ("iffalse (a < b) then goto", |a, b| a >= b),
        ("if False a goto", |a, _| a == 0),
        ("ifTrue a == b goto", |a, b| a == b),
        ("IfZ a Goto", |a, _| a == 0),
        ("IfNZ a,", |a, _| a != 0),
        ("if not a goto", |a, _| a == 0),
        ("if NOT(a) then", |a, _| a == 0),
        ("if !a goto", |a, _| a == 0),
        ("if !!a goto", |a, _| a != 0),
        ("if (!(a < b)) goto", |a, b| a >= b),
        ("if not a <> b goto", |a, b| a == b),
        ("ifFalse not a goto", |a, _| a != 0),
        ("if a && b goto", |a, b| a != 0 && b != 0),
        ("ifFalse a or b goto", |a, b| a == 0 && b == 0),
        ("if a < b or a = 2 and not b then goto", |a, b| a < b || a == 2 && b == 0),
        ("if (a || b) && !(a > b) goto", |a, b| (a != 0 || b != 0) && a <= b),
        ("t := not a and b; if t = true goto", |a, b| a == 0 && b != 0),
        ("if a mod 2 = b - 1 then goto", |a, b| a % 2 == b - 1),
        ("ifFalse a * a > b and b goto", |a, b| a * a <= b || b == 0),
        ("t := a = b; if t goto", |a, b| a == b),
        ("t = a > 0 || b > 1; IfZ t goto", |a, b| a == 0 && b <= 1),
    ];
    for (branch, holds) in branches {
        let program = Program::parse(&format!("read a, b; {branch} L; write 0; halt; L: write 1"));
        let program = program.unwrap_or_else(|error| panic!("{branch}: {error}"));
        let after = Program::parse(&optimised(&program, &Pipeline::standard())).unwrap();
        for (a, b) in (0..9).map(|n| (n / 3, n % 3)) {
            let expected = i64::from(holds(a, b)).to_string();
            for program in [&program, &after] {
                assert_eq!(
                    behaviour(program, &[], &format!("{a} {b}")).0,
                    expected,
                    "{branch}: {a} {b}"
                );
            }
        }
    }
}

#[test]
fn word_operators_compute_like_their_symbols() {
    prints("a = 7; t = minus a; write t; t = a MOD 4; write t; t = 2 and 4; write t", "", "-7 3 1");
    prints(
        "read(a); write(minus a); write not a, a or 0; read v[a]; write v[a]",
        "3, -4",
        "-3 0 1 -4",
    );
    prints("x = true; y = FALSE; write x, y", "", "1 0");
}

#[test]
fn a_param_passes_the_value_that_it_had() {
    let callees =
        "\nfunc sub(a, b); t = a - b; return t\nfunc bump(a); g = g + a; return g\nglobal g";
    for (main, expected) in [
        ("param 7; param 2; t = call sub, 2; write t", "5"),
        ("param 7; param 2; t := CALL sub; param t; call print, 1", "5"),
        ("x = 7; param x; x = 2; param x; t = call sub, 2; write t", "5"),
        ("param 9; param 7; param 2; t = call sub, 2; param t; t = call sub 2; write t", "4"),
        ("param g; bump(5); param g; t = call(sub, 2); write t", "-5"),
        (
            "param 9; read c; if c goto A; param 1; goto B; A: param 2; B: t = call sub, 2; write t",
            "7",
        ),
        ("param (3); call bump, 1; t = call sub(g, 1); write t", "2"),
    ] {
        prints(&format!("{main}{callees}"), "1", expected);
    }
    let printed =
        Program::parse(&format!("param 3; param x; call sub, 2{callees}")).unwrap().to_string();
    assert!(printed.contains("func main()\n    sub(3, x)\n"), "{printed}");
}

#[test]
fn reads_are_neither_dropped_nor_merged_and_halt_ends_every_call() {
    prints("read x; read x; read y; write x", "1 2 3 4", "2");
    prints("i = 0; L: read x; i = i + 1; if i < 3 goto L; read y; write y", "1 2 3 4", "4");
    prints(
        "a = next(); b = next(); next(); write b, a\nfunc next; read x; return x",
        "1 2 3",
        "2 1",
    );
    prints(
        "write 1; x = stop(0); x = stop(1); write 2\nfunc stop(c); ifFalse c goto L; halt; L:",
        "",
        "1",
    );
    prints(
        "x = down(3); write x\nfunc down(n); write n; if n goto L; halt; L: n = n - 1; x = down(n); return x",
        "",
        "3 2 1 0",
    );
    let program = Program::parse("write 1; read x").unwrap();
    for input in ["", "1.5", &"0".repeat(100)] {
        assert_eq!(behaviour(&program, &[], input).1, Some(RunErrorKind::Trap));
    }
}

/// A generated program in which some assignments read, use `&&` or `||`, or are followed by a halt.
fn with_course_statements(text: &str, random: &mut fastrand::Rng) -> String {
    let plain = Program::parse(text).unwrap().to_string();
    let mut changed = String::new();
    for (number, line) in plain.lines().enumerate() {
        changed += &match (&line.split_whitespace().collect::<Vec<_>>()[..], random.u8(..24)) {
            ([x, "=", _], 0..4) if !x.contains('[') => format!("read {x}"),
            ([_, "=", ..], 4 | 5) => format!("read unused\n{line}"),
            ([x, "=", a, _, b], 6) if !a.contains('(') => format!("{x} = {a} && {b}"),
            ([x, "=", a, _, b], 7) if !a.contains('(') => format!("{x} = {a} || {b}"),
            ([x, "=", ..], 8) => format!("{line}\nif {x} != 2 goto on{number}\nhalt\non{number}:"),
            (["return", ..], 0..4) => "halt".to_owned(),
            _ => line.to_owned(),
        };
        changed.push('\n');
    }
    changed
}

#[test]
fn generated_programs_that_read_and_halt_keep_their_behaviour() {
    let count = std::env::var("DATAFLOW_PROGRAMS").map_or(24, |count| count.parse().unwrap());
    for seed in 0..count {
        let (sample, mut random) = (generate(Language::Tac, seed), fastrand::Rng::with_seed(seed));
        let text = with_course_statements(&sample.text, &mut random);
        let input: String = (0..200).map(|_| format!("{} ", random.i8(-1..6))).collect();
        let program = Program::parse(&text).unwrap_or_else(|error| panic!("{error}:\n{text}"));
        for pipeline in pipelines() {
            let after = Program::parse(&optimised(&program, &pipeline)).unwrap();
            for args in &sample.runs {
                let before = behaviour(&program, args, &input);
                if before.1 != Some(RunErrorKind::OutOfFuel) {
                    assert_eq!(
                        behaviour(&after, args, &input),
                        before,
                        "seed {seed}, {pipeline:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_words_of_courses_stay_names() {
    prints(
        "read = 1; write = read + 1; halt = write; param = halt; call = param; print call",
        "",
        "2",
    );
    prints(
        "not = 5; minus = not -1; mod = minus - 1; and = mod mod 2; or = and and not; write or",
        "",
        "1",
    );
    prints(
        "not = 1; cjump not and, or; or: halt; and: if not then goto then; halt; then: write not",
        "",
        "1",
    );
    prints("read[0] = 4; ifFalse = read[0]; halt: print ifFalse", "", "4");
    prints("write(1); x = read(); print x\nfunc write(a); print 8\nfunc read; return 9", "", "8 9");
    prints("_t2 = 5; write _t2 + 1; _t1 = _t1 + 1; write _t1", "", "6 1");
    // A file that assigns `true` has a variable, even once the assignment has been deleted.
    prints("print true; true = 5", "", "0");
}

#[test]
fn what_is_refused_is_named() {
    for (text, named) in [
        ("*p = x", "1:1: a store through a pointer"),
        ("(3) x := *p", "1:5: a load through a pointer"),
        ("p = &x", "taking an address"),
        ("x = p.next", "a field of a record"),
        ("x = a[i][j]", "two indices"),
        ("a[i + 1] = 0", "an expression as an index"),
        ("write \"sum\"", "a string"),
        ("while i < n do", "a structured loop"),
        ("if a < b then x = 1", "a structured `if`"),
        ("i++", "an increment"),
        ("i += 2", "a compound assignment"),
        ("int i", "a declaration"),
        ("PushParam t;", "an explicit stack"),
        ("BeginFunc 8;", "mark a function"),
        ("x = phi(a, b)", "a φ-function"),
        ("x = a + b * c", "give each operator a statement"),
        ("x = b != 0 && a / b", "take operands and comparisons"),
        ("if b != 0 and a mod b == 0 goto L; L:", "might not run"),
        ("wrte x", "did you mean `write`?"),
        ("1. goto 3", "unknown label `3`"),
        ("48 18", "expected a statement"),
        ("param 1", "no `call` takes this `param`"),
        ("param 1; call f, 2; func f(a, b)", "takes 2 arguments, but `param` gave 1"),
        ("param 1; call f, 1; func f(a, b)", "`f` takes 2 arguments, not 1"),
        ("if c goto L; param 1; L: param 2; call f, 1; func f(a)", "only some paths"),
        (&format!("x = {}", "(!".repeat(100_000)), "nests deeper"),
    ] {
        let error = Program::parse(text).unwrap_err().to_string();
        assert!(error.contains(named), "{text}: {error}");
    }
}

#[test]
fn a_comment_that_reads_as_a_division_draws_a_warning() {
    let warns =
        |line: &str| !Program::parse(&format!("size = 4\n{line}")).unwrap().warnings().is_empty();
    for line in [
        "y = x // 2",
        "y = x//size",
        "print x // 10 # tens",
        "y = a[i] // n; z = 1",
        "y = x + 1 // -2\r\n",
        "y = x // (n + 1)",
    ] {
        assert!(warns(line), "{line}");
    }
    for line in [
        "y = x // d1",
        "y = x // a copy",
        "y = x // y = 4",
        "y = x\n// 2",
        "L: goto L // 2",
        "t = 4 * x // x * 4",
        "y = x //",
    ] {
        assert!(!warns(line), "{line}");
    }
}

#[test]
fn a_fragment_keeps_its_results_for_any_inputs() {
    let text =
        "t1 = a + b; t2 = a + b; x = t1 * t2; _t3 = 0; L: _t3 = _t3 + t9; y = f(_t3); n = n - 1
                if n > 0 goto L; if x goto E; halt; E: z = 1; func f(x); y = x * 2; return y";
    let program = Program::parse_fragment(text).unwrap();
    let args = ["3", "4", "5", "2"].map(str::to_owned);
    let results = |program: &Program| {
        let output = behaviour(program, &args, "").0;
        assert!(
            ["x = 49", "y = 20", "n = 0", "z = 1"].iter().all(|it| output.contains(it)),
            "{output}\n{program}"
        );
    };
    results(&program);
    for pipeline in pipelines() {
        let mut program = program.clone();
        pipeline.run_module(&mut program).unwrap();
        results(&program);
        let text = program.to_string();
        assert_eq!(Program::parse_fragment(&text).unwrap().to_string(), text);
    }
}

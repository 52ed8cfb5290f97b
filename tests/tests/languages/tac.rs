//! Three-address code.

use std::fs;

use dataflow_analyses::host::{Editing, Graph, Module, Statement};
use dataflow_hosts::tac::Program;
use dataflow_hosts::{Listing, RunErrorKind};

fn output(text: &str, args: &[&str]) -> String {
    let mut output = Vec::new();
    let program = Program::parse(text).unwrap();
    program.run(args, &mut output).unwrap();
    String::from_utf8(output).unwrap()
}

fn printed(text: &str) -> String {
    Program::parse(text).unwrap().to_string()
}

fn textbook(name: &str) -> String {
    fs::read_to_string(format!("programs/textbook/{name}")).unwrap()
}

#[test]
fn textbook_programs_read_back_as_they_print() {
    for entry in fs::read_dir("programs/textbook").unwrap() {
        let once = printed(&fs::read_to_string(entry.unwrap().path()).unwrap());
        assert_eq!(printed(&once), once);
    }
}

#[test]
fn textbook_programs_run() {
    assert_eq!(output(&textbook("fib.tac"), &[]), "55\n");
    assert_eq!(output(&textbook("fold.tac"), &[]), "101\n");
    let sorted = output(&textbook("quicksort.tac"), &["9", "1", "8", "2", "5"]);
    assert_eq!(sorted, "3\n2\n1\n5\n9\n8\n");
}

#[test]
fn arithmetic_wraps() {
    for (expression, value) in [
        ("9223372036854775807 + 1", i64::MIN),
        ("-9223372036854775808 / -1", i64::MIN),
        ("-9223372036854775808 % -1", 0),
        ("- -9223372036854775808", i64::MIN),
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("1 << 65", 2),
        ("1 << -1", i64::MIN),
        ("-8 >> 1", -4),
        ("0<-1", 0),
        ("5-3", 2),
        ("!7", 0),
        ("- 0", 0),
        ("never", 0),
        ("a[-3]", 0),
    ] {
        let text = printed(&format!("x = {expression}; return x"));
        assert_eq!(output(&text, &[]), format!("{value}\n"), "{expression}");
    }
}

#[test]
fn calls_share_globals_and_arrays_but_not_locals() {
    let text = "func f(n)\n g = g + n; a[n] = x; x = 5
                func main()\n x = 1; y = 9; y = f(2); f(3); z = a[3]
                print g; print x; print y; print z
                global g";
    assert_eq!(output(text, &[]), "5\n1\n0\n0\n");
}

#[test]
fn what_is_pasted_from_a_slide_reads_as_plain_text() {
    let slide = "1:\u{a0}α ← β × −2\n\tIF (α ≤ 3) GOTO 1 ELSE GOTO Конец\nКонец: 数 := α − t₁ // ≠";
    let plain = "1: α = β * -2\n if α <= 3 goto 1 else Конец\nКонец: 数 = α - t₁";
    assert_eq!(printed(slide), printed(plain));
}

#[test]
fn a_soft_line_break_ends_a_statement_and_a_comment() {
    for end in ['\x0b', '\x0c', '\u{85}', '\u{2028}', '\u{2029}'] {
        let slide = format!("א\u{200e} = 1{end}א\u{200e} = א + 1 # two{end}print א");
        assert_eq!(output(&slide, &[]), "2\n");
    }
}

#[test]
fn keywords_are_not_reserved() {
    let text = "print = 2; if: goto = print + 1; if goto goto else else if; else: return goto";
    assert_eq!(output(&printed(text), &[]), "3\n");
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, error) in [
        ("x = 1 +", "1:8: expected a name or a number, found the end of the file"),
        ("x = 1\né = a ? b", "2:7: expected the end of the statement, found `?`"),
        ("loop: goto lop", "1:12: unknown label `lop`; did you mean `loop`?"),
        ("L: L: return", "1:4: the label `L` is defined twice"),
        ("retrun 1", "1:1: unknown statement `retrun`; did you mean `return`?"),
        ("x = 1.5", "1:5: `1.5` is not a decimal integer"),
        (
            "x = 9223372036854775808",
            "1:5: `9223372036854775808` is out of range for a 64-bit integer",
        ),
        ("if a + b goto L; L:", "1:6: expected a comparison, found `+`"),
        ("func add(a)\nad(1)", "2:1: unknown function `ad`; did you mean `add`?"),
        ("func f(a)\nf()", "2:1: `f` takes 1 argument, not 0"),
        ("func f(a, a)", "1:11: the parameter `a` is listed twice"),
        ("func f\nfunc f", "2:6: the function `f` is defined twice"),
        ("global a\nfunc f(a)", "2:8: the parameter `a` has the name of a global"),
        ("x\u{fffd} = 1", "1:2: this character is not valid UTF-8; save the file as UTF-8"),
    ] {
        assert_eq!(Program::parse(text).unwrap_err().to_string(), error);
    }
    assert_eq!(Program::check("x =\ny = 1\nz =").len(), 2);
    assert_eq!(Program::check(&"?\n".repeat(1000)).len(), 100);
}

#[test]
fn failed_runs_say_why() {
    let failure = |text: &str, args: &[&str]| {
        let program = Program::parse(text).unwrap();
        let error = (program.run_with_fuel(args, &mut Vec::new(), 3_000_000)).unwrap_err();
        (error.kind(), error.to_string())
    };
    let trap = "division by zero (in `main`, line 2)".to_owned();
    assert_eq!(failure("\nx = 1 % y", &[]), (RunErrorKind::Trap, trap));
    assert_eq!(failure("L: goto L", &[]).0, RunErrorKind::OutOfFuel);
    assert_eq!(failure("main()", &[]).0, RunErrorKind::Limit);
    assert_eq!(failure("func f", &[]).0, RunErrorKind::Start);
    let arity = "`main(n)` takes 1 argument, not 0";
    assert_eq!(failure("func main(n)", &[]).1, arity);
    let number = "the argument for `n` must be a 64-bit integer, not `x`";
    assert_eq!(failure("func main(n)", &["x"]).1, number);
}

#[test]
fn the_printer_supplies_the_jumps_that_a_layout_needs() {
    let text = "if _t1 goto b2\n print 1\nb2: print 2\nb1: print 3";
    let mut program = Program::parse(text).unwrap();
    let main = program.functions().next().unwrap();
    let function = program.function_mut(main);
    let blocks: Vec<_> = function.blocks().collect();
    let order = [0, 3, 2, 1].map(|index| blocks[index]);
    function.arrange(&order).unwrap();
    function.new_block().unwrap();
    let fresh = function.new_var(()).unwrap();
    assert_eq!(function.var_name(fresh), "_t2");
    function.verify().unwrap();
    let expected = "if _t1 goto b2 else b1_\nb1: print 3; return
                    b2: print 2; goto b1\nb1_: print 1; goto b2";
    assert_eq!(program.to_string(), printed(expected));
}

#[test]
fn arranging_drops_needless_jumps_and_verifying_sees_bad_edits() {
    let mut program = Program::parse("goto A; x = 1; A: return").unwrap();
    let main = program.functions().next().unwrap();
    let function = program.function_mut(main);
    let blocks: Vec<_> = function.blocks().collect();
    function.arrange(&[blocks[0], blocks[2]]).unwrap();
    assert_eq!(function.to_string(), "func main()\nA:\n");
    (function.terminate(blocks[2], &Statement::jump(), &[blocks[1]])).unwrap();
    let error = function.verify().unwrap_err();
    assert_eq!(error, "block `A` leads to a deleted block");
}

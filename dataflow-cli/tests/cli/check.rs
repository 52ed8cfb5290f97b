//! `check`.

use crate::{dataflow, piped, textbook};

const FAULTY: &str = "\
func main(p)
    unused = p * 2
    if p goto skip
    x = 1
skip:
    print x
    return
    print p
again:
    goto again
";

#[test]
fn warnings_leave_the_status_0() {
    let outcome = piped(FAULTY, "check");
    assert_eq!((outcome.status, outcome.stdout.len()), (0, 0));
    insta::assert_snapshot!(outcome.stderr);
}

#[test]
fn a_clean_program_is_quiet() {
    assert_eq!(dataflow(&format!("check {}", textbook("induction"))).text(), "");
}

#[test]
fn every_error_is_reported() {
    let outcome = piped("@main {\n  jmp .dome;\n.done:\n  call @nowhere;\n}\n", "check");
    assert_eq!(outcome.status, 1);
    insta::assert_snapshot!(outcome.stderr);
}

#[test]
fn json_is_located_by_function_and_block() {
    let program = piped("@main { x: int = const 1; }", "opt --passes none --emit json").text();
    let place = "function `main`, block `entry`, instruction 0: `x: int = const 1;`";
    piped(program, "check").fails(0, place);
}

#[test]
fn many_warnings_and_long_paths_are_cut_short() {
    let program: String = (0..300).map(|n| format!("L{n}: print x\n")).collect();
    let stderr = piped(program, "check").stderr;
    assert!(stderr.contains("300 warnings, of which the first 200 are shown"));
    assert!(stderr.contains("L7 -> (184 more) -> L192"));
}

//! `run`.

use crate::{SQUARES, Scratch, dataflow, piped, textbook};

const ECHO: &str = "@main(i: int, f: float, c: char) { print i f c; }";

#[test]
fn it_runs_both_languages() {
    assert_eq!(dataflow(&format!("run {SQUARES} 4 3")).text(), "60\n");
    assert_eq!(dataflow(&format!("run {}", textbook("fib"))).text(), "55\n");
    assert_eq!(piped("print 7", "run").text(), "7\n");
}

#[test]
fn arguments_may_start_with_a_minus() {
    assert_eq!(piped(ECHO, "run - -5 -.5 -").text(), "-5 -0.50000000000000000 -\n");
}

#[test]
fn the_profile_flag_may_stand_anywhere() {
    for line in ["run --profile - 1 2 c", "run - -p 1 2 c", "run - 1 2 c --profile"] {
        let outcome = piped(ECHO, line);
        assert_eq!((outcome.status, outcome.stderr.as_str()), (0, "total_dyn_inst: 1\n"));
    }
}

#[test]
fn a_program_that_fails_keeps_its_output() {
    let outcome = piped("print 1\nx = 1 / 0", "run --profile");
    assert_eq!((outcome.status, &outcome.stdout[..]), (2, &b"1\n"[..]));
    assert_eq!(outcome.stderr, "error: <stdin>: division by zero (in `main`, line 2)\n");
}

#[test]
fn what_cannot_start_says_why() {
    piped(ECHO, "run - 1").fails(2, "takes 3 arguments, not 1");
    piped(ECHO, "run - one 2 c").fails(2, "not `one`");
    piped(ECHO, "run - 1 2 c --profle").fails(2, "did you mean `--profile`?");
    piped("@other {}", "run").fails(1, "no function `main`");
    piped("", "run").fails(1, "no function `main`");
}

#[test]
fn without_arguments_it_takes_those_of_the_comment() {
    assert_eq!(dataflow(&format!("run {SQUARES}")).text(), "4995000\n");
    let optimised = piped("# ARGS: -3\nfunc main(n)\nprint n", "opt").text();
    assert_eq!(piped(&optimised, "run").text(), "-3\n");
    assert_eq!(piped(&optimised, "run - 4").text(), "4\n");
}

#[test]
fn read_takes_standard_input() {
    let scratch = Scratch::new();
    scratch.write("sum", "[1] read a\n[2] read b\n[3] write a + b");
    let line = format!("run {}", scratch.path("sum").display().to_string().replace(' ', "~"));
    assert_eq!(piped("\u{feff}40\r\n2", &line).text(), "42\n");
    piped("40", &line).fails(2, "`read` found no more integers in the input (in `main`, line 2)");
}

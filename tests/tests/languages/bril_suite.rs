//! Bril's own tests and benchmarks, and our traps, with no optimisation.

use dataflow_hosts::bril::Program;
use dataflow_hosts::{Profile, RunError, RunErrorKind};
use dataflow_tests::corpus::{Case, traps, upstream};
use serde_json::Value;

/// The program after a trip through both forms.
fn read(case: &Case) -> Program {
    let parse =
        |text: &str| Program::parse(text).unwrap_or_else(|e| panic!("{}: {e}", case.name()));
    parse(&parse(&parse(&case.text).to_string()).to_json())
}

fn run(case: &Case) -> Result<Profile, RunError> {
    let mut output = Vec::new();
    let result = read(case).run(&case.args(), &mut output);
    let expected = case.beside("out").unwrap_or_default();
    assert_eq!(String::from_utf8_lossy(&output), expected, "{}", case.name());
    result
}

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn benchmarks_give_their_output_and_count() {
    for case in upstream("benchmarks") {
        let count = format!("total_dyn_inst: {}", run(&case).unwrap().instructions);
        assert_eq!(count, case.beside("prof").unwrap().trim(), "{}", case.name());
    }
}

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn interpreter_tests_give_their_output() {
    for case in upstream("test/interp") {
        run(&case).unwrap();
    }
}

#[test]
fn traps_give_their_output_and_failure() {
    for case in traps() {
        let failure = run(&case).err().map(|error| error.kind());
        assert_eq!(failure, case.beside("err").map(|_| RunErrorKind::Trap));
    }
}

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn faulty_programs_fail_when_read_or_run() {
    for case in upstream("test/interp-error") {
        let Ok(program) = Program::parse(&case.text) else {
            continue;
        };
        let expected = match case.name() {
            "badconversion" | "divide_by_zero" => RunErrorKind::Trap,
            _ => RunErrorKind::Undefined,
        };
        let error = program.run(&case.args(), &mut Vec::new()).unwrap_err();
        assert_eq!(error.kind(), expected, "{}", case.name());
    }
}

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn ill_formed_programs_are_rejected() {
    for case in upstream("test/check") {
        let is_well_formed = ["main-args", "mem", "tiny"].contains(&case.name());
        let errors = Program::check(&case.text);
        assert_eq!(errors.is_empty(), is_well_formed, "{}", case.name());
    }
}

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn text_becomes_the_json_of_bril2json() {
    let value = |json: &str| serde_json::from_str::<Value>(json).unwrap();
    for case in upstream("test/parse") {
        let json = case.beside("json").unwrap();
        let from_json = Program::parse(&json).unwrap();
        assert_eq!(value(&from_json.to_json()), value(&json));
        // The text form has no place for positions.
        let bare = Program::parse(&from_json.to_string()).unwrap().to_json();
        assert_eq!(Program::parse(&case.text).unwrap().to_json(), bare);
        if case.name() != "positions" {
            assert_eq!(bare.trim_end(), json.trim_end());
        }
    }
}

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn json_becomes_the_text_of_bril2txt() {
    for case in upstream("test/print") {
        let program = Program::parse(&case.beside("json").unwrap()).unwrap();
        assert_eq!(program.to_string(), case.text);
    }
}

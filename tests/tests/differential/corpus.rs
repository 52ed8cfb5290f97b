//! Written programs, under each pass alone and under the pipeline.

use dataflow_analyses::Pipeline;
use dataflow_hosts::{bril, tac};
use dataflow_tests::corpus::{Case, ours, traps, upstream};
use dataflow_tests::differential::{Host, Plan, Subject};

fn assert_kept<H: Host>(case: &Case, subject: &Subject<H>) {
    for plan in Plan::for_case(case) {
        if let Err(fault) = subject.check(&plan) {
            panic!("{}, {plan:?}: {fault:?}", case.title());
        }
    }
}

/// Checks Bril programs that come with their arguments and their output.
fn keep_their_output(cases: Vec<Case>) {
    for case in cases {
        let subject = Subject::<bril::Program>::new(&case.text, &case.runs(), 50_000_000).unwrap();
        let before = subject.behaviours().next().unwrap();
        assert_eq!(before.output, case.beside("out").unwrap_or_default());
        assert_kept(&case, &subject);
    }
}

#[test]
fn traps_keep_their_behaviour() {
    keep_their_output(traps());
}

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn benchmarks_keep_their_behaviour() {
    keep_their_output(upstream("benchmarks"));
}

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn interpreter_tests_keep_their_behaviour() {
    keep_their_output(upstream("test/interp"));
}

fn keep_their_behaviour(cases: Vec<Case>) {
    fn check<H: Host>(case: &Case) {
        let subject = Subject::<H>::new(&case.text, &case.runs(), 2_000);
        let subject = subject.unwrap_or_else(|error| panic!("{}: {error}", case.title()));
        assert_kept(case, &subject);
    }
    for case in cases {
        match case.is_tac() {
            true => check::<tac::Program>(&case),
            false => check::<bril::Program>(&case),
        }
    }
}

#[test]
fn textbook_programs_keep_their_behaviour() {
    keep_their_behaviour(ours("textbook"));
}

/// Each of these goes wrong if one condition that makes a pass safe is left out.
#[test]
fn programs_at_the_edge_of_a_condition_keep_their_behaviour() {
    keep_their_behaviour(ours("conditions"));
}

/// It cannot be run, so the test is that both loads stay.
#[test]
fn an_unknown_operation_may_write_through_a_pointer_that_it_names() {
    let text = "@main(n: int) { p: ptr<int> = alloc n; q: ptr<int> = id p; poke p;
                x: int = load q; poke p; y: int = load q; print x y; free p; }";
    let mut program = bril::Program::parse(text).unwrap();
    Pipeline::standard().run_module(&mut program).unwrap();
    assert_eq!(program.to_string().matches("load").count(), 2);
}

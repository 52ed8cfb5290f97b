//! Written programs, under each pass alone and under the pipeline.

use dataflow_analyses::host::{Module, Variables};
use dataflow_hosts::{bril, tac};
use dataflow_tests::corpus::{Case, ours, traps, upstream};
use dataflow_tests::differential::{Host, Plan, Subject};
use fastrand::Rng;

fn assert_kept<H: Host>(case: &Case, subject: &Subject<H>) {
    for plan in Plan::for_case(case) {
        if let Err(fault) = subject.check(&plan) {
            panic!("{}, {plan:?}: {fault:?}", case.path.display());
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
fn benchmarks_keep_their_behaviour() {
    keep_their_output(upstream("benchmarks"));
}

#[test]
fn interpreter_tests_keep_their_behaviour() {
    keep_their_output(upstream("test/interp"));
}

#[test]
fn textbook_programs_keep_their_behaviour() {
    let mut rng = Rng::with_seed(0);
    for case in ours("textbook") {
        let program = tac::Program::parse(&case.text).unwrap();
        let main = program.functions().find(|&it| program.name(it) == "main");
        let params = program.function(main.unwrap()).params().count();
        let mut arg = || rng.choice([0, 0, 1, 2, 9, 11, -3]).unwrap().to_string();
        let runs: Vec<Vec<_>> = (0..12)
            .map(|_| (0..params).map(|_| arg()).collect())
            .collect();
        let subject = Subject::<tac::Program>::new(&case.text, &runs, 2_000).unwrap();
        assert_kept(&case, &subject);
    }
}

/// Each of these goes wrong if one condition that makes a pass safe is left out.
#[test]
fn programs_at_the_edge_of_a_condition_keep_their_behaviour() {
    fn check<H: Host>(case: &Case) {
        let subject = Subject::<H>::new(&case.text, &case.runs(), 2_000);
        assert_kept(case, &subject.expect(case.name()));
    }
    for case in ours("conditions") {
        match case.is_tac() {
            true => check::<tac::Program>(&case),
            false => check::<bril::Program>(&case),
        }
    }
}

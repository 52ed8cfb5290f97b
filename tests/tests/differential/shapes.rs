//! Functions that are long enough to be cut into regions, or deep enough to have tall loops.

use dataflow_hosts::{bril, tac};
use dataflow_tests::differential::{Host, Plan, Subject};
use dataflow_tests::shapes::SHAPES;

/// A little over the size at which a function becomes several regions.
const SIZE: usize = 4_400;

fn check<H: Host>(name: &str, text: &str, runs: &[&[&str]]) {
    let runs: Vec<Vec<String>> =
        runs.iter().map(|args| args.iter().map(|&arg| arg.into()).collect()).collect();
    let subject = Subject::<H>::new(text, &runs, 1_000_000).unwrap();
    let regional = "lazy-code-motion,hoisting,copy-propagation,dead-stores,common-subexpressions";
    for plan in [Plan::default(), Plan::parse(regional)] {
        let report = subject.check(&plan).unwrap_or_else(|fault| panic!("{name}: {fault:?}"));
        assert_eq!(report.remarks, [], "{name}: a pass gave up");
    }
}

#[test]
fn every_shape_keeps_its_behaviour_and_no_pass_gives_up() {
    for (name, shape) in SHAPES {
        let text = shape(SIZE);
        if text.contains("k: int)") {
            check::<bril::Program>(name, &text, &[&["1", "5"], &["3", "-2"]]);
        } else if text.starts_with('@') {
            check::<bril::Program>(name, &text, &[&["0"], &["7"]]);
        } else {
            check::<tac::Program>(name, &text, &[&["0"], &["1"]]);
        }
    }
}

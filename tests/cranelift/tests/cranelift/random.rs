//! Random functions do the same before and after each pass, and the pipeline.

use std::collections::BTreeMap;

use dataflow_tests::seeds;

use crate::generator::generate;
use crate::run::survives;

#[test]
fn random_functions_survive_every_pass_and_those_for_ssa_have_work() {
    let mut work = BTreeMap::<&str, usize>::new();
    for seed in seeds(60) {
        println!("seed {seed}");
        for (pass, changes) in survives(&generate(seed)) {
            *work.entry(pass).or_default() += changes;
        }
    }
    println!("{work:?}");
    for pass in [
        "algebraic-identities",
        "block-layout",
        "cfg-cleanup",
        "common-subexpressions",
        "constant-propagation",
        "copy-propagation",
        "dead-code",
        "dead-stores",
        "global-value-numbering",
        "local-value-numbering",
        "loop-invariant-code-motion",
        "range-propagation",
        "sinking",
    ] {
        assert!(work[pass] > 0, "{pass} changed nothing");
    }
}

//! Random programs, under each pass alone, the pipeline, random orders and a host that refuses edits.
//!
//! For a long run, set `DATAFLOW_PROGRAMS` to how many to try in each language and `DATAFLOW_SEED` to
//! the first seed, and test with `--release`. `DATAFLOW_PASSES=a,b` tries just those passes, together.

use std::collections::BTreeMap;
use std::env;
use std::ops::Range;

use dataflow_hosts::{RunErrorKind, bril, tac};
use dataflow_tests::differential::{Host, Plan, Subject, explain, pass_names};
use dataflow_tests::generator::{Sample, generate};
use fastrand::Rng;

const FUEL: u64 = 5_000;

/// A run stops after this many faults.
const FAULTS: usize = 5;

fn seeds() -> Range<u64> {
    let setting = |name, default| env::var(name).map_or(default, |it| it.parse().unwrap());
    let first = setting("DATAFLOW_SEED", 0);
    first..first + setting("DATAFLOW_PROGRAMS", 100)
}

fn subject<H: Host>(seed: u64) -> (Sample, Subject<H>) {
    let sample = generate(H::LANGUAGE, seed);
    match Subject::new(&sample.text, &sample.runs, FUEL) {
        Ok(subject) => (sample, subject),
        Err(error) => panic!("seed {seed} gives a bad program: {error}\n{}", sample.text),
    }
}

fn random_plans(seed: u64) -> [Plan; 5] {
    let (mut rng, names) = (Rng::with_seed(seed), pass_names());
    let mut order = || {
        let passes = (0..rng.usize(2..10)).map(|_| names[rng.usize(..names.len())]);
        Plan::of(&passes.collect::<Vec<_>>())
    };
    let fickle = |plan| Plan {
        fickle: Some(seed),
        ..plan
    };
    let [a, b, c] = [order(), order(), order()];
    let stopped = Plan {
        stop_after: Some(rng.usize(1..120)),
        remarks: true,
        ..Plan::default()
    };
    [a, b, fickle(c), fickle(Plan::default()), stopped]
}

fn plans(seed: u64) -> Vec<Plan> {
    if let Ok(chosen) = env::var("DATAFLOW_PASSES") {
        return vec![Plan::parse(&chosen)];
    }
    let mut plans = Plan::each();
    // A pass that fails alone makes the plainest report.
    plans.rotate_left(1);
    plans.extend(random_plans(seed));
    plans
}

/// Checks the programs of [`seeds`], and gives the number of changes that each pass made.
fn keep_their_behaviour<H: Host>() -> BTreeMap<&'static str, usize> {
    let (mut changes, mut faults) = (BTreeMap::new(), 0);
    for seed in seeds() {
        let (sample, subject) = subject::<H>(seed);
        for plan in &plans(seed) {
            match subject.check(plan) {
                Ok(report) => (report.timings.iter())
                    .for_each(|it| *changes.entry(it.pass).or_default() += it.changes),
                Err(fault) => {
                    let report = explain::<H>(&sample.text, &sample.runs, FUEL, plan, &fault);
                    println!("=== {:?}, seed {seed}: {report}", H::LANGUAGE);
                    faults += 1;
                    break;
                }
            }
        }
        assert!(faults < FAULTS, "gave up at seed {seed}");
    }
    println!("{:?}, seeds {:?}: {changes:#?}", H::LANGUAGE, seeds());
    assert_eq!(faults, 0);
    changes
}

/// Checks that each pass made at least one change for every ten programs, but for those that are `idle` on this host.
fn assert_exercised(changes: &BTreeMap<&str, usize>, idle: &[&str]) {
    let programs = seeds().count();
    if programs >= 100 && env::var_os("DATAFLOW_PASSES").is_none() {
        for (pass, &count) in changes {
            assert!(
                count >= programs / 10 || idle.contains(pass),
                "{pass} made {count} changes"
            );
        }
    }
}

#[test]
fn random_three_address_code_keeps_its_behaviour() {
    let changes = keep_their_behaviour::<tac::Program>();
    assert_exercised(&changes, &["scalar-replacement"]);
}

#[test]
fn random_bril_keeps_its_behaviour() {
    let changes = keep_their_behaviour::<bril::Program>();
    assert_exercised(&changes, &[]);
}

#[test]
fn most_random_programs_finish_and_some_trap_or_never_end() {
    fn endings<H: Host>() -> [usize; 3] {
        let subjects: Vec<_> = (0..300).map(|seed| subject::<H>(seed).1).collect();
        let kinds = [
            None,
            Some(RunErrorKind::Trap),
            Some(RunErrorKind::OutOfFuel),
        ];
        kinds.map(|kind| {
            let runs = subjects.iter().flat_map(Subject::behaviours);
            runs.filter(|run| run.kind() == kind).count()
        })
    }
    for [finished, trapped, endless] in [endings::<tac::Program>(), endings::<bril::Program>()] {
        println!("{finished} finished, {trapped} trapped, {endless} ran out of fuel");
        assert!(finished > 700 && trapped > 10 && endless > 5);
    }
}

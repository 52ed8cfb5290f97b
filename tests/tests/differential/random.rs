//! Random programs, under each pass alone, the pipeline, random orders and a host that refuses edits.
//!
//! For a long run, set `DATAFLOW_PROGRAMS` to how many to try in each test and `DATAFLOW_SEED` to
//! the first seed, and test with `--release`. `DATAFLOW_PASSES=a,b` tries just those passes, together,
//! and `DATAFLOW_PASSES=standard` just the pipeline, with and without refusals.

use std::collections::BTreeMap;
use std::env;
use std::ops::Range;

use dataflow_hosts::{RunErrorKind, bril, tac};
use dataflow_tests::corpus::ours;
use dataflow_tests::differential::{Host, Plan, Subject, explain, pass_names, vary};
use dataflow_tests::generator::{Language, Sample, generate};
use fastrand::Rng;

const FUEL: u64 = 5_000;

/// A run stops after this many faults.
const FAULTS: usize = 5;

fn seeds() -> Range<u64> {
    dataflow_tests::seeds(100)
}

fn subject<H: Host>(sample: &Sample) -> Subject<H> {
    let subject = Subject::new(&sample.text, &sample.runs, FUEL);
    subject.unwrap_or_else(|error| panic!("a bad program: {error}\n{}", sample.text))
}

fn generated<H: Host>() -> impl Iterator<Item = (u64, Sample)> {
    seeds().map(|seed| (seed, generate(H::LANGUAGE, seed)))
}

/// Variants of the written programs, which take turns. They are small, so each seed gives two.
fn varied<H: Host>() -> impl Iterator<Item = (u64, Sample)> {
    let mut cases = ["conditions", "textbook", "traps"].map(ours).concat();
    cases.retain(|case| case.is_tac() == (H::LANGUAGE == Language::Tac));
    (2 * seeds().start..2 * seeds().end).filter_map(move |seed| {
        let case = &cases[seed as usize % cases.len()];
        Some((seed, vary::<H>(case, seed, FUEL)?))
    })
}

fn random_plans(seed: u64) -> [Plan; 5] {
    let (mut rng, names) = (Rng::with_seed(seed), pass_names());
    let mut order = || {
        let passes = (0..rng.usize(2..10)).map(|_| names[rng.usize(..names.len())]);
        Plan::of(&passes.collect::<Vec<_>>())
    };
    let fickle = |plan| Plan { fickle: Some(seed), ..plan };
    let [a, b, c] = [order(), order(), order()];
    let stopped = Plan {
        stop_after: Some(1 + rng.usize(..16) * rng.usize(..16)),
        remarks: true,
        ..Plan::default()
    };
    [a, b, fickle(c), fickle(Plan::default()), stopped]
}

fn plans(seed: u64) -> Vec<Plan> {
    match env::var("DATAFLOW_PASSES").as_deref() {
        Ok("standard") => {
            let is_crowded = seed.is_multiple_of(4);
            let plan = |fickle| Plan { fickle, is_crowded, skips_text: true, ..Plan::default() };
            return vec![plan(None), plan(Some(seed))];
        }
        Ok(chosen) => return vec![Plan::parse(chosen)],
        Err(_) => {}
    }
    let mut plans = Plan::each();
    // A pass that fails alone makes the plainest report.
    plans.rotate_left(1);
    plans.extend(random_plans(seed));
    for (turn, plan) in (seed..).zip(&mut plans) {
        plan.skips_text = plan.passes.as_ref().is_some_and(|it| it.len() == 1) && turn % 4 > 0;
        plan.is_crowded = turn % 3 == 0;
    }
    plans
}

/// Checks `samples`, and gives the number of changes that each pass made.
fn keep_their_behaviour<H: Host>(
    samples: impl Iterator<Item = (u64, Sample)>,
) -> BTreeMap<&'static str, usize> {
    let (mut changes, mut programs, mut faults) = (BTreeMap::new(), 0, 0);
    for (seed, sample) in samples {
        let subject = subject::<H>(&sample);
        programs += 1;
        for plan in &plans(seed) {
            match subject.check(plan) {
                Ok(report) => (report.timings.iter())
                    .for_each(|run| *changes.entry(run.pass).or_default() += run.changes),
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
    println!("{:?}: {faults} faults in {programs} programs, {changes:#?}", H::LANGUAGE);
    assert_eq!(faults, 0);
    assert!(programs >= seeds().count());
    changes
}

/// Checks that each pass made a change for every ten programs, but for those that are `idle`, as the
/// language has no allocations.
fn assert_exercised(changes: &BTreeMap<&str, usize>, idle: &[&str]) {
    let programs = seeds().count();
    if programs >= 100 && env::var_os("DATAFLOW_PASSES").is_none() {
        for (pass, &count) in changes {
            assert!(count >= programs / 10 || idle.contains(pass), "{pass} made {count} changes");
        }
    }
}

#[test]
fn random_three_address_code_keeps_its_behaviour() {
    let changes = keep_their_behaviour::<tac::Program>(generated::<tac::Program>());
    assert_exercised(&changes, &["scalar-replacement"]);
}

#[test]
fn random_bril_keeps_its_behaviour() {
    let changes = keep_their_behaviour::<bril::Program>(generated::<bril::Program>());
    assert_exercised(&changes, &[]);
}

#[test]
fn varied_three_address_code_keeps_its_behaviour() {
    keep_their_behaviour::<tac::Program>(varied::<tac::Program>());
}

#[test]
fn varied_bril_keeps_its_behaviour() {
    keep_their_behaviour::<bril::Program>(varied::<bril::Program>());
}

/// In a crowd, variables share the bits of liveness. That must lose nothing.
#[test]
fn shared_bits_give_what_one_for_each_variable_does() {
    for (seed, sample) in generated::<tac::Program>() {
        let subject = subject::<tac::Program>(&sample);
        for pass in ["dead-code", "coalescing", "sinking", "loop-invariant-code-motion"] {
            let [plain, crowded] = [false, true].map(|is_crowded| {
                let plan = Plan { is_crowded, skips_text: true, ..Plan::of(&[pass]) };
                subject.check(&plan).unwrap().changes
            });
            assert_eq!(plain, crowded, "seed {seed}, {pass}");
        }
    }
}

#[test]
fn most_random_programs_finish_and_some_trap_or_never_end() {
    fn endings<H: Host>() -> [usize; 3] {
        let subjects: Vec<_> =
            (0..300).map(|seed| subject::<H>(&generate(H::LANGUAGE, seed))).collect();
        let kinds = [None, Some(RunErrorKind::Trap), Some(RunErrorKind::OutOfFuel)];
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

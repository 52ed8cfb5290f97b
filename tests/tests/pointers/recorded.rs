//! The analysis covers all that Bril's interpreter sees pointers do.

use dataflow_analyses::Pipeline;
use dataflow_analyses::analysis::{Escape, MemoryObject, PointsTo};
use dataflow_hosts::bril::{PointerEvent, Program};
use dataflow_tests::corpus;
use dataflow_tests::generator::{Language, generate};

/// Checks the precise and the coarse answer against one run. Gives the number of events.
fn check(program: &Program, args: &[impl AsRef<str>], name: &str) -> usize {
    let events = program.record_pointers(args, 50_000);
    for points_to in [PointsTo::new(program), PointsTo::with_budget(program, 0)] {
        let covers = |found: MemoryObject, real: MemoryObject| {
            found == real
                || found == MemoryObject::Outside && points_to.escape(real) == Escape::Module
        };
        for &(event, (owner, site)) in &events {
            let real = MemoryObject::Allocation(owner, site);
            let is_covered = match event {
                PointerEvent::Holds(func, var) => {
                    points_to.targets(func, var).any(|found| covers(found, real))
                        && (func == owner || points_to.escape(real) != Escape::No)
                }
                PointerEvent::Reads(func, inst) => {
                    points_to.reads(func, inst).iter().any(|found| covers(found.object, real))
                }
                PointerEvent::Writes(func, inst) => {
                    points_to.writes(func, inst).iter().any(|found| covers(found.object, real))
                }
                _ => unreachable!("{event:?}"),
            };
            assert!(is_covered, "{name}: missed {event:?} of {real:?}\n{program}");
        }
    }
    events.len()
}

#[test]
fn pointers_of_random_programs_point_where_the_analysis_says() {
    let mut events = 0;
    for seed in dataflow_tests::seeds(150) {
        let sample = generate(Language::Bril, seed);
        let mut program = Program::parse(&sample.text).unwrap();
        events += check(&program, &sample.runs[0], &format!("seed {seed}"));
        if seed % 8 == 0 {
            Pipeline::standard().run_module(&mut program).unwrap();
            events += check(&program, &sample.runs[0], &format!("seed {seed}, optimised"));
        }
    }
    assert!(events > 5000, "{events} events");
}

#[test]
fn a_pointer_that_is_hidden_from_the_analysis_is_still_covered() {
    let program = Program::parse(
        "@main(n: int) {
           a: ptr<int> = alloc n;  set b a;  b: ptr<int> = get;
           call @clear b;  free a;
         }
         @clear(p: ptr<int>) { zero: int = const 0;  store p zero; }",
    );
    assert_eq!(check(&program.unwrap(), &["1"], "shadow"), 6);
}

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn pointers_of_the_bril_benchmarks_point_where_the_analysis_says() {
    let check = |case: &corpus::Case| {
        check(&Program::parse(&case.text).unwrap(), &case.args(), case.name())
    };
    let events: usize = corpus::upstream("benchmarks").iter().map(check).sum();
    assert!(events > 500, "{events} events");
}

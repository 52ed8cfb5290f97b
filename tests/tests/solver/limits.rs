//! Memory, stack and visits.

use std::thread;

use allocation_counter::measure;
use dataflow_analyses::analysis::{
    Dominators, Liveness, MaybeUninitialised, ReachingDefinitions, StrongLiveness,
};
use dataflow_analyses::host::{Func, Graph, Module, Var};
use dataflow_hosts::tac;
use dataflow_runtime::{Lattice, Set, SolveError, Workspace, dataflow};
use dataflow_tests::huge::Shape;

use crate::function::Function;

/// How many instructions a path may have run, up to 3.
#[derive(Clone)]
struct Length(u8);

impl Lattice for Length {
    fn join(&mut self, other: &Self) -> bool {
        let grows = other.0 > self.0;
        self.0 = self.0.max(other.0);
        grows
    }
}

#[dataflow(
    direction = forward,
    meet = lattice,
    ir = impl Graph,
    state = Length,
    boundary = |_| Length(0),
    transfer = |_, _, length| length.0 = 3.min(length.0 + 1),
)]
struct Lengths;

#[test]
fn a_warm_workspace_allocates_only_results() {
    let sizes = [(3, 1), (64, 9), (200, 90), (2000, 9), (2000, 500), (3000, 2500), (5000, 2400)];
    let random = |(seed, (count, used))| Function::random(seed, count, |_| 1).crowded(seed, used);
    let functions: Vec<_> = (0..35).zip(sizes.into_iter().cycle()).map(random).collect();
    let numbered: Vec<_> = functions.iter().map(ReachingDefinitions::new).collect();
    let mut workspace = Workspace::new();
    let mut round = || {
        let (mut allocated, mut in_results) = (0, 0);
        for (f, reaching) in functions.iter().zip(&numbered) {
            let mut results = None;
            let used = measure(|| {
                results = Some((
                    Liveness.try_solve_in(f, &mut workspace),
                    reaching.try_solve_in(f, &mut workspace),
                    MaybeUninitialised.try_solve_in(f, &mut workspace),
                    Dominators.try_solve_in(f, &mut workspace),
                    StrongLiveness { needed: |_| true }.try_solve_in(f, &mut workspace),
                    Lengths.try_solve_in(f, &mut workspace),
                    Liveness.solve(f),
                ));
            });
            allocated += used.count_total;
            in_results += measure(|| results = None).count_current.unsigned_abs();
        }
        (allocated, in_results)
    };
    let (cold, warm) = (round(), round());
    assert!(cold.0 > cold.1);
    assert_eq!(warm.0, warm.1);
}

#[test]
fn what_cannot_fit_is_refused_with_its_size() {
    let f = Function::random(1, 3000, |_| 1);
    let error = Liveness.try_solve_in(&f, &mut Workspace::new().memory_limit(400)).unwrap_err();
    let blocks = f.block_count();
    let expected =
        format!("Liveness is too large: 3000 facts in {blocks} blocks do not fit in 400 bytes");
    assert_eq!(error.to_string(), expected);

    let error = Liveness.try_solve(&Function::with_edges(usize::MAX, &[&[]])).unwrap_err();
    assert!(matches!(error, SolveError::TooLarge { facts: usize::MAX, .. }));
}

#[test]
fn billions_of_facts_cost_only_what_is_set() {
    let last = u32::MAX as usize - 1;
    let mut f = Function::with_edges(last + 1, &[&[1], &[]]);
    f.push(1, &[7, last], &[]);
    let facts = |set: Set<Var>| Vec::from_iter(set.iter().map(Var::index));
    let used = measure(|| assert_eq!(facts(Liveness.solve(&f).entry(f.entry)), [7, last]));
    assert!(used.bytes_max < 1 << 20);
}

/// Visits and peak bytes for each block, of several analyses.
fn costs(shape: Shape, blocks: usize) -> [(f64, f64); 5] {
    let program = tac::Program::parse(&shape.source(blocks)).unwrap();
    let f = program.function(Func::new(0));
    let reaching = ReachingDefinitions::new(f);
    let solvers: [&dyn Fn() -> usize; 5] = [
        &|| Liveness.solve(f).visits(),
        &|| reaching.solve(f).visits(),
        &|| MaybeUninitialised.solve(f).visits(),
        &|| Dominators.solve(f).visits(),
        &|| Lengths.solve(f).visits(),
    ];
    solvers.map(|solve| {
        let mut visits = 0;
        let bytes = measure(|| visits = solve()).bytes_max;
        (visits as f64 / f.block_count() as f64, bytes as f64 / f.block_count() as f64)
    })
}

#[test]
fn huge_functions_take_few_visits_and_little_memory_on_a_small_stack() {
    let check = || {
        for shape in [Shape::Mixed, Shape::Nests(4), Shape::Nests(1), Shape::Switch] {
            for (analysis, (visits, bytes)) in costs(shape, 14_000).into_iter().enumerate() {
                // A dense row alone would take 1,750 bytes, and each block has two.
                assert!(visits < 7.0 && bytes < 2500.0, "{shape:?}, {analysis}: {visits}, {bytes}");
            }
        }
    };
    thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn visits_do_not_grow_with_the_depth_of_a_nest() {
    for (analysis, (visits, _)) in costs(Shape::Nests(3000), 9000).into_iter().enumerate() {
        assert!(visits < 12.0, "{analysis}: {visits}");
    }
}

#[test]
fn a_wide_switch_in_a_loop_goes_round_as_a_whole() {
    const CASES: usize = 10_000;
    let cases = Vec::from_iter(1..=CASES);
    let mut successors = vec![&[0][..]; CASES + 1];
    successors[0] = &cases;
    let mut f = Function::with_edges(2 * CASES, &successors);
    cases.iter().for_each(|&case| f.push(case, &[case], &[case - 1]));
    let live = Liveness.solve(&f);
    assert_eq!(live.entry(f.entry).len(), CASES);
    assert!(live.visits() <= 3 * f.block_count());
    assert!(Lengths.solve(&f).visits() <= 4 * f.block_count());
}

#[test]
#[should_panic = "b1 has the successor b9, but `block_count` is 2"]
fn a_stray_successor_is_named() {
    _ = Liveness.solve(&Function::with_edges(1, &[&[1], &[9]]));
}

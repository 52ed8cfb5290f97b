//! The corner cases whose meaning is fixed.

use dataflow_analyses::analysis::{Dominators, Liveness};
use dataflow_analyses::host::{Block, Var};
use dataflow_runtime::{LatticeSolution, Set, Solution, SolveError, Summary, dataflow};

use crate::function::Function;

#[dataflow(
    direction = forward,
    meet = intersection,
    ir = Function,
    facts = usize,
    count = |f| f.count,
    gen = |f, inst| f.inst(inst).gens.clone(),
    kill = |f, inst| f.inst(inst).kills.clone(),
    kill_groups = |f, inst| f.inst(inst).groups.clone(),
)]
struct Available;

const B: [Block; 3] = [Block::new(0), Block::new(1), Block::new(2)];

#[test]
fn kill_comes_before_gen() {
    let mut f = Function::with_edges(3, &[&[]]);
    f.push(0, &[0, 1], &[1]);
    f.push(0, &[], &[0]);
    assert_eq!(format!("{:?}", Available.solve(&f)), "Available {b0: ({}, {1})}");
    let summary = Summary::of(&Available, &f, B[0]);
    assert_eq!(format!("{summary:?}"), "Summary { gens: {1}, kills: {0, 1} }");
}

#[test]
fn an_unreachable_block_is_full_and_weakens_nothing() {
    let mut f = Function::with_edges(65, &[&[2], &[2], &[]]);
    f.push(0, &[64], &[]);
    f.push(1, &[], &[64]);
    let available = Available.solve(&f);
    assert!(available.entry(B[2]).iter().eq([64]));
    assert!(available.entry(B[1]).iter().eq(0..65));
    assert!(available.exit(B[1]).iter().eq(0..64));
}

#[test]
fn the_boundary_still_holds_at_an_entry_with_predecessors() {
    let mut f = Function::with_edges(1, &[&[0]]);
    f.push(0, &[0], &[]);
    assert!(Available.solve(&f).entry(B[0]).is_empty());
}

#[test]
fn a_backward_analysis_covers_an_endless_loop() {
    let mut f = Function::with_edges(2, &[&[1], &[1]]);
    f.boundary.push(0);
    f.push(1, &[1], &[]);
    assert!(Liveness.solve(&f).entry(B[0]).iter().eq([Var::new(1)]));
}

#[test]
fn a_function_may_have_no_blocks() {
    let f = Function::with_edges(1, &[]);
    assert_eq!(Liveness.solve(&f).block_count(), 0);
    assert_eq!(Dominators.solve(&f).block_count(), 0);
}

#[test]
#[should_panic(expected = "Available: fact 5 is outside the universe, since `count` is 5")]
fn generating_a_stray_fact_panics() {
    let mut f = Function::with_edges(5, &[&[]]);
    f.push(0, &[5], &[]);
    _ = Available.solve(&f);
}

#[test]
#[should_panic(expected = "Available: fact 70 is outside the universe")]
fn killing_a_stray_group_panics() {
    let mut f = Function::with_edges(70, &[&[]]);
    f.push(0, &[], &[]);
    f.insts[0].groups.push(3..71);
    _ = Available.solve(&f);
}

#[test]
#[should_panic(expected = "Available: fact 5 is outside the universe")]
fn asking_about_a_stray_fact_panics() {
    _ = Available.solve(&Function::with_edges(5, &[&[]])).entry(B[0]).contains(5);
}

#[test]
fn a_description_may_solve_another_analysis() {
    #[dataflow(
        direction = forward,
        meet = union,
        ir = Function,
        facts = Var,
        count = |f| f.count,
        block_gen = |f, block| Vec::from_iter(Liveness.solve(f).exit(block)),
    )]
    struct WasLive;

    let mut f = Function::with_edges(2, &[&[1], &[2], &[]]);
    f.push(1, &[1], &[]);
    assert!(WasLive.solve(&f).exit(B[2]).iter().eq([Var::new(1)]));
}

const _: () = {
    const fn shareable<T: std::fmt::Debug + Clone + Send + Sync>() {}
    shareable::<(Solution<Var>, Set<Var>, Summary<Var>, LatticeSolution<u8>, SolveError)>();
};

//! Solving by regions gives the sets that iteration does, and each summary is that of its paths.

use dataflow_analyses::analysis::ReachingDefinitions;
use dataflow_analyses::host::{Func, Module};
use dataflow_hosts::tac::Program;
use dataflow_runtime::{
    Block, Direction, GenKillAnalysis, Graph, Location, Meet, Region, RegionKind, Regions, Summary,
};

use super::random;
use crate::function::Function;

pub(super) fn check<A: GenKillAnalysis<Function, Fact = usize>>(analysis: &A) {
    let functions = (0..100).map(random).chain([Function::nest(1, 30), Function::nest(2, 30)]);
    for (case, f) in functions.enumerate() {
        let regions = Regions::new(&f);
        let solution = regions.solve(analysis, &f).unwrap();
        assert_eq!(*solution, analysis.solve(&f), "case {case}");
        if f.count > 5 || f.order.len() > 20 {
            continue;
        }
        let reachable = f.reach(f.entry, None);
        for region in regions.iter().filter(|&it| reachable.contains(&regions.header(it))) {
            for block in regions.exits(region).filter(|it| reachable.contains(it)) {
                let summary = solution.summary(region, Location::Exit(block));
                for (fact, given) in (0..f.count).flat_map(|fact| [(fact, false), (fact, true)]) {
                    let found =
                        summary.gens().contains(fact) || given && !summary.kills().contains(fact);
                    let expected =
                        along_paths(analysis, &f, &regions, (region, block), fact, given);
                    assert_eq!(found, expected, "case {case}: {fact} to {block:?} in {region:?}");
                }
            }
        }
    }
}

/// Meets the value of `fact` over every path in `region` from its header to the exit of `last`.
fn along_paths<A: GenKillAnalysis<Function, Fact = usize>>(
    analysis: &A,
    f: &Function,
    regions: &Regions,
    (region, last): (Region, Block),
    fact: usize,
    given: bool,
) -> bool {
    // What a path does to one fact: gives it a value, or nothing.
    let then = |path: Option<bool>, next: Option<bool>| match A::DIRECTION {
        Direction::Forward => next.or(path),
        Direction::Backward => path.or(next),
    };
    let effect = |gens: bool, kills: bool| (gens || kills).then_some(gens);
    let may_repeat = regions.kind(region) == RegionKind::Loop || region == regions.root();
    let (mut seen, mut values) = (vec![(regions.header(region), None)], Vec::new());
    for next in 0.. {
        let Some(&(block, path)) = seen.get(next) else { break };
        let own = Summary::of(analysis, f, block);
        let path = then(path, effect(own.gens().contains(fact), own.kills().contains(fact)));
        values.extend((block == last).then_some(path.unwrap_or(given)));
        for edge in f.edges(block).filter(|edge| regions.contains(region, edge.to)) {
            let crossed =
                effect(f.edge(edge).gens.contains(&fact), f.edge(edge).kills.contains(&fact));
            let step = (edge.to, then(path, crossed));
            if (may_repeat || edge.to != regions.header(region)) && !seen.contains(&step) {
                seen.push(step);
            }
        }
    }
    if A::MEET == Meet::Union { values.contains(&true) } else { !values.contains(&false) }
}

#[test]
fn the_textbook_example_has_its_regions_and_transfer_functions() {
    // Figure 9.48 of Aho, Lam, Sethi and Ullman.
    let text = "func f(m, n, u1, u2, u3)
        B1: i = m - 1; j = n; a = u1
        B2: i = i + 1; if i < n goto B4
        B3: a = u2; if a < n goto B5
        B4: j = u3; if j < n goto B2
        B5: print a";
    let program = Program::parse(text).unwrap();
    let f = program.function(Func::new(0));
    let [b1, b2, b3, b4, b5] = [0, 1, 2, 3, 4].map(Block::new);
    let regions = Regions::new(f);
    let the_loop = regions.loop_at(b2).unwrap();
    let [body] = *regions.children(the_loop) else { panic!("a loop has one body") };
    assert_eq!(regions.children(regions.root()), [regions.leaf(b1), the_loop, regions.leaf(b5)]);
    assert_eq!(regions.children(body), [b2, b3, b4].map(|block| regions.leaf(block)));
    assert!(regions.exits(the_loop).eq([b3, b4]));

    let analysis = ReachingDefinitions::new(f);
    let solution = regions.solve(&analysis, f).unwrap();
    let sizes = |region, location| {
        let summary = solution.summary(region, location);
        (summary.gens().len(), summary.kills().difference(&summary.gens()).len())
    };
    assert_eq!(sizes(body, Location::Entry(b4)), (2, 1));
    assert_eq!(sizes(body, Location::Exit(b4)), (3, 2));
    assert_eq!(sizes(the_loop, Location::Entry(b2)), (3, 0));
    assert_eq!(sizes(the_loop, Location::Exit(b3)), (3, 2));
}

#[test]
fn a_loop_with_two_entries_is_not_reducible() {
    let regions = Regions::new(&Function::with_edges(0, &[&[1, 2], &[2], &[1, 3], &[3]]));
    let loops = regions.iter().filter(|&region| regions.kind(region) == RegionKind::Loop);
    assert!(loops.map(|region| regions.is_reducible(region)).eq([false, true]));
}

#[test]
#[should_panic = "these are the regions of another function"]
fn the_regions_of_another_function_are_refused() {
    let regions = Regions::new(&Function::with_edges(1, &[&[1], &[]]));
    _ = regions
        .solve(&dataflow_analyses::analysis::Liveness, &Function::with_edges(1, &[&[1], &[0]]));
}

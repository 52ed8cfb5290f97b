//! The standard analyses of variables equal their definitions.

use std::collections::BTreeSet;

use dataflow_analyses::analysis::{
    Dominators, Liveness, MaybeUninitialised, ReachingDefinitions, Site, StrongLiveness,
};
use dataflow_analyses::host::{Graph, Inst, Var};
use dataflow_runtime::{Direction, Edge, Fact, Point, Solution};

use crate::bits::inst_at;
use crate::function::{Effect, Function};
use crate::naive::Equations;

pub(crate) fn functions() -> impl Iterator<Item = Function> {
    (0..60).map(|seed| {
        Function::random(seed, [5, 70, 700][seed as usize / 20], |_| 1 + seed as usize % 3)
    })
}

/// Compares `solution`, whose facts `name` translates, with the least solution of some equations.
fn check<F: Fact, T: Ord + Clone + std::fmt::Debug>(
    f: &Function,
    (solution, name): (Solution<F>, impl Fn(F) -> T),
    (direction, boundary): (Direction, BTreeSet<T>),
    inst: impl Fn(Point, &mut BTreeSet<T>),
    edge: impl Fn(Edge, &mut BTreeSet<T>),
) {
    let equations = Equations {
        direction,
        initial: BTreeSet::new(),
        boundary,
        meet: &|set: &mut BTreeSet<T>, other| set.extend(other.iter().cloned()),
        block: &|_, _| {},
        inst: &inst,
        edge: &edge,
    };
    for (block, trace) in equations.solve(f) {
        let [entry, exit] = [solution.entry(block), solution.exit(block)]
            .map(|set| set.iter().map(&name).collect::<BTreeSet<_>>());
        assert_eq!((&entry, &exit), (&trace[0], trace.last().unwrap()), "{block:?} of {f:?}");
    }
}

fn read_before_writing(effect: &Effect, live: &mut BTreeSet<usize>) {
    live.retain(|var| !effect.kills.contains(var));
    live.extend(&effect.gens);
}

#[test]
fn liveness() {
    for f in functions() {
        check(
            &f,
            (Liveness.solve(&f), Var::index),
            (Direction::Backward, f.boundary.iter().copied().collect()),
            |at, live| read_before_writing(f.inst(inst_at(&f, at)), live),
            |edge, live| read_before_writing(f.edge(edge), live),
        );
    }
}

#[test]
fn strong_liveness() {
    let needed = |inst: Inst| inst.index().is_multiple_of(4);
    for f in functions() {
        check(
            &f,
            (StrongLiveness { needed }.solve(&f), Var::index),
            (Direction::Backward, f.boundary.iter().copied().collect()),
            |at, live| {
                let (inst, effect) = (inst_at(&f, at), f.inst(inst_at(&f, at)));
                if needed(inst)
                    || effect.kills.iter().chain(&effect.guard).any(|v| live.contains(v))
                {
                    read_before_writing(effect, live);
                }
            },
            |edge, live| read_before_writing(f.edge(edge), live),
        );
    }
}

#[test]
fn maybe_uninitialised() {
    for f in functions() {
        let unset = (0..f.count).filter(|var| !f.params.contains(var) && !f.boundary.contains(var));
        check(
            &f,
            (MaybeUninitialised.solve(&f), Var::index),
            (Direction::Forward, unset.collect()),
            |at, unset| unset.retain(|var| !f.inst(inst_at(&f, at)).kills.contains(var)),
            |edge, unset| unset.retain(|var| !f.edge(edge).kills.contains(var)),
        );
    }
}

#[test]
fn reaching_definitions() {
    let define =
        |effect: &Effect, maybe: Option<usize>, site, set: &mut BTreeSet<(usize, Site)>| {
            set.retain(|(var, _)| !effect.kills.contains(var));
            set.extend(effect.kills.iter().copied().chain(maybe).map(|var| (var, site)));
        };
    for f in functions() {
        let analysis = ReachingDefinitions::new(&f);
        let on_entry = f.params.iter().chain(&f.boundary).map(|&var| (var, Site::Entry));
        check(
            &f,
            (analysis.solve(&f), |d| (analysis.var(d).index(), analysis.site(d))),
            (Direction::Forward, on_entry.collect()),
            |at, set| {
                let effect = f.inst(inst_at(&f, at));
                define(effect, effect.guard, Site::Inst(at), set);
            },
            |edge, set| define(f.edge(edge), None, Site::Edge(edge), set),
        );
    }
}

#[test]
fn dominators() {
    for f in functions() {
        let solution = Dominators.solve(&f);
        for dominator in f.blocks() {
            let avoiding = f.reach(f.entry, Some(dominator));
            for block in f.blocks() {
                assert_eq!(solution.exit(block).contains(dominator), !avoiding.contains(&block));
            }
        }
    }
}

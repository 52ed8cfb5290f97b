//! Every answer is checked against the solution, and against a graph with an arc for each effect.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use dataflow_analyses::host::{Block, Graph};
use dataflow_runtime::{
    Cause, Direction, GenKillAnalysis, Location, Meet, Point, Query, Reason, dataflow,
};

use super::{backward_union, chain, random};
use crate::function::{Effect, Function};

/// A block, and how many of its effects come before, in program order. Its own is the first.
type Node = (Block, usize);

/// One step against the flow.
struct Arc {
    to: Node,
    cause: Cause,
    /// What it makes of the fact.
    value: Option<bool>,
}

/// The steps that lead from each node against the flow, for one fact.
fn arcs(f: &Function, direction: Direction, fact: usize) -> BTreeMap<Node, Vec<Arc>> {
    let value = |effect: &Effect, groups: bool| {
        let in_group = groups && effect.groups.iter().any(|group| group.contains(&fact));
        let generated = effect.gens.contains(&fact);
        (generated || in_group || effect.kills.contains(&fact)).then_some(generated)
    };
    let mut arcs = BTreeMap::<Node, Vec<Arc>>::new();
    let forward = direction == Direction::Forward;
    let mut add = |early: Node, late: Node, cause, value| {
        let (from, to) = if forward { (late, early) } else { (early, late) };
        arcs.entry(from).or_default().push(Arc { to, cause, value });
    };
    let reached = f.reach(f.entry, None);
    for (&block, body) in &f.bodies {
        let (start, end) = ((block, 0), (block, body.insts.len() + 1));
        add(start, (block, 1), Cause::Block(block), value(&body.effect, false));
        for (position, &inst) in body.insts.iter().enumerate() {
            let (cause, value) =
                (Cause::Inst(Point { block, position }), value(f.inst(inst), true));
            add((block, position + 1), (block, position + 2), cause, value);
        }
        for edge in f.edges(block).filter(|_| !forward || reached.contains(&block)) {
            add(end, (edge.to, 0), Cause::Edge(edge), value(f.edge(edge), false));
        }
        if if forward { block == f.entry } else { body.edges.is_empty() } {
            let node = if forward { start } else { end };
            add(node, node, Cause::Boundary(block), Some(f.boundary.contains(&fact)));
        }
    }
    arcs
}

/// Each cause that a clear path from `start` meets, with its value and the blocks of the shortest
/// such path. With a `route`, the path must take just those blocks.
fn causes(
    arcs: &BTreeMap<Node, Vec<Arc>>,
    start: Node,
    route: Option<&[Block]>,
) -> BTreeMap<Cause, (bool, usize)> {
    let (mut found, mut seen) = (BTreeMap::new(), BTreeSet::new());
    let mut pending = BTreeSet::from([(1, start)]);
    while let Some((length, node)) = pending.pop_first() {
        let strays = route.is_some_and(|route| route.get(length - 1) != Some(&node.0));
        if strays || !seen.insert((node, route.map(|_| length))) {
            continue;
        }
        for arc in arcs.get(&node).into_iter().flatten() {
            let crosses = matches!(arc.cause, Cause::Edge(_));
            match arc.value {
                None => drop(pending.insert((length + usize::from(crosses), arc.to))),
                Some(_) if route.is_some_and(|route| route.len() != length) => {}
                Some(value) => drop(found.entry(arc.cause).or_insert((value, length))),
            }
        }
    }
    found
}

pub(super) fn check<A: GenKillAnalysis<Function, Fact = usize>>(analysis: &A) {
    let winner = A::MEET == Meet::Union;
    let mut long_paths = 0;
    for seed in 0..30 {
        let f = random(seed);
        let solution = analysis.solve(&f);
        let mut query = Query::new(analysis, &f);
        let reached = f.reach(f.entry, None);
        for fact in BTreeSet::from([0, 63.min(f.count - 1), f.count - 1]) {
            let arcs = arcs(&f, A::DIRECTION, fact);
            for (&block, body) in &f.bodies {
                let mut places = vec![
                    (Location::Entry(block), 0, solution.entry(block)),
                    (Location::Exit(block), body.insts.len() + 1, solution.exit(block)),
                ];
                // One instruction stands for the rest.
                if let Some(at) = (seed as usize).checked_rem(body.insts.len()) {
                    let before = solution.before(analysis, &f, block, at);
                    let after = solution.after(analysis, &f, block, at);
                    places.push((Location::Before(block, at), at + 1, before));
                    places.push((Location::After(block, at), at + 2, after));
                }
                for (location, offset, set) in places {
                    let why = query.explain(fact, location);
                    let case = format_args!("seed {seed}, fact {fact}, {location:?}: {why:?}");
                    assert_eq!(why.holds, set.contains(fact), "{case}");
                    assert_eq!(query.holds(fact, location), why.holds, "{case}");

                    let met = causes(&arcs, (block, offset), None);
                    let deciding = met.values().filter(|(value, _)| *value == winner);
                    let shortest = deciding.map(|&(_, length)| length).min();
                    match &why.reason {
                        Reason::OnePath { blocks, cause, .. } => {
                            let replayed = causes(&arcs, (block, offset), Some(blocks));
                            assert_eq!(
                                replayed.get(cause),
                                Some(&(why.holds, blocks.len())),
                                "{case}"
                            );
                            assert_eq!(shortest, Some(blocks.len()), "{case}");
                            long_paths += usize::from(blocks.len() > 2);
                        }
                        Reason::EveryPath { causes, .. } => {
                            let mut causes = causes.clone();
                            causes.sort();
                            assert!(shortest.is_none() && causes.iter().eq(met.keys()), "{case}");
                        }
                        other => {
                            assert_eq!(*other, Reason::Unreachable, "{case}");
                            assert!(met.is_empty() && !reached.contains(&block), "{case}");
                        }
                    }
                }
            }
        }
    }
    assert!(long_paths > 50, "only {long_paths} paths have three blocks");
}

#[test]
fn a_question_reads_only_the_blocks_on_its_way() {
    #[dataflow(
        direction = forward,
        meet = union,
        ir = Function,
        facts = usize,
        count = |f| f.count,
        gen = |f, inst| {
            self.0.set(self.0.get() + 1);
            f.inst(inst).gens.clone()
        },
    )]
    struct Counted(Cell<usize>);

    let mut f = chain(2, 1000);
    (0..1000).for_each(|block| f.push(block, &[usize::from(block == 500)], &[]));
    let analysis = Counted(Cell::new(0));
    assert!(Query::new(&analysis, &f).holds(1, Location::Entry(Block::new(503))));
    assert_eq!(analysis.0.get(), 3);
}

#[test]
fn a_long_path_takes_no_stack() {
    let mut f = chain(1, 50_000);
    f.push(49_999, &[0], &[]);
    let why = Query::new(&backward_union::Every, &f).explain(0, Location::Entry(f.entry));
    assert!(matches!(why.reason, Reason::OnePath { blocks, .. } if blocks == f.order));
}

#[test]
#[should_panic(expected = "Every: fact 2 is outside the universe")]
fn a_stray_fact_is_a_panic() {
    let f = chain(2, 1);
    Query::new(&backward_union::Every, &f).holds(2, Location::Entry(f.entry));
}

#[test]
#[should_panic(expected = "Every: b0 has no instruction at position 0")]
fn a_stray_position_is_a_panic() {
    let f = chain(2, 1);
    Query::new(&backward_union::Every, &f).holds(0, Location::Before(f.entry, 0));
}

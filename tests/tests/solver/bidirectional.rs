//! An analysis whose facts flow both ways comes to the fixpoint that naive iteration does.

use std::collections::{BTreeMap, BTreeSet};

use dataflow_runtime::{Analysis, Block, Direction, Graph, Meet, Workspace, dataflow};

use crate::function::{Effect, Function};

macro_rules! quadrant {
    ($module:ident, $direction:ident, $meet:ident) => {
        mod $module {
            use super::*;

            /// Against its direction, gens and kills change places.
            #[dataflow(
                direction = $direction, meet = $meet, ir = Function, facts = usize, count = |f| f.count,
                boundary = |f| f.boundary.clone(),
                gen = |f, inst| f.inst(inst).gens.clone(),
                kill = |f, inst| f.inst(inst).kills.clone(),
                edge_gen = |f, edge| f.edge(edge).gens.clone(),
                edge_kill = |f, edge| f.edge(edge).kills.clone(),
                counter_edge = |f, edge, state| {
                    f.edge(edge).gens.iter().for_each(|&fact| state.remove(fact));
                    f.edge(edge).kills.iter().for_each(|&fact| state.insert(fact));
                },
                counter_transfer = |f, inst, state| {
                    f.inst(inst).gens.iter().for_each(|&fact| state.remove(fact));
                    f.inst(inst).kills.iter().for_each(|&fact| state.insert(fact));
                },
            )]
            struct Both;

            #[test]
            fn equals_naive_iteration() {
                check(&Both);
            }
        }
    };
}

quadrant!(forward_union, forward, union);
quadrant!(forward_intersection, forward, intersection);
quadrant!(backward_union, backward, union);
quadrant!(backward_intersection, backward, intersection);

/// The sets at the entry (`false`) and at the exit (`true`) of each block.
type Sets = BTreeMap<(Block, bool), BTreeSet<usize>>;

fn naive(f: &Function, direction: Direction, meet: Meet) -> Sets {
    let initial = BTreeSet::from_iter((0..f.count).filter(|_| meet == Meet::Intersection));
    let sides = f.blocks().flat_map(|block| [(block, false), (block, true)]);
    let mut sets: Sets = sides.map(|side| (side, initial.clone())).collect();
    let (reachable, forward) = (f.reach(f.entry, None), direction == Direction::Forward);
    for block in
        f.blocks().filter(|&it| if forward { it == f.entry } else { f.successors(it).count() == 0 })
    {
        sets.insert((block, !forward), f.boundary.iter().copied().collect());
    }
    loop {
        let before = sets.clone();
        let mut flow =
            |from, to, effects: &mut dyn Iterator<Item = &Effect>, with_control: bool| {
                let mut set = sets[&from].clone();
                for Effect { gens, kills, .. } in effects {
                    let (gens, kills) =
                        if with_control == forward { (gens, kills) } else { (kills, gens) };
                    set.retain(|fact| !kills.contains(fact));
                    set.extend(gens);
                }
                sets.insert(
                    to,
                    if meet == Meet::Union { &sets[&to] | &set } else { &sets[&to] & &set },
                );
            };
        for block in f.blocks() {
            let effects = || f.instructions(block).map(|inst| f.inst(inst));
            flow((block, false), (block, true), &mut effects(), true);
            flow((block, true), (block, false), &mut effects().rev(), false);
            for edge in f.edges(block) {
                flow((edge.to, false), (block, true), &mut [f.edge(edge)].into_iter(), false);
                if reachable.contains(&block) {
                    flow((block, true), (edge.to, false), &mut [f.edge(edge)].into_iter(), true);
                }
            }
        }
        if sets == before {
            return sets;
        }
    }
}

fn check<A: Analysis<Function, Fact = usize>>(analysis: &A) {
    for seed in 0..60 {
        let f = Function::random(seed, [3, 20, 70][seed as usize % 3], |_| 1 + seed as usize % 2);
        let solution = analysis.try_solve_in(&f, &mut Workspace::new()).unwrap();
        assert_eq!(solution.block_count(), f.block_count());
        for ((block, at_exit), expected) in naive(&f, A::DIRECTION, A::MEET) {
            let set = if at_exit { solution.exit(block) } else { solution.entry(block) };
            assert!(set.iter().eq(expected), "seed {seed}, {block:?}, exit: {at_exit}");
        }
        if seed < 5 {
            // So many facts, in so little memory, are stored as trees.
            let f = Function { count: 20_000, ..f };
            let shared = analysis.try_solve_in(&f, &mut Workspace::new().memory_limit(1 << 17));
            assert!(shared.unwrap() == analysis.solve(&f), "seed {seed}");
        }
    }
}

//! Sparse analyses, against running every instruction until nothing changes.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use dataflow_runtime::lattice::{Flat, Interval};
use dataflow_runtime::{Analyze, Block, Edge, Graph, Lattice, SolveError, dataflow};
use fastrand::Rng;

use crate::program::Program;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Const(u32, i64),
    Add(u32, u32, u32),
    /// A result, and its operand from each of two blocks.
    Phi(u32, [(usize, u32); 2]),
    /// Goes to its first successor if the value is odd.
    Branch(u32),
    /// Passes the second value to the first, on every edge.
    Pass(u32, u32),
}

type Constant = Flat<i64>;

/// What `op` sets, given the values so far and the blocks that control arrives from.
fn evaluate(
    op: Op,
    get: impl Fn(u32) -> Option<Constant>,
    arrives: impl Fn(Block) -> bool,
) -> Vec<(u32, Constant)> {
    match op {
        Op::Const(to, value) => vec![(to, Flat::Value(value))],
        Op::Add(to, left, right) => match (get(left), get(right)) {
            (Some(Flat::Value(left)), Some(Flat::Value(right))) => {
                vec![(to, Flat::Value(left + right))]
            }
            (Some(_), Some(_)) => vec![(to, Flat::Top)],
            _ => vec![],
        },
        Op::Phi(to, operands) => {
            let counted = operands.into_iter().filter(|&(from, _)| arrives(Block::new(from)));
            counted.filter_map(|(_, value)| Some((to, get(value)?))).collect()
        }
        Op::Branch(_) | Op::Pass(..) => vec![],
    }
}

/// What `edge` sets, if it can be taken.
fn cross(
    f: &Program<Op>,
    edge: Edge,
    get: impl Fn(u32) -> Option<Constant>,
) -> Option<Vec<(u32, Constant)>> {
    match f.instructions(edge.from).next_back() {
        Some(Op::Branch(value)) => get(value)?
            .value()
            .is_none_or(|known| (known % 2 == 1) == (edge.index == 0))
            .then(Vec::new),
        Some(Op::Pass(to, from)) => Some(Vec::from_iter(get(from).map(|state| (to, state)))),
        _ => Some(vec![]),
    }
}

#[dataflow(
    direction = forward, meet = lattice, ir = Program<Op>, values = u32, state = Constant,
    boundary = |_| [(0, Flat::Top), (1, Flat::Value(1))],
    transfer = |_, op, values| {
        self.0.set(self.0.get() + 1);
        let writes = evaluate(op, |value| values.get(value), |from| values.arrives_from(from));
        writes.into_iter().for_each(|(value, state)| values.set(value, state));
    },
    edge = |f, edge, values| {
        let writes = cross(f, edge, |value| values.get(value));
        writes.iter().flatten().for_each(|&(value, state)| values.set(value, state));
        writes.is_some()
    },
)]
#[derive(Default)]
pub(crate) struct Constants(Cell<usize>);

pub(crate) fn random(seed: u64) -> Program<Op> {
    Program::random(&mut Rng::with_seed(seed), |rng| {
        let (to, [left, right]) = (rng.u32(2..14), [rng.u32(..8), rng.u32(..8)]);
        match rng.u8(..7) {
            0 | 1 => Op::Const(to, rng.i64(0..3)),
            2 => Op::Add(to, left, right),
            3 => Op::Phi(to, [(rng.usize(..4), left), (rng.usize(..4), right)]),
            4 => Op::Pass(to, left),
            _ => Op::Branch(left),
        }
    })
}

#[test]
fn equals_the_naive_solution() {
    for f in (0..1500).map(random) {
        let mut states = BTreeMap::from([(0, Flat::Top), (1, Flat::Value(1))]);
        let mut taken = BTreeSet::<Edge>::new();
        let is_reached = |taken: &BTreeSet<Edge>, block| {
            block == f.entry() || taken.iter().any(|edge| edge.to == block)
        };
        loop {
            let (old_states, old_taken) = (states.clone(), taken.clone());
            let (get, mut writes) = (|value| old_states.get(&value).copied(), Vec::new());
            for block in f.blocks().filter(|&block| is_reached(&old_taken, block)) {
                let arrives =
                    |from| old_taken.iter().any(|edge| (edge.from, edge.to) == (from, block));
                writes.extend(f.instructions(block).flat_map(|op| evaluate(op, get, arrives)));
                for edge in f.edges(block) {
                    writes.extend(
                        cross(&f, edge, get)
                            .inspect(|_| _ = taken.insert(edge))
                            .unwrap_or_default(),
                    );
                }
            }
            writes
                .iter()
                .for_each(|(value, new)| _ = states.entry(*value).or_insert(*new).join(new));
            if states == old_states && taken == old_taken {
                break;
            }
        }
        let results = Constants::default().analyze(&f);
        assert_eq!(
            BTreeMap::from_iter(results.iter().map(|(value, &state)| (value, state))),
            states,
            "{f:?}"
        );
        for block in f.blocks() {
            assert_eq!(results.is_reachable(block), is_reached(&taken, block));
            assert!(f.edges(block).all(|edge| results.is_taken(edge) == taken.contains(&edge)));
        }
    }
}

#[test]
fn a_branch_that_is_never_taken_spoils_no_phi() {
    let f = Program(vec![
        (vec![], vec![1]),
        (vec![Op::Phi(2, [(0, 1), (3, 4)]), Op::Branch(2)], vec![3, 2]),
        (vec![Op::Const(3, 2)], vec![3]),
        (vec![Op::Phi(4, [(1, 2), (2, 3)]), Op::Branch(0)], vec![1, 4]),
        (vec![], vec![]),
    ]);
    let results = Constants::default().analyze(&f);
    assert_eq!((results.get(4), results.get(3)), (Some(&Flat::Value(1)), None));
    assert!(!results.is_reachable(Block::new(2)) && results.is_reachable(Block::new(4)));
}

#[test]
fn a_change_runs_only_the_instructions_that_use_it() {
    let mut body = vec![Op::Phi(2, [(0, 1), (1, 3)]), Op::Add(3, 2, 1)];
    body.extend((4..1000).map(|to| Op::Add(to, 1, 1)));
    let analysis = Constants::default();
    let results = analysis.analyze(&Program(vec![(vec![], vec![1]), (body, vec![1])]));
    assert_eq!((results.get(3), results.get(999)), (Some(&Flat::Top), Some(&Flat::Value(2))));
    assert!(analysis.0.get() < 1005, "{}", analysis.0.get());
}

/// Here `Add` clamps its sum to 7 if its result is an even value.
#[dataflow(
    direction = forward, meet = lattice, ir = Program<Op>, values = u32, state = Interval,
    boundary = |_| [(0, Interval::exactly(0)), (1, Interval::exactly(1))],
    transfer = |_, op, values| match op {
        Op::Add(to, left, right) => if let (Some(left), Some(right)) = (values.get(left), values.get(right)) {
            let most = if to % 2 == 0 { 7 } else { i64::MAX };
            let sum = left + right;
            values.set(to, Interval::new(sum.low.min(most), sum.high.min(most)));
        },
        Op::Phi(to, operands) => for (_, operand) in operands {
            values.get(operand).into_iter().for_each(|range| values.set(to, range));
        },
        _ => {}
    },
    edge = |f, edge, values| {
        if let Some(Op::Pass(to, from)) = f.instructions(edge.from).next_back() {
            values.get(from).into_iter().for_each(|range| values.set(to, range));
        }
        true
    },
    widen = |_, range, incoming| if self.0 { range.widen_with(incoming, &[]) } else { range.join(incoming) },
)]
struct Ranges(bool);

#[test]
fn only_what_is_carried_around_a_loop_is_widened() {
    let (step, clamp) = (Op::Add(3, 2, 1), Op::Add(4, 2, 0));
    let by_phi = [vec![], vec![Op::Phi(2, [(0, 0), (1, 3)]), clamp, step]];
    let by_parameter = [vec![Op::Pass(2, 0)], vec![clamp, step, Op::Pass(2, 3)]];
    for [entry, body] in [by_phi, by_parameter] {
        let f = Program(vec![(entry, vec![1]), (body, vec![1])]);
        let results = Ranges(true).analyze(&f);
        assert_eq!(
            (results.get(2), results.get(4)),
            (Some(&Interval::at_least(0)), Some(&Interval::new(0, 7)))
        );
        assert!(matches!(
            Ranges(false).try_analyze(&f),
            Err(SolveError::Unsettled { analysis: "Ranges", .. })
        ));
    }
}

#[test]
fn widening_settles_on_any_graph() {
    assert!((0..500).all(|seed| Ranges(true).try_analyze(&random(seed)).is_ok()));
}

#[test]
#[should_panic = "b1 has the successor b7"]
fn a_successor_out_of_range_names_its_block() {
    _ = Ranges(true).analyze(&Program(vec![(vec![], vec![1]), (vec![], vec![7])]));
}

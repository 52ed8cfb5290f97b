//! Widening and narrowing: exact on counted loops, and a sound fixpoint on any graph.

use std::cell::RefCell;

use dataflow_runtime::lattice::{Env, Interval};
use dataflow_runtime::syntax::{Builder, SyntaxGraph};
use dataflow_runtime::{Analyze, Block, Graph, Lattice, LatticeAnalysis, LatticeTrace, dataflow};
use fastrand::Rng;

use crate::program::Program;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Op {
    Set(usize, i64),
    /// `to = from + constant`.
    Add(usize, usize, i64),
    /// At the end of a block, goes to its first successor if the variable is less than the constant.
    Less(usize, i64),
    Probe,
}

type State = Env<usize, Interval>;

fn range(state: &State, var: usize) -> Interval {
    state.get(&var).copied().unwrap_or(Interval::ALL)
}

#[dataflow(
    direction = forward, meet = lattice, ir = impl Graph<Inst = Op>, state = State,
    boundary = |_| State::new(),
    transfer = |_, op, state| match op {
        Op::Set(var, value) => state.insert(var, Interval::exactly(value)),
        Op::Add(to, from, by) => state.insert(to, range(state, from) + Interval::exactly(by)),
        Op::Less(..) | Op::Probe => {}
    },
    edge = |f, edge, state| {
        let Some(Op::Less(var, limit)) = f.instructions(edge.from).next_back() else { return true };
        let bound = if edge.index == 0 { Interval::at_most(limit - 1) } else { Interval::at_least(limit) };
        state.insert(var, range(state, var).intersection(bound));
        !state[&var].is_empty()
    },
    widen = |_, state, incoming| state.widen_with(incoming, self.0),
    narrow = |_, state, incoming| state.narrow_with(incoming),
)]
struct Ranges(&'static [i64]);

/// `for var in 0..limit { body }`
fn count(cfg: &mut Builder<Op>, var: usize, limit: i64, body: impl FnOnce(&mut Builder<Op>)) {
    cfg.push(Op::Set(var, 0));
    cfg.for_loop(|cfg| cfg.test(Op::Less(var, limit)), body, |cfg| cfg.push(Op::Add(var, var, 1)));
}

/// The bounds of each variable at each probe that can be reached.
fn probes(thresholds: &'static [i64], body: impl FnOnce(&mut Builder<Op>)) -> Vec<Vec<(i64, i64)>> {
    let (cfg, analysis) = (SyntaxGraph::build(body).unwrap(), Ranges(thresholds));
    let bounds =
        |state: State| Vec::from_iter(state.iter().map(|(_, range)| (range.low, range.high)));
    let results = analysis.analyze(&cfg);
    results.steps().filter(|step| step.inst == Op::Probe).map(|step| bounds(step.before)).collect()
}

#[test]
fn a_counter_ends_exactly_at_its_limit() {
    for thresholds in [&[][..], &[100, 3]] {
        let found = probes(thresholds, |cfg| {
            count(cfg, 0, 10, |cfg| cfg.push(Op::Probe));
            cfg.push(Op::Probe);
        });
        assert_eq!(found, [[(0, 9)], [(10, 10)]]);
    }
}

#[test]
fn a_later_loop_does_not_keep_what_an_earlier_one_lost() {
    let found = probes(&[], |cfg| {
        count(cfg, 0, 3, |cfg| {
            count(cfg, 1, 10, |_| {});
            count(cfg, 2, 5, |_| {});
            cfg.push(Op::Probe);
        });
        count(cfg, 1, 1, |_| {});
        cfg.push(Op::Probe);
    });
    assert_eq!(found, [&[(0, 2), (10, 10), (5, 5)][..], &[(3, 3), (1, 1)]]);
}

#[test]
fn an_inner_loop_does_not_keep_what_an_outer_one_lost() {
    let found = probes(&[], |cfg| {
        cfg.push(Op::Set(0, 0));
        let body = |cfg: &mut Builder<Op>| {
            count(cfg, 1, 5, |_| {});
            cfg.push(Op::Add(0, 0, 1));
        };
        cfg.do_while(body, |cfg| cfg.test(Op::Less(0, 10)));
        cfg.push(Op::Probe);
    });
    assert_eq!(found, [[(10, 10), (5, 5)]]);
}

#[test]
fn narrowing_can_show_that_a_loop_is_never_reached() {
    let found = probes(&[], |cfg| {
        count(cfg, 0, 10, |_| {});
        let never = |cfg: &mut Builder<Op>| count(cfg, 1, 5, |cfg| cfg.push(Op::Probe));
        cfg.if_else(|cfg| cfg.test(Op::Less(0, 11)), |_| {}, never);
    });
    assert!(found.is_empty());
}

#[test]
fn a_deep_nest_settles_within_the_limit() {
    fn nest(cfg: &mut Builder<Op>, depth: usize) {
        count(
            cfg,
            depth,
            10,
            |cfg| if depth < 100 { nest(cfg, depth + 1) } else { cfg.push(Op::Probe) },
        );
    }
    let found = probes(&[], |cfg| {
        nest(cfg, 0);
        cfg.push(Op::Probe);
    });
    assert_eq!(found, [vec![(0, 9); 101], vec![(10, 10)]]);
}

#[test]
fn any_graph_gets_a_sound_fixpoint() {
    for seed in 0..1500 {
        let f = Program::random(&mut Rng::with_seed(seed), |rng| match rng.u8(..5) {
            0 => Op::Set(rng.usize(..3), rng.i64(-5..5)),
            1 | 2 => Op::Add(rng.usize(..3), rng.usize(..3), rng.i64(-2..3)),
            _ => Op::Less(rng.usize(..3), rng.i64(-500..500)),
        });
        let analysis = Ranges(if seed % 2 == 0 { &[] } else { &[0, 1000] });
        let solution = analysis.solve(&f);
        assert!(
            solution.entry(f.entry()).unwrap().iter().all(|(_, range)| *range == Interval::ALL)
        );
        for block in f.blocks() {
            let mut state = solution.entry(block).cloned();
            if let Some(state) = &mut state {
                f.instructions(block).for_each(|op| analysis.transfer(&f, op, state));
            }
            assert_eq!(state.as_ref(), solution.exit(block));
            for edge in f.edges(block) {
                if let Some(mut state) = state.clone()
                    && analysis.edge(&f, edge, &mut state)
                {
                    assert!(!solution.entry(edge.to).unwrap().clone().join(&state), "{f:?}");
                }
            }
        }
        assert_eq!(LatticeTrace::new(&analysis, &f).last(), Some(solution));
    }
}

#[test]
fn a_widening_is_told_its_block_and_visits() {
    /// Counts instructions, going backward, and joins twice before it widens.
    #[dataflow(
        direction = backward, meet = lattice, ir = Program<()>, state = Interval,
        boundary = |_| Interval::exactly(0),
        transfer = |_, (), steps| *steps = *steps + Interval::exactly(1),
        widen = |_, steps, incoming, head| {
            self.0.borrow_mut().push((head.block.index(), head.visits));
            if head.visits < 3 { steps.join(incoming) } else { steps.widen_with(incoming, &[50]) }
        },
    )]
    struct Steps(RefCell<Vec<(usize, usize)>>);

    let f = Program(vec![(vec![], vec![1]), (vec![()], vec![1, 2]), (vec![], vec![])]);
    let analysis = Steps(RefCell::default());
    assert_eq!(analysis.analyze(&f).entry(Block::new(0)), Some(&Interval::at_least(1)));
    assert_eq!(analysis.0.take(), [(1, 1), (1, 2), (1, 3), (1, 4), (1, 5)]);
    assert!(analysis.widen(&f, &mut Interval::exactly(0), &Interval::exactly(1)));
    assert_eq!(analysis.0.take(), [(0, 1)]);
}

#[test]
fn steps_going_backward_come_in_program_order() {
    #[dataflow(
        direction = backward, meet = lattice, ir = Program<i64>, state = Interval,
        boundary = |_| Interval::exactly(0),
        transfer = |_, cost, rest| *rest = *rest + Interval::exactly(cost),
    )]
    struct Remaining;

    let f = Program(vec![(vec![1, 10], vec![]), (vec![], vec![])]);
    let results = Remaining.analyze(&f);
    assert!(results.steps().map(|step| (step.before.low, step.after.low)).eq([(11, 10), (10, 0)]));
    assert!(results.is_reachable(Block::new(0)) && !results.is_reachable(Block::new(1)));
}

#[test]
#[should_panic = "b0 has the successor b3"]
fn a_successor_out_of_range_names_its_block_going_backward() {
    #[dataflow(
        direction = backward, meet = lattice, ir = Program<()>, state = bool,
        boundary = |_| false, transfer = |_, (), _| {},
    )]
    struct Nothing;

    _ = Nothing.analyze(&Program(vec![(vec![], vec![3])]));
}

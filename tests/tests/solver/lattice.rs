//! Lattice solvers equal a naive one, or with widening give a sound fixpoint.

use dataflow_analyses::host::{Block, Edge, Graph, Inst};
use dataflow_runtime::{
    Direction, Lattice, LatticeAnalysis, LatticeTrace, SolveError, Workspace, dataflow,
};

use crate::bits::inst_at;
use crate::function::{Effect, Function};
use crate::naive::Equations;

const COUNTERS: usize = 4;

/// An upper bound on each counter.
#[derive(Clone, Debug, Default, PartialEq)]
struct Bounds([u32; COUNTERS]);

impl Lattice for Bounds {
    fn join(&mut self, other: &Self) -> bool {
        let old = self.0;
        self.0 = std::array::from_fn(|counter| old[counter].max(other.0[counter]));
        self.0 != old
    }
}

impl Bounds {
    /// Resets the counters that are killed, and raises those generated, as far as `cap`.
    fn apply(&mut self, effect: &Effect, cap: u32) {
        effect.kills.iter().for_each(|&counter| self.0[counter] = 0);
        for &counter in &effect.gens {
            self.0[counter] = self.0[counter].saturating_add(1).min(cap);
        }
    }

    /// An edge is taken once its guard may have been raised.
    fn cross(&mut self, effect: &Effect, cap: u32) -> bool {
        let taken = effect.guard.is_none_or(|guard| self.0[guard] > 0);
        self.apply(effect, cap);
        taken
    }

    fn widen(&mut self, incoming: &Self) -> bool {
        let grown = |counter| incoming.0[counter] > self.0[counter];
        self.join(&Self(std::array::from_fn(|counter| if grown(counter) { u32::MAX } else { 0 })))
    }
}

#[rustfmt::skip]
macro_rules! direction {
    ($direction:ident) => {
        mod $direction {
            use super::*;

            #[dataflow(
                direction = $direction,
                meet = lattice,
                ir = Function,
                state = Bounds,
                boundary = |_| Bounds([0, 1, 0, 0]),
                transfer = |f, inst, bounds| bounds.apply(f.inst(inst), self.cap),
                edge = |f, edge, bounds| bounds.cross(f.edge(edge), self.cap),
            )]
            pub(super) struct Capped {
                pub(super) cap: u32,
            }

            #[dataflow(
                direction = $direction,
                meet = lattice,
                ir = Function,
                state = Bounds,
                boundary = |_| Bounds([0, 1, 0, 0]),
                transfer = |f, inst, bounds| bounds.apply(f.inst(inst), u32::MAX),
                edge = |f, edge, bounds| bounds.cross(f.edge(edge), u32::MAX),
                widen = |_, bounds, incoming| bounds.widen(incoming),
            )]
            pub(super) struct Widened;

            #[test]
            fn equals_the_naive_solution() {
                check_exact(&Capped { cap: 5 }, 5);
            }

            #[test]
            fn a_trace_ends_at_the_solution() {
                for f in functions() {
                    let last = LatticeTrace::new(&Widened, &f).last();
                    assert_eq!(last, Some(Widened.solve(&f)));
                }
            }

            #[test]
            fn widening_gives_a_sound_fixpoint() {
                check_sound(&Widened);
            }
        }
    };
}

direction!(forward);
direction!(backward);

fn functions() -> impl Iterator<Item = Function> {
    (0..200).map(|seed| Function::random(seed, COUNTERS, |_| 1 + seed as usize % 2))
}

fn is_start(f: &Function, direction: Direction, block: Block) -> bool {
    let is_exit = |block: Block| f.successors(block).next().is_none();
    match direction {
        Direction::Forward => block == f.entry,
        Direction::Backward => is_exit(block) || !f.reach(block, None).into_iter().any(is_exit),
    }
}

fn check_exact<A: LatticeAnalysis<Function, State = Bounds>>(analysis: &A, cap: u32) {
    for f in functions() {
        let starts: Vec<_> = f.blocks().filter(|&b| is_start(&f, A::DIRECTION, b)).collect();
        let equations = Equations {
            direction: A::DIRECTION,
            initial: None,
            boundary: Some(Bounds([0, 1, 0, 0])),
            meet: &|state: &mut Option<Bounds>, other| {
                if let Some(other) = other {
                    state.get_or_insert_default().join(other);
                }
            },
            block: &|_, _| {},
            inst: &|at, state| state.iter_mut().for_each(|s| s.apply(f.inst(inst_at(&f, at)), cap)),
            edge: &|edge, state| _ = state.take_if(|state| !state.cross(f.edge(edge), cap)),
        };
        let solution = analysis.solve(&f);
        let mut cursor = solution.cursor(analysis, &f);
        for (block, trace) in equations.solve_from(&f, |block| starts.contains(&block)) {
            assert_eq!(solution.entry(block), trace[0].as_ref(), "{f:?}");
            assert_eq!(solution.exit(block), trace.last().unwrap().as_ref(), "{f:?}");
            let len = trace.len() - 2;
            let mut steps = 0;
            cursor.walk(block, |step| {
                assert_eq!(Some(step.before), trace[step.position + 1].as_ref());
                assert_eq!(Some(step.after), trace[step.position + 2].as_ref());
                steps += 1;
            });
            assert_eq!(steps, if trace[0].is_some() { len } else { 0 });
            for at in (0..len).chain((0..len).rev()) {
                assert_eq!(cursor.before(block, at), trace[at + 1].as_ref());
                assert_eq!(cursor.after(block, at), trace[at + 2].as_ref());
                assert_eq!(solution.before(analysis, &f, block, at), trace[at + 1]);
                assert_eq!(solution.after(analysis, &f, block, at), trace[at + 2]);
            }
        }
    }
}

fn check_sound<A: LatticeAnalysis<Function, State = Bounds>>(analysis: &A) {
    let covers = |state: Option<&Bounds>, other| state.is_some_and(|s| !s.clone().join(&other));
    for f in functions() {
        let solution = analysis.solve(&f);
        let sides = |block| match A::DIRECTION {
            Direction::Forward => (solution.entry(block), solution.exit(block)),
            Direction::Backward => (solution.exit(block), solution.entry(block)),
        };
        for block in f.blocks() {
            let (input, output) = sides(block);
            assert!(!is_start(&f, A::DIRECTION, block) || covers(input, analysis.boundary(&f)));
            let mut insts: Vec<Inst> = f.instructions(block).collect();
            if A::DIRECTION == Direction::Backward {
                insts.reverse();
            }
            let mut state = input.cloned();
            if let Some(state) = &mut state {
                insts.iter().for_each(|&inst| state.apply(f.inst(inst), u32::MAX));
            }
            assert_eq!(state.as_ref(), output);
        }
        for edge @ Edge { from, to, .. } in f.all_edges() {
            let (from, to) =
                if A::DIRECTION == Direction::Forward { (from, to) } else { (to, from) };
            if let Some(mut state) = sides(from).1.cloned()
                && state.cross(f.edge(edge), u32::MAX)
            {
                assert!(covers(sides(to).0, state), "{edge:?} in {f:?}");
            }
        }
    }
}

#[test]
fn widening_spares_what_enters_a_loop_from_outside() {
    // Two arms raise counter 2 by different amounts; then a loop raises counter 0.
    let mut f = Function::with_edges(COUNTERS, &[&[1, 2], &[3], &[3], &[3, 4], &[]]);
    f.push(1, &[2], &[]);
    f.push(2, &[2, 2], &[]);
    f.push(3, &[0], &[]);
    let solution = forward::Widened.solve(&f);
    assert_eq!(solution.entry(Block::new(4)), Some(&Bounds([u32::MAX, 1, 2, 0])));
}

#[test]
fn each_loop_settles_before_what_follows() {
    // Loops in a row inside one more, each with its exit listed first.
    const LOOPS: usize = 500;
    let mut successors: Vec<Vec<usize>> = vec![vec![1]];
    for head in (1..2 * LOOPS).step_by(2) {
        successors.extend([vec![head + 2, head + 1], vec![head]]);
    }
    successors.push(vec![0]);
    let mut f = Function::with_edges(COUNTERS, &Vec::from_iter(successors.iter().map(|s| &s[..])));
    for head in (1..2 * LOOPS).step_by(2) {
        f.push(head + 1, &[head % 4], &[(head + 2) % 4]);
    }
    let solution = forward::Capped { cap: 3 }.solve(&f);
    assert!(solution.visits() <= 3 * f.block_count(), "{} visits", solution.visits());
}

#[test]
fn a_lattice_that_never_settles_is_named() {
    let mut f = Function::with_edges(COUNTERS, &[&[0]]);
    f.push(0, &[0], &[]);
    let endless = forward::Capped { cap: u32::MAX };
    let message = endless.try_solve(&f).unwrap_err().to_string();
    assert!(message.starts_with("Capped has not settled after 20200 visits"), "{message}");

    let mut workspace = Workspace::new().visit_limit(7);
    let error = endless.try_solve_in(&f, &mut workspace).unwrap_err();
    assert!(matches!(error, SolveError::Unsettled { analysis: "Capped", visits: 7, .. }));
    let just_enough = forward::Capped { cap: 6 }.try_solve_in(&f, &mut workspace);
    assert_eq!(just_enough.unwrap().visits(), 7);
}

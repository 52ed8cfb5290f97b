//! Each bit-vector solver equals a naive one on random graphs, at every point.

use std::collections::BTreeMap;

use dataflow_analyses::host::{Block, Graph, Inst};
use dataflow_runtime::bitvec::vec::BitVec;
use dataflow_runtime::{
    Analysis, Direction, GenKill, GenKillAnalysis, Meet, Point, Set, Solution, SolveError, Summary,
    Workspace, dataflow,
};

use crate::function::{Effect, Function};
use crate::naive::{Equations, Trace};

/// Which parts of a [`Function`] an analysis looks at.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Gens and kills of instructions.
    Basic,
    /// The boundary, groups, blocks and edges too.
    Full,
    /// The same, but an instruction generates only if its guard holds.
    Guarded,
}

macro_rules! quadrant {
    ($module:ident, $direction:ident, $meet:ident) => {
        mod $module {
            use super::*;

            #[dataflow(direction = $direction, meet = $meet)]
            struct Basic;

            impl GenKill<Function> for Basic {
                type Fact = usize;

                fn count(&self, f: &Function) -> usize {
                    f.count
                }
                fn gens(&self, f: &Function, inst: Inst) -> impl IntoIterator<Item = usize> {
                    f.inst(inst).gens.iter().copied()
                }
                fn kills(&self, f: &Function, inst: Inst) -> impl IntoIterator<Item = usize> {
                    f.inst(inst).kills.iter().copied()
                }
            }

            #[dataflow(
                direction = $direction,
                meet = $meet,
                ir = Function,
                facts = usize,
                count = |f| f.count,
                boundary = |f| f.boundary.clone(),
                gen = |f, _, at| f.inst(inst_at(f, at)).gens.clone(),
                kill = |f, inst| f.inst(inst).kills.clone(),
                kill_groups = |f, inst| f.inst(inst).groups.clone(),
                block_gen = |f, block| f.block(block).gens.clone(),
                block_kill = |f, block| f.block(block).kills.clone(),
                edge_gen = |f, edge| f.edge(edge).gens.clone(),
                edge_kill = |f, edge| f.edge(edge).kills.clone(),
            )]
            struct Full;

            #[dataflow(
                direction = $direction,
                meet = $meet,
                ir = Function,
                facts = usize,
                count = |f| f.count,
                boundary = |f| f.boundary.clone(),
                transfer = |f, inst, state| {
                    let Effect { gens, kills, groups, guard } = f.inst(inst);
                    let holds = guard.is_none_or(|guard| state.contains(guard));
                    if kills.len() == 2 && gens.len() == 3 {
                        state.clear();
                    }
                    groups.iter().for_each(|group| state.remove_range(group.clone()));
                    kills.iter().for_each(|&fact| state.remove(fact));
                    if !holds {
                        return;
                    }
                    gens.iter().for_each(|&fact| state.insert(fact));
                },
                block_gen = |f, block| f.block(block).gens.clone(),
                block_kill = |f, block| f.block(block).kills.clone(),
                edge_gen = |f, edge| f.edge(edge).gens.clone(),
                edge_kill = |f, edge| f.edge(edge).kills.clone(),
            )]
            struct Guarded;

            #[test]
            fn with_a_trait_impl() {
                check(&Basic, Form::Basic, stringify!($direction $meet));
            }

            #[test]
            fn with_every_effect() {
                check(&Full, Form::Full, stringify!($direction $meet));
                check_summaries(&Full);
            }

            #[test]
            fn with_a_transfer() {
                check(&Guarded, Form::Guarded, stringify!($direction $meet));
            }
        }
    };
}

quadrant!(forward_union, forward, union);
quadrant!(forward_intersection, forward, intersection);
quadrant!(backward_union, backward, union);
quadrant!(backward_intersection, backward, intersection);

pub(crate) fn inst_at(f: &Function, at: Point) -> Inst {
    f.bodies[&at.block].insts[at.position]
}

/// One byte for each fact.
type Bytes = Vec<u8>;

fn naive(
    f: &Function,
    direction: Direction,
    meet: Meet,
    form: Form,
) -> BTreeMap<Block, Trace<Bytes>> {
    let apply = |effect: &Effect, generates: bool, set: &mut Bytes| {
        effect.kills.iter().for_each(|&fact| set[fact] = 0);
        effect.gens.iter().for_each(|&fact| set[fact] |= u8::from(generates));
    };
    let extra = |effect: &Effect, set: &mut Bytes| {
        if form != Form::Basic {
            apply(effect, true, set);
        }
    };
    let mut boundary = vec![0; f.count];
    extra(&Effect { gens: f.boundary.clone(), ..Effect::default() }, &mut boundary);
    let equations = Equations {
        direction,
        initial: vec![u8::from(meet == Meet::Intersection); f.count],
        boundary,
        meet: &|set: &mut Bytes, other| {
            for fact in 0..set.len() {
                if set[fact] != other[fact] {
                    set[fact] = u8::from(meet == Meet::Union);
                }
            }
        },
        block: &|block, set| extra(f.block(block), set),
        edge: &|edge, set| extra(f.edge(edge), set),
        inst: &|at, set| {
            let effect = f.inst(inst_at(f, at));
            let holds = form != Form::Guarded || effect.guard.is_none_or(|guard| set[guard] == 1);
            if form == Form::Guarded && effect.kills.len() == 2 && effect.gens.len() == 3 {
                set.fill(0);
            }
            for group in effect.groups.iter().filter(|g| form != Form::Basic && !g.is_empty()) {
                set[group.clone()].fill(0);
            }
            apply(effect, holds, set);
        },
    };
    equations.solve(f)
}

fn check<A: Analysis<Function, Fact = usize>>(analysis: &A, form: Form, quadrant: &str) {
    assert_eq!(format!("{:?} {:?}", A::DIRECTION, A::MEET).to_lowercase(), quadrant);
    let (mut seed, mut squeezed) = (0, 0);
    let mut workspace = Workspace::new();
    for (count, cases) in [(0, 5), (1, 20), (63, 10), (64, 10), (65, 10), (300, 10), (2100, 4)] {
        for _ in 0..cases {
            seed += 1;
            let f = Function::random(seed, count, |_| 1 + seed as usize % 2);
            let expected = naive(&f, A::DIRECTION, A::MEET, form);
            let solution = analysis.try_solve_in(&f, &mut workspace).unwrap();
            compare(analysis, &f, &solution, &expected, seed);

            // Too little memory for dense rows: trees take over.
            let dense = 24 * f.block_count() * count.div_ceil(64);
            match analysis.try_solve_in(&f, &mut Workspace::new().memory_limit(dense.max(1) - 1)) {
                Ok(shared) => {
                    compare(analysis, &f, &shared, &expected, seed);
                    squeezed += 1;
                }
                Err(error) => assert!(matches!(error, SolveError::TooLarge { .. })),
            }
        }
    }
    assert!(squeezed >= 5, "only {squeezed} cases fitted as trees");

    // Rows of each kind: one word, a table or dense, with a column for every fact or for only some.
    let mut portable = Workspace::new().portable();
    for (count, used) in
        [(200, 150), (600, 500), (4200, 30), (4200, 1500), (4200, 4000), (8600, 4200)]
    {
        for _ in 0..3 {
            seed += 1;
            let f = Function::random(seed, count, |_| 1).crowded(seed, used);
            let solution = analysis.try_solve_in(&f, &mut workspace).unwrap();
            compare(analysis, &f, &solution, &naive(&f, A::DIRECTION, A::MEET, form), seed);
            assert!(analysis.try_solve_in(&f, &mut portable).unwrap() == solution);
        }
    }

    // Trees of several levels, in which a group kills whole subtrees.
    for _ in 0..3 {
        seed += 1;
        let f = Function::random(seed, 12_000, |blocks| 700 / blocks).crowded(seed, 600);
        let mut workspace = Workspace::new().memory_limit(2 << 20);
        let solution = analysis.try_solve_in(&f, &mut workspace).unwrap();
        compare(analysis, &f, &solution, &naive(&f, A::DIRECTION, A::MEET, form), seed);
    }

    // Nests so deep that the worklist changes its order, with each kind of rows.
    for (seed, count, limit) in
        [(0, 0, 1), (1, 0, 1), (2, 6000, 1), (3, 0, 1), (4, 6000, 9), (5, 6000, 9)]
    {
        let f = Function::nest(seed, 40);
        let f = Function { count: f.count.max(count), ..f };
        let mut workspace = Workspace::new().memory_limit(limit * 180_000);
        let solution = analysis.try_solve_in(&f, &mut workspace).unwrap();
        compare(analysis, &f, &solution, &naive(&f, A::DIRECTION, A::MEET, form), seed);
    }

    // Rows so wide that they are stored only at joins, and block numbers with wide gaps.
    for seed in 0..4 {
        let f = Function::random(seed, 4200, |blocks| if seed < 1 { 70_000 / blocks } else { 1 });
        let f = f.with_long_effect(seed);
        let solution = analysis.try_solve_in(&f, &mut workspace).unwrap();
        compare(analysis, &f, &solution, &naive(&f, A::DIRECTION, A::MEET, form), seed);
    }
}

fn bytes(set: &Set<usize>, count: usize) -> Bytes {
    let mut bytes = vec![0; count];
    set.iter().for_each(|fact| bytes[fact] = 1);
    bytes
}

fn compare<A: Analysis<Function, Fact = usize>>(
    analysis: &A,
    f: &Function,
    solution: &Solution<usize>,
    expected: &BTreeMap<Block, Trace<Bytes>>,
    seed: u64,
) {
    let same = |set: Set<usize>, expected: &Bytes| {
        assert!(bytes(&set, f.count) == *expected, "seed {seed}: {set:?} in {f:?}");
    };
    let mut cursor = solution.cursor(analysis, f);
    for (&block, trace) in expected {
        for (set, flags) in
            [(solution.entry(block), &trace[0]), (solution.exit(block), trace.last().unwrap())]
        {
            let samples = set.iter().step_by(7).chain([31, 32, 63, 64, 255, 256]);
            let agrees = |fact: usize| set.contains(fact) == (flags[fact] == 1);
            assert!(samples.filter(|&fact| fact < f.count).all(agrees));
            same(set, flags);
        }
        let mut positions = Vec::new();
        cursor.walk(block, |step| {
            assert_eq!(step.inst, inst_at(f, Point { block, position: step.position }));
            positions.push(step.position);
            same(step.before, &trace[step.position + 1]);
            same(step.after, &trace[step.position + 2]);
        });
        if A::DIRECTION == Direction::Backward {
            positions.reverse();
        }
        assert!(positions.into_iter().eq(0..trace.len() - 2));
    }

    // Every view of a set agrees.
    let (set, flags) = (solution.exit(f.entry), expected[&f.entry].last().unwrap());
    let bits: BitVec = flags.iter().map(|&flag| flag == 1).collect();
    assert_eq!(set.to_bitvec(), bits);
    assert_eq!((set.len(), set.is_empty()), (bits.count_ones(), bits.not_any()));
    assert!((0..f.count).all(|fact| set.contains(fact) == bits[fact]));
    assert!(set.iter().eq(bits.iter_ones()));

    // Seeks between every pair of points, both ways, in two blocks.
    let traces = expected.iter().take(if f.count < 64 { 2 } else { 1 });
    let sides = |len: usize| (0..len - 2).flat_map(|position| [(position, 0), (position, 1)]);
    let points: Vec<_> = traces.flat_map(|(&b, t)| sides(t.len()).map(move |s| (b, s))).collect();
    for &from in &points {
        let (block, (position, after)) = from;
        let ask = [Solution::before, Solution::after][after];
        same(ask(solution, analysis, f, block, position), &expected[&block][position + 1 + after]);
        for (block, (position, after)) in points.iter().flat_map(|&to| [from, to]) {
            let set = match after {
                0 => cursor.before(block, position),
                _ => cursor.after(block, position),
            };
            same(set, &expected[&block][position + 1 + after]);
        }
    }
}

fn check_summaries<A: GenKillAnalysis<Function, Fact = usize>>(analysis: &A) {
    for seed in 0..20 {
        let f = Function::random(seed, 130, |_| 1);
        let solution = analysis.solve(&f);
        for block in f.blocks() {
            let summary = Summary::of(analysis, &f, block);
            let (input, output) = match A::DIRECTION {
                Direction::Forward => (solution.entry(block), solution.exit(block)),
                Direction::Backward => (solution.exit(block), solution.entry(block)),
            };
            let survivors = input.to_bitvec() & !summary.kills().to_bitvec();
            assert_eq!(output.to_bitvec(), survivors | summary.gens().to_bitvec());
        }
    }
}

//! An analysis across functions equals a naive one, and its explanations are paths that can be taken.

use std::collections::{BTreeMap, BTreeSet};

use dataflow_analyses::host::Inst;
use dataflow_runtime::{
    Block, Call, Cause, Direction, Graph, Hop, HopKind, Location, ProgramAnalysis, SolveError,
    State, Workspace, dataflow,
};
use fastrand::Rng;

use crate::bits::inst_at;
use crate::function::{Effect, Function};
use crate::naive::Equations;

/// Every fourth instruction calls, and its lists say what. Numbers from 4 on are unknown callees.
fn callees(f: &Function, inst: Inst) -> Vec<usize> {
    let kills = f.inst(inst).kills.iter().filter(|_| inst.index() % 4 == 1);
    kills.map(|fact| fact % 5).collect()
}

/// Some pairs of facts, which depend on everything that they may.
fn pairs(f: &Function, inst: Inst, callee: usize, block: Block, salt: u64) -> Vec<(usize, usize)> {
    let mut rng =
        Rng::with_seed(salt + (inst.index() * 977 + callee * 131 + block.index() * 7) as u64);
    (0..f.count / 2).map(|_| (rng.usize(..f.count), rng.usize(..f.count))).collect()
}

fn crossing(f: &Function, call: Call<Function>, salt: u64) -> Vec<(usize, usize)> {
    assert_eq!(call.inst, inst_at(f, call.at));
    pairs(f, call.inst, call.function, call.block, salt)
}

/// Kills, and then generates if the guard held. Few instructions generate with no guard.
fn transfer(f: &Function, inst: Inst, state: &mut impl State<usize>) {
    let Effect { gens, kills, groups, guard } = f.inst(inst);
    let holds = guard.map_or(inst.index().is_multiple_of(5), |guard| state.contains(guard));
    groups.iter().for_each(|group| state.remove_range(group.clone()));
    kills.iter().for_each(|&fact| state.remove(fact));
    gens.iter().filter(|_| holds).for_each(|&fact| state.insert(fact));
}

macro_rules! analysis {
    ($name:ident, $direction:ident) => {
        #[dataflow(
            direction = $direction, meet = union, ir = Function, facts = usize, count = |f| f.count,
            boundary = |f| f.boundary.clone(),
            transfer = |f, inst, state| transfer(f, inst, state),
            block_kill = |f, block| f.block(block).kills.clone(),
            edge_gen = |f, edge| f.edge(edge).gens.first().copied(),
            edge_kill = |f, edge| f.edge(edge).kills.clone(),
            callees = |f, inst| callees(f, inst),
            enter = |f, call| crossing(f, call, 0),
            leave = |f, call| crossing(f, call, 1),
            bypass = |f, inst, state| f.inst(inst).gens.iter().for_each(|&fact| state.remove(fact)),
        )]
        struct $name;
    };
}

analysis!(Forward, forward);
analysis!(Backward, backward);

#[derive(Clone, Default, PartialEq, Debug)]
struct Facts(BTreeSet<usize>);

impl dataflow_runtime::Sink<usize> for Facts {
    fn insert(&mut self, fact: usize) {
        self.0.insert(fact);
    }
    fn remove(&mut self, fact: usize) {
        self.0.remove(&fact);
    }
    fn remove_range(&mut self, numbers: std::ops::Range<usize>) {
        self.0.retain(|fact| !numbers.contains(fact));
    }
    fn clear(&mut self) {
        self.0.clear();
    }
}

impl State<usize> for Facts {
    fn contains(&self, fact: usize) -> bool {
        self.0.contains(&fact)
    }
}

/// The blocks by which facts enter `f`, and those by which they leave.
fn doors(f: &Function, direction: Direction) -> [Vec<Block>; 2] {
    let exits = f.blocks().filter(|&block| f.successors(block).count() == 0);
    match direction {
        Direction::Forward => {
            [vec![f.entry], exits.filter(|it| f.reach(f.entry, None).contains(it)).collect()]
        }
        Direction::Backward => [exits.collect(), vec![f.entry]],
    }
}

/// A function, with the fact that enters it and the block where that does.
type Context = (usize, Option<(Block, usize)>);

/// Solves each function for each context with the naive solver, again and again until no summary
/// grows. Gives the union of the sets at each place, as that solver lists them.
fn naive<A: ProgramAnalysis<Function, Fact = usize>>(
    analysis: &A,
    program: &[Function],
) -> BTreeMap<(usize, Block, usize), BTreeSet<usize>> {
    let direction = A::DIRECTION;
    let doors: Vec<_> = program.iter().map(|f| doors(f, direction)).collect();
    let starts = doors[0][0]
        .iter()
        .flat_map(|&block| program[0].boundary.iter().map(move |&it| Some((block, it))));
    let summaries: BTreeMap<Context, BTreeSet<(Block, usize)>> =
        starts.chain([None]).map(|start| ((0, start), BTreeSet::new())).collect();
    let (summaries, mut found) =
        (std::cell::RefCell::new(summaries), BTreeMap::<_, BTreeSet<_>>::new());
    loop {
        let before = summaries.borrow().clone();
        for &(number, start) in before.keys() {
            let f = &program[number];
            let reachable = f.reach(f.entry, None);
            let is_live = |block| direction == Direction::Backward || reachable.contains(&block);
            let inst = |at: dataflow_runtime::Point, set: &mut Facts| {
                let (inst, given) = (inst_at(f, at), set.clone());
                let (known, unknown): (Vec<_>, Vec<_>) =
                    callees(f, inst).into_iter().partition(|&it| it < program.len());
                transfer(f, inst, set);
                if known.is_empty() || !is_live(at.block) {
                    return;
                } else if unknown.is_empty() {
                    set.0.clear();
                }
                set.0.extend(given.0.iter().filter(|fact| !f.inst(inst).gens.contains(fact)));
                for callee in known {
                    let entering = doors[callee][0].iter().flat_map(|&block| {
                        let held = pairs(f, inst, callee, block, 0)
                            .into_iter()
                            .filter(|it| given.contains(it.0));
                        held.map(move |(_, fact)| Some((block, fact)))
                    });
                    for start in entering.chain([None]) {
                        for &(block, fact) in
                            summaries.borrow_mut().entry((callee, start)).or_default().iter()
                        {
                            let leaving = pairs(f, inst, callee, block, 1).into_iter();
                            set.0.extend(leaving.filter(|it| it.0 == fact).map(|it| it.1));
                        }
                    }
                }
            };
            // The naive solver has one boundary for all exits. So going backward the context comes in
            // by an edge of its own, from a new exit.
            let (mut graph, mut boundary) = (f.clone(), Facts::default());
            let added = Block::new(f.block_count());
            match start {
                Some((block, fact)) if direction == Direction::Backward => {
                    graph.bodies.insert(added, Default::default());
                    graph.order.push(added);
                    let effect = Effect { gens: vec![fact], ..Effect::default() };
                    graph.bodies.get_mut(&block).unwrap().edges.push((added, effect));
                }
                start => boundary.0.extend(start.map(|it| it.1)),
            }
            let equations = Equations {
                direction,
                initial: Facts::default(),
                boundary,
                meet: &|set: &mut Facts, other| set.0.extend(&other.0),
                block: &|block, set| analysis.block_effect(&graph, block, set),
                edge: &|edge, set| analysis.edge_effect(&graph, edge, set),
                inst: &inst,
            };
            for (block, trace) in
                equations.solve(&graph).into_iter().filter(|it| it.0 != added && is_live(it.0))
            {
                let output =
                    if direction == Direction::Forward { trace.last().unwrap() } else { &trace[0] };
                if doors[number][1].contains(&block) {
                    let exits = output.0.iter().map(|&fact| (block, fact));
                    summaries.borrow_mut().get_mut(&(number, start)).unwrap().extend(exits);
                }
                for (index, set) in trace.iter().enumerate() {
                    found.entry((number, block, index)).or_default().extend(&set.0);
                }
            }
        }
        if *summaries.borrow() == before {
            return found;
        }
    }
}

/// Checks that each hop follows from the one before, and that calls and returns match.
fn replay<A: ProgramAnalysis<Function, Fact = usize>>(
    program: &[Function],
    path: &[Hop<usize>],
    end: (usize, usize),
) {
    assert_eq!(path[0].kind, HopKind::Source);
    let (mut function, mut fact, mut stack) = (path[0].function, path[0].fact, Vec::new());
    for (previous, hop) in path.iter().zip(&path[1..]) {
        let (f, Cause::Inst(at)) = (&program[hop.function], hop.cause) else { panic!("{hop:?}") };
        let crosses = |callee: usize, side: usize, test: &dyn Fn((usize, usize)) -> bool| {
            let blocks = doors(&program[callee], A::DIRECTION)[side].clone();
            callees(f, inst_at(f, at)).contains(&callee)
                && blocks
                    .into_iter()
                    .flat_map(|it| pairs(f, inst_at(f, at), callee, it, side as u64))
                    .any(test)
        };
        match hop.kind {
            HopKind::Step => {
                let effect = f.inst(inst_at(f, at));
                assert!(
                    hop.function == function
                        && effect.guard == Some(fact)
                        && effect.gens.contains(&hop.fact)
                );
            }
            HopKind::Call(callee) => {
                assert!(
                    hop.function == function
                        && crosses(callee, 0, &|pair| pair == (fact, hop.fact))
                );
                stack.push((std::mem::replace(&mut function, callee), at));
            }
            HopKind::Return(callee) => {
                // The steps inside may have been left out.
                let is_abridged = previous.kind == HopKind::Call(callee);
                assert!(
                    callee == function
                        && crosses(callee, 1, &|it| it.1 == hop.fact
                            && (is_abridged || it.0 == fact))
                );
                assert!(stack.pop().is_none_or(|call| call == (hop.function, at)));
                function = hop.function;
            }
            _ => panic!("{hop:?}"),
        }
        fact = hop.fact;
    }
    assert_eq!((function, fact), end);
}

fn check<A: ProgramAnalysis<Function, Fact = usize>>(analysis: &A) {
    let mut returns = 0;
    for seed in dataflow_tests::seeds(25) {
        let small = |seed| Function::random(seed, 9, |_| 1 + seed as usize % 2);
        let program =
            Vec::from_iter((50 * seed..).map(small).filter(|f| f.order.len() < 9).take(4));
        let (results, expected) =
            (analysis.analyze_program(&program, [0]), naive(analysis, &program));
        for (number, f) in program.iter().enumerate() {
            for block in f.blocks() {
                let len = f.instructions(block).count();
                let inside = (0..len).flat_map(|it| {
                    [(Location::Before(block, it), it + 1), (Location::After(block, it), it + 2)]
                });
                for (location, index) in
                    inside.chain([(Location::Entry(block), 0), (Location::Exit(block), len + 1)])
                {
                    for fact in 0..f.count {
                        let holds = expected
                            .get(&(number, block, index))
                            .is_some_and(|set| set.contains(&fact));
                        let path = results.explain(number, fact, location);
                        assert_eq!(
                            path.is_some(),
                            holds,
                            "seed {seed}: {fact} at {location:?} of {number}"
                        );
                        if let Some(path) = path {
                            replay::<A>(&program, &path, (number, fact));
                            returns += path
                                .iter()
                                .filter(|hop| matches!(hop.kind, HopKind::Return(_)))
                                .count();
                        }
                    }
                }
            }
        }
    }
    assert!(returns > 100, "only {returns} returns were explained");
}

#[test]
fn going_forward_equals_a_naive_solver() {
    check(&Forward);
}

#[test]
fn going_backward_equals_a_naive_solver() {
    check(&Backward);
}

/// Each instruction calls the functions that are its `kills`, and all facts go through each call.
#[dataflow(
    direction = forward, meet = union, ir = Function, facts = usize, count = |f| f.count,
    boundary = |f| 0..f.count,
    callees = |f, inst| f.inst(inst).kills.clone(),
    enter = |f, _| (0..f.count).map(|fact| (fact, (fact + 1) % f.count)),
    leave = |f, _| (0..f.count).map(|fact| (fact, fact)),
    bypass = |_, _, state| state.clear(),
)]
struct Rotation;

/// Each function but the last calls the next one twice.
fn doubling(functions: usize, facts: usize) -> Vec<Function> {
    let function = |number: usize| {
        let mut f = Function::with_edges(facts, &[&[]]);
        (0..2).filter(|_| number + 1 < functions).for_each(|_| f.push(0, &[], &[number + 1]));
        f
    };
    (0..functions).map(function).collect()
}

#[test]
fn a_path_through_exponentially_many_calls_is_short() {
    let program = doubling(3000, 1);
    let path = Rotation.analyze_program(&program, [0]).explain(0, 0, Location::Exit(Block::new(0)));
    assert_eq!(path.unwrap().len(), 1 + 4 * 2999);
}

#[test]
fn a_function_may_have_hundreds_of_contexts() {
    let program = doubling(3, 200);
    let results = Rotation.analyze_program(&program, [0]);
    for fact in 0..200 {
        let path = results.explain(0, fact, Location::Exit(Block::new(0))).unwrap();
        assert_eq!((path[0].fact + 6) % 200, fact);
    }
    let refused =
        Rotation.try_analyze_program_in(&program, [0], &mut Workspace::new().memory_limit(40_000));
    assert!(matches!(refused, Err(SolveError::TooLarge { .. })));
}

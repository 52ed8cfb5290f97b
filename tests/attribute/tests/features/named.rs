//! Facts by name, effects and results, against numbered analyses that are read with a cursor.

use std::collections::BTreeSet;
use std::fmt::Debug;

use dataflow_runtime::{
    Analysis, Analyze, Block, FactSet, FactSink, Graph, Location, Query, Results, SetAnalysis,
    Summary, Update, dataflow,
};
use fastrand::Rng;

use crate::program::Program;

/// Facts are the numbers below this. They are grouped by their last digit, and by their tens.
const COUNT: usize = 150;

#[derive(Clone, Copy, Debug)]
enum Op {
    Insert(usize),
    Remove(usize),
    /// Generates a fact and then kills a group, which may hold it.
    InsertThenRemoveGroup(usize, usize),
    InsertGroup(usize),
    Clear,
}

type Function = Program<Op>;

fn random_op(rng: &mut Rng) -> Op {
    let (fact, group) = (rng.usize(..COUNT / 5) * 7 % COUNT, rng.usize(..26));
    match rng.u8(..20) {
        0 => Op::Clear,
        1..3 => Op::InsertGroup(group),
        3..7 => Op::InsertThenRemoveGroup(fact, group),
        7..11 => Op::Remove(fact),
        _ => Op::Insert(fact),
    }
}

fn functions() -> impl Iterator<Item = Function> {
    (0..40).map(|seed| Program::random(&mut Rng::with_seed(seed), random_op))
}

fn groups(fact: usize) -> [usize; 2] {
    [fact % 10, 10 + fact / 10]
}

fn members(group: usize) -> impl Iterator<Item = usize> {
    (0..COUNT).filter(move |&fact| groups(fact).contains(&group))
}

/// A fact that can be ordered, and not hashed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Sorted(usize);

fn text(fact: usize) -> String {
    format!("fact {fact}")
}

fn run<F>(op: Op, name: fn(usize) -> F, facts: &mut impl FactSink<F, usize>) {
    match op {
        Op::Insert(fact) => facts.insert(name(fact)),
        Op::Remove(fact) => facts.remove(name(fact)),
        Op::InsertThenRemoveGroup(fact, group) => {
            facts.insert(name(fact));
            facts.remove_group(group);
        }
        Op::InsertGroup(group) => facts.insert_group(group),
        Op::Clear => facts.clear(),
    }
}

/// Checks every way of reading `results` against the cursor of `model`.
fn check<'a, A: SetAnalysis<'a, Function, Fact: Ord + Debug>>(
    results: &Results<'a, A, Function>,
    model: &impl Analysis<Function, Fact = usize>,
    f: &Function,
    name: fn(usize) -> A::Fact,
) {
    let same = |set: &FactSet<A::Fact>, expected: dataflow_runtime::Set<usize>| {
        assert_eq!(BTreeSet::from_iter(set), expected.iter().map(name).collect(), "{f:?}");
        assert!(set.len() == expected.len() && set.contains(name(7)) == expected.contains(7));
    };
    let solution = model.solve(f);
    let mut cursor = solution.cursor(model, f);
    for block in f.blocks() {
        same(&results.entry(block), solution.entry(block));
        same(&results.exit(block), solution.exit(block));
    }
    // Steps that are kept must stay as they were.
    let steps = Vec::from_iter(results.steps());
    let places =
        f.blocks().flat_map(|block| (0..f.0[block.index()].0.len()).map(move |at| (block, at)));
    assert!(steps.iter().map(|step| (step.block, step.position)).eq(places));
    for (kept, fresh) in steps.iter().zip(results.steps()) {
        same(&kept.before, cursor.before(kept.block, kept.position));
        same(&kept.after, cursor.after(kept.block, kept.position));
        assert!(
            fresh.before == kept.before && fresh.after == results.after(kept.block, kept.position)
        );
    }
}

#[rustfmt::skip]
macro_rules! quadrant {
    ($module:ident, $direction:ident, $meet:ident) => {
        mod $module {
            use super::*;

            /// The model, in keys that were there before `effect`.
            #[dataflow(
                direction = $direction, meet = $meet, ir = Function, facts = usize, count = |_| COUNT,
                boundary = |_| [0, 7],
                gen = |_, op| match op {
                    Op::Insert(fact) => [fact],
                    Op::InsertThenRemoveGroup(fact, group) => (!groups(fact).contains(&group)).then_some(fact),
                    Op::InsertGroup(group) => members(group),
                    _ => None,
                },
                kill = |_, op| match op {
                    Op::Remove(fact) => vec![fact],
                    Op::InsertThenRemoveGroup(_, group) => members(group),
                    Op::Clear => 0..COUNT,
                    _ => [],
                },
                block_gen = |_, block| [14 * block.index() % COUNT], block_kill = |_, _| [21],
                edge_gen = |_, edge| (edge.index == 1).then_some(28), edge_kill = |_, edge| [7 * edge.to.index()],
            )]
            struct Model;

            #[dataflow(
                direction = $direction, meet = $meet, ir = Function, facts = usize, count = |_| COUNT,
                boundary = |_| [0, 7],
                effect = |_, op, facts| match op {
                    Op::Insert(fact) => facts.insert(fact),
                    Op::Remove(fact) => facts.remove(fact),
                    Op::InsertThenRemoveGroup(fact, group) => { facts.insert(fact); facts.remove_all(members(group)) }
                    Op::InsertGroup(group) => facts.extend(members(group)),
                    Op::Clear => facts.remove_group(0..COUNT),
                },
                block_gen = |_, block| [14 * block.index() % COUNT], block_kill = |_, _| [21],
                edge_gen = |_, edge| (edge.index == 1).then_some(28), edge_kill = |_, edge| [7 * edge.to.index()],
            )]
            struct Counted;

            #[dataflow(
                direction = $direction, meet = $meet, ir = Function, facts = String, local = true,
                universe = |_| (0..COUNT).map(text),
                group = usize, groups = |_, fact| groups(fact[5..].parse().unwrap()),
                boundary = |_| [0, 7].map(text),
                effect = |_, op, facts| run(op, text, facts),
                block_gen = |_, block| [text(14 * block.index() % COUNT)], block_kill = |_, _| [text(21)],
                edge_gen = |_, edge| (edge.index == 1).then(|| text(28)), edge_kill = |_, edge| [text(7 * edge.to.index())],
            )]
            struct Hashed;

            #[dataflow(
                direction = $direction, meet = $meet, ir = Function, facts = Sorted,
                universe = |_| (0..COUNT).map(Sorted),
                group = usize, groups = |_, fact| groups(fact.0),
                boundary = |_| [0, 7].map(Sorted),
                transfer = |_, op, facts| run(op, Sorted, facts),
                block_gen = |_, block| [Sorted(14 * block.index() % COUNT)], block_kill = |_, _| [Sorted(21)],
                edge_gen = |_, edge| (edge.index == 1).then_some(Sorted(28)), edge_kill = |_, edge| [Sorted(7 * edge.to.index())],
            )]
            struct Ordered;

            #[test]
            fn every_form_gives_the_sets_of_the_model() {
                for f in functions().take(25) {
                    check(&Counted.analyze(&f), &Model, &f, |fact| fact);
                    check(&Hashed.analyze(&f), &Model, &f, text);
                    check(&Ordered.analyze(&f), &Model, &f, Sorted);
                }
            }

            #[test]
            fn explanations_and_summaries_are_those_of_the_model() {
                for f in functions() {
                    let (results, mut query) = (Hashed.analyze(&f), Query::new(&Model, &f));
                    for block in f.blocks() {
                        let (fact, at) = (block.index() * 7, Location::Exit(block));
                        assert_eq!(results.explain(text(fact), at), query.explain(fact, at));
                        assert_eq!(Query::new(&Counted, &f).explain(fact, at), query.explain(fact, at));
                        let summary = Summary::of(&Model, &f, block);
                        assert_eq!(BTreeSet::from_iter(results.gens(block)), summary.gens().iter().map(text).collect());
                        assert_eq!(BTreeSet::from_iter(results.kills(block)), summary.kills().iter().map(text).collect());
                    }
                }
            }

            #[test]
            fn an_update_equals_a_new_solve() {
                let (mut rng, mut repairs) = (Rng::with_seed(1), 0);
                for mut f in functions().take(8) {
                    let (mut named, mut counted) = (Hashed.analyze(&f).keep(), Counted.analyze(&f).keep());
                    for _ in 0..3 {
                        let block = rng.usize(..f.0.len());
                        f.0[block] = (vec![random_op(&mut rng)], vec![rng.usize(..f.0.len())]);
                        let (results, update) = named.update(&Hashed, &f, [Block::new(block)]).unwrap();
                        check(&results, &Model, &f, text);
                        (named, repairs) = (results.keep(), repairs + usize::from(update == Update::Repaired));
                        let (results, _) = counted.update(&Counted, &f, [Block::new(block)]).unwrap();
                        check(&results, &Model, &f, |fact| fact);
                        counted = results.keep();
                    }
                }
                assert!(repairs > 0);
            }
        }
    };
}

quadrant!(forward_union, forward, union);
quadrant!(forward_intersection, forward, intersection);
quadrant!(backward_union, backward, union);
quadrant!(backward_intersection, backward, intersection);

/// The instructions that may have run.
#[dataflow(direction = forward, meet = union, ir = Program<u32>, facts = u32, gen = |_, inst| [inst])]
struct Seen;

#[test]
fn sets_of_different_functions_combine_by_their_facts() {
    let [left, right] =
        [vec![1, 2, u32::MAX], vec![9, 2, 1]].map(|insts| Program(vec![(insts, vec![])]));
    let (left, right) = (Seen.analyze(&left), Seen.analyze(&right));
    let (left, right) = (left.exit(Block::new(0)), right.exit(Block::new(0)));
    let facts = BTreeSet::from_iter;
    assert_eq!(facts(left.union(&right)), [1, 2, 9, u32::MAX].into());
    assert_eq!(facts(left.intersection(&right)), [1, 2].into());
    assert_eq!(facts(left.difference(&right)), [u32::MAX].into());
    assert!(left.union(&right) == right.union(&left) && left != right);
    assert!(right.is_subset(&left.union(&right)) && !right.is_subset(&left));
}

#[test]
fn the_sets_of_a_solution_combine_too() {
    #[dataflow(direction = forward, meet = union, ir = Program<u32>, facts = u32, count = |_| self.0, gen = |_, inst| [inst])]
    struct Counted(usize);

    let [left, right] = [vec![1, 2], vec![2, 70]].map(|insts| Program(vec![(insts, vec![])]));
    let (left, right) = (Counted(3).solve(&left), Counted(80).solve(&right));
    let (left, right) = (left.exit(Block::new(0)), right.exit(Block::new(0)));
    assert!(left.union(&right).iter().eq([1, 2, 70]) && left.intersection(&right).iter().eq([2]));
    assert!(right.difference(&left).iter().eq([70]));
    assert!(left.intersection(&right).is_subset(&left) && !left.is_subset(&right));
}

#[test]
fn small_numbers_give_the_sets_that_any_other_names_do() {
    #[dataflow(
        direction = backward, meet = intersection, ir = Function, facts = usize,
        effect = |_, op, facts| match op {
            Op::Insert(fact) => facts.insert(fact),
            Op::Remove(fact) => facts.remove(fact),
            Op::Clear => facts.clear(),
            _ => {}
        },
    )]
    struct Numbers;

    #[dataflow(
        direction = backward, meet = intersection, ir = Function, facts = Sorted,
        effect = |_, op, facts| match op {
            Op::Insert(fact) => facts.insert(Sorted(fact)),
            Op::Remove(fact) => facts.remove(Sorted(fact)),
            Op::Clear => facts.clear(),
            _ => {}
        },
    )]
    struct Names;

    let same = |numbers: FactSet<usize>, names: FactSet<Sorted>| {
        assert_eq!(BTreeSet::from_iter(names), numbers.iter().map(Sorted).collect());
    };
    for f in functions() {
        let (numbers, names) = (Numbers.analyze(&f), Names.analyze(&f));
        numbers.steps().zip(names.steps()).for_each(|(left, right)| same(left.after, right.after));
        for block in f.blocks() {
            same(numbers.exit(block), names.exit(block));
            same(numbers.kills(block), names.kills(block));
            let at = Location::Exit(block);
            assert_eq!(numbers.explain(14, at), names.explain(Sorted(14), at));
        }
    }
}

#[test]
fn an_edit_may_bring_new_facts() {
    let mut f = Program(vec![(vec![1], vec![1]), (vec![], vec![])]);
    let kept = Seen.analyze(&f).keep();
    f.0[0].0 = vec![u32::MAX];
    let (seen, _) = kept.update(&Seen, &f, [Block::new(0)]).unwrap();
    assert!(seen.exit(Block::new(1)).iter().eq([u32::MAX]));
}

#[test]
fn a_transfer_may_name_facts_only_as_its_state_grows() {
    /// Each instruction copies a variable to the next.
    #[dataflow(
        direction = forward, meet = union, ir = Program<u32>, facts = u32, boundary = |_| [0],
        transfer = |_, from, tainted| if tainted.contains(from) { tainted.insert(from + 1) },
    )]
    struct Tainted;

    let f = Program(vec![(Vec::from_iter((0..3000).filter(|&from| from != 2500)), vec![])]);
    assert_eq!(BTreeSet::from_iter(Tainted.analyze(&f).exit(Block::new(0))), (0..=2500).collect());
}

#[test]
fn reachability_is_that_of_the_graph() {
    let f = Program(vec![(vec![], vec![2]), (vec![1], vec![2]), (vec![], vec![0])]);
    let seen = Seen.analyze(&f);
    assert!(f.blocks().map(|block| seen.is_reachable(block)).eq([true, false, true]));
    assert_eq!(seen.steps().count(), 1);
    assert!(!seen.explain(99, Location::Exit(Block::new(2))).holds);
}

#[test]
fn a_function_may_have_no_blocks() {
    assert_eq!(Seen.analyze(&Program(vec![])).steps().count(), 0);
}

#[test]
#[should_panic = "b1 has the successor b7"]
fn a_successor_out_of_range_names_its_block() {
    _ = Seen.analyze(&Program(vec![(vec![], vec![1]), (vec![], vec![7])]));
}

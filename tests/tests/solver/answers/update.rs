//! After any edits, an updated solution equals a fresh one.

use dataflow_analyses::analysis::{Liveness, MaybeUninitialised, ReachingDefinitions};
use dataflow_analyses::host::{Block, Graph, Inst, Var};
use dataflow_runtime::{GenKillAnalysis, Incremental, Update, dataflow};
use fastrand::Rng;

use super::{chain, random};
use crate::function::{Body, Effect, Function};

fn effect(f: &Function, rng: &mut Rng) -> Effect {
    // Mostly what is there already, so that edits meet the facts that flow.
    let mut effect = rng.choice(&f.insts).cloned().unwrap_or_default();
    match rng.usize(..4) {
        0 => effect.gens.push(rng.usize(..f.count)),
        1 => std::mem::swap(&mut effect.gens, &mut effect.kills),
        2 => effect = Effect::default(),
        _ => {}
    }
    effect
}

/// Makes one edit, and gives the blocks that it changed.
fn edit(f: &mut Function, rng: &mut Rng) -> Vec<Block> {
    let [block, other] = [(); 2].map(|()| *rng.choice(&f.order).unwrap());
    let (effect, blocks) = (effect(f, rng), f.block_count());
    // A new block fills a gap, or follows the last, or leaves a gap.
    let new = (rng.usize(..blocks + 3)..).map(Block::new);
    let new = new.into_iter().find(|b| !f.bodies.contains_key(b)).unwrap();
    let body = f.bodies.get_mut(&block).unwrap();
    let (insts, edges) = (body.insts.len(), body.edges.len());
    match rng.usize(..50) {
        0..10 if insts > 0 => drop(body.insts.remove(rng.usize(..insts))),
        10..16 if edges > 0 => drop(body.edges.remove(rng.usize(..edges))),
        16..22 => body.edges.insert(rng.usize(..=edges), (other, effect)),
        22..26 if edges > 0 => body.edges[rng.usize(..edges)].0 = other,
        26..30 if edges > 0 => body.edges[rng.usize(..edges)].1 = effect,
        30..33 => body.effect = effect,
        33..38 if edges > 0 => {
            let to = std::mem::replace(&mut body.edges[rng.usize(..edges)].0, new);
            let edges = Vec::from_iter((rng.usize(..4) > 0).then_some((to, effect)));
            f.bodies.insert(new, Body { edges, ..Body::default() });
            f.order.push(new);
            return vec![block, new];
        }
        38 if block != f.entry && f.all_edges().all(|edge| edge.to != block) => {
            f.bodies.remove(&block);
            f.order.retain(|&kept| kept != block);
        }
        39 if rng.bool() => f.entry = other,
        39 => f.boundary = effect.gens,
        40 if rng.bool() => f.count += 1,
        _ => {
            let inst = Inst::new(f.insts.len());
            let body = f.bodies.get_mut(&block).unwrap();
            body.insts.insert(rng.usize(..=insts), inst);
            f.insts.push(effect);
        }
    }
    vec![block]
}

pub(super) fn check<A: GenKillAnalysis<Function, Fact = usize>>(analysis: &A) {
    let (mut updates, mut repairs) = (0, 0);
    for seed in 0..50 {
        let (mut f, mut rng) = (random(seed), Rng::with_seed(seed));
        let mut solution = Incremental::new(analysis, &f).unwrap();
        for round in 0..20 {
            let changed: Vec<_> =
                (0..rng.usize(1..4)).flat_map(|_| edit(&mut f, &mut rng)).collect();
            let update = solution.update(analysis, &f, changed).unwrap();
            assert_eq!(*solution, analysis.solve(&f), "seed {seed}, round {round}");
            updates += 1;
            repairs += usize::from(update == Update::Repaired);
        }
    }
    assert!(repairs > updates * 4 / 5, "{repairs} repairs in {updates}");
}

/// One edit at a time, mostly lost edges, on rows of each kind. A long loop in front of the entry
/// makes some edits reach so far that a word is solved afresh.
pub(super) fn check_single_edits<A: GenKillAnalysis<Function, Fact = usize>>(analysis: &A) {
    for seed in 0..60 {
        let (mut f, mut rng) = (random(seed), Rng::with_seed(seed));
        let blocks = f.order.clone();
        if seed % 7 == 0 {
            f.count = 4200;
            let mut next = f.entry;
            for block in (f.block_count()..).take(200).map(Block::new) {
                let edges = vec![(std::mem::replace(&mut next, block), Effect::default())];
                f.bodies.insert(block, Body { edges, ..Body::default() });
                f.order.push(block);
            }
            f.bodies.get_mut(&blocks[0]).unwrap().edges.push((next, Effect::default()));
        }
        let mut solution = Incremental::new(analysis, &f).unwrap().local(true);
        for round in 0..8 {
            let (block, effect) = (*rng.choice(&blocks).unwrap(), effect(&f, &mut rng));
            let body = f.bodies.get_mut(&block).unwrap();
            match body.edges.len() {
                edges @ 2.. => drop(body.edges.remove(rng.usize(..edges))),
                _ => body.effect = effect,
            }
            solution.update(analysis, &f, [block]).unwrap();
            assert!(*solution == analysis.solve(&f), "seed {seed}, round {round}");
        }
    }
}

#[test]
fn a_fact_disappears_from_around_a_loop() {
    let mut f = Function::with_edges(1, &[&[1], &[2], &[1, 3], &[]]);
    f.push(3, &[0], &[]);
    let mut live = Incremental::new(&Liveness, &f).unwrap();
    assert!(live.entry(Block::new(1)).contains(Var::new(0)));

    f.insts[0].gens.clear();
    assert_eq!(live.update(&Liveness, &f, [Block::new(3)]), Ok(Update::Repaired));
    assert!(f.blocks().all(|block| live.entry(block).is_empty()));
}

#[test]
fn renumbered_facts_are_solved_afresh_even_if_as_many() {
    let mut f = chain(2, 3);
    [1, 0, 1].iter().enumerate().for_each(|(block, &var)| f.push(block, &[], &[var]));
    let mut reaching = Incremental::new(&ReachingDefinitions::new(&f), &f).unwrap();

    f.insts[0].kills = vec![0];
    let analysis = ReachingDefinitions::new(&f);
    assert_eq!(reaching.update(&analysis, &f, [f.entry]), Ok(Update::SolvedAfresh));
    assert_eq!(*reaching, analysis.solve(&f));
}

#[test]
fn reaching_definitions_follow_random_edits() {
    for seed in 0..25 {
        let (mut f, mut rng) = (random(seed), Rng::with_seed(seed));
        let mut reaching = Incremental::new(&ReachingDefinitions::new(&f), &f).unwrap();
        for round in 0..10 {
            let changed = edit(&mut f, &mut rng);
            let analysis = ReachingDefinitions::new(&f);
            reaching.update(&analysis, &f, changed).unwrap();
            assert_eq!(*reaching, analysis.solve(&f), "seed {seed}, round {round}");
        }
    }
}

#[test]
fn of_a_local_analysis_only_the_edit_is_read() {
    #[dataflow(
        direction = backward,
        meet = union,
        ir = Function,
        facts = usize,
        count = |f| f.count,
        block_gen = |f, block| {
            self.0.borrow_mut().push(block);
            f.block(block).gens.clone()
        },
    )]
    #[derive(Default)]
    struct Logged(std::cell::RefCell<Vec<Block>>);

    let (mut f, analysis, edited) = (chain(1, 100), Logged::default(), Block::new(7));
    let mut solution = Incremental::new(&analysis, &f).unwrap().local(true);
    analysis.0.take();
    f.bodies.get_mut(&edited).unwrap().effect.gens.push(0);
    solution.update(&analysis, &f, [edited]).unwrap();
    assert_eq!(analysis.0.take(), [edited]);
    assert_eq!(*solution, analysis.solve(&f));
}

#[test]
fn an_analysis_that_is_not_local_is_followed_beyond_the_edit() {
    /// Each block generates what the entry's own effect does.
    #[dataflow(
        direction = backward,
        meet = union,
        ir = Function,
        facts = usize,
        count = |f| f.count,
        block_gen = |f, _| f.block(f.entry).gens.clone(),
    )]
    struct Distant;

    let mut f = chain(1, 3);
    let mut solution = Incremental::new(&Distant, &f).unwrap();
    f.bodies.get_mut(&f.entry).unwrap().effect.gens.push(0);
    solution.update(&Distant, &f, [f.entry]).unwrap();
    assert_eq!(*solution, Distant.solve(&f));
}

#[test]
fn another_analysis_is_solved_afresh() {
    let mut f = chain(1, 3);
    f.push(2, &[0], &[]);
    let mut solution = Incremental::new(&Liveness, &f).unwrap();
    let update = solution.update(&MaybeUninitialised, &f, []);
    assert_eq!(update, Ok(Update::SolvedAfresh));
    assert_eq!(*solution, MaybeUninitialised.solve(&f));
}

#[test]
fn an_edit_that_reaches_everywhere_is_solved_afresh() {
    let mut f = chain(640, 1000);
    f.push(999, &Vec::from_iter(0..640), &[]);
    let mut live = Incremental::new(&Liveness, &f).unwrap();
    f.insts[0].gens.truncate(1);
    assert_eq!(live.update(&Liveness, &f, [Block::new(999)]), Ok(Update::SolvedAfresh));
    assert_eq!(*live, Liveness.solve(&f));

    f.push(1, &[], &[0]);
    assert_eq!(live.update(&Liveness, &f, [Block::new(1)]), Ok(Update::Repaired));
    assert_eq!(*live, Liveness.solve(&f));
}

#[test]
fn an_update_recovers_from_an_error() {
    let mut f = chain(1, 2);
    let mut live = Incremental::new(&Liveness, &f).unwrap();
    f.push(1, &[0], &[]);
    f.count = usize::MAX / 2;
    assert!(live.update(&Liveness, &f, [Block::new(1)]).is_err());
    f.count = 1;
    assert_eq!(live.update(&Liveness, &f, []), Ok(Update::SolvedAfresh));
    assert_eq!(*live, Liveness.solve(&f));
}

/// Rows this wide are recipes, which a repair cannot change in place.
#[test]
fn a_huge_solution_is_repaired_through_a_split_edge() {
    let mut f = chain(1 << 16, 4000);
    f.push(3999, &[0, 70, 65_535], &[]);
    let mut live = Incremental::new(&Liveness, &f).unwrap();

    let [from, to, new] = [3000, 3001, 4000].map(Block::new);
    let edges = vec![(to, Effect::default())];
    f.bodies.insert(new, Body { edges, ..Body::default() });
    f.order.push(new);
    f.bodies.get_mut(&from).unwrap().edges[0].0 = new;
    f.push(10, &[5000], &[70]);
    let changed = [from, new, Block::new(10)];
    assert_eq!(live.update(&Liveness, &f, changed), Ok(Update::Repaired));
    assert_eq!(*live, Liveness.solve(&f));
}

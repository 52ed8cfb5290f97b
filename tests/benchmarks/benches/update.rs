//! What an update after one edit costs, beside solving afresh, in a function of 20,000 blocks.

use std::hint::black_box;

use cpu_time::ThreadTime;
use dataflow_analyses::analysis::{Liveness, MaybeUninitialised};
use dataflow_analyses::host::{
    Block, Editing, Func, Graph, Inst, Kind, Module, Operand, Statement, Var, Variables,
};
use dataflow_hosts::tac::{Function, Program};
use dataflow_runtime::{GenKillAnalysis, Incremental, Update};
use dataflow_tests::huge::Shape;
use fastrand::Rng;

const BLOCKS: usize = 20_000;
const EDITS: usize = 50;
const ROUNDS: usize = 5;

/// Edits `block`, and gives the blocks that changed, unless the edit does not apply there.
type Edit = fn(&mut Function, Block, &mut Rng) -> Option<Vec<Block>>;

/// An assignment of `block` that reads a variable, with what it writes and what it reads.
fn assignment(function: &Function, block: Block, rng: &mut Rng) -> Option<(Inst, Var, Var)> {
    let parts = |inst| Some((inst, function.defs(inst).next()?, function.uses(inst).next()?));
    rng.choice(function.instructions(block).filter_map(parts).collect::<Vec<_>>())
}

fn fold_assignment(function: &mut Function, block: Block, rng: &mut Rng) -> Option<Vec<Block>> {
    let (inst, written, _) = assignment(function, block, rng)?;
    let constant = Statement::new([written], Kind::Copy, [Operand::Const(1)]);
    function.replace(inst, &constant).ok().map(|()| vec![block])
}

fn insert_copy(function: &mut Function, block: Block, rng: &mut Rng) -> Option<Vec<Block>> {
    let (inst, written, read) = assignment(function, block, rng)?;
    let copy = Statement::new([written], Kind::Copy, [Operand::Var(read)]);
    function.insert(block, Some(inst), &copy).ok().map(|_| vec![block])
}

/// The variable is left unset along the loop around the whole function, so most sets change.
fn remove_assignment(function: &mut Function, block: Block, rng: &mut Rng) -> Option<Vec<Block>> {
    let (inst, ..) = assignment(function, block, rng)?;
    function.remove(block, inst);
    Some(vec![block])
}

fn split_edge(function: &mut Function, block: Block, rng: &mut Rng) -> Option<Vec<Block>> {
    let edge = rng.choice(function.edges(block).collect::<Vec<_>>())?;
    function.split_edge(edge).ok().map(|new| vec![block, new])
}

/// Takes an edge that goes ahead. One that goes back would cut off the rest of the function.
fn fold_branch(function: &mut Function, block: Block, rng: &mut Rng) -> Option<Vec<Block>> {
    let edges: Vec<_> = function.edges(block).collect();
    let edge = *rng.choice(&edges).filter(|edge| edges.len() > 1 && edge.to > block)?;
    function.take_edge(edge).ok().map(|()| vec![block])
}

fn main() {
    let program = Program::parse(&Shape::Mixed.source(BLOCKS)).expect("a valid program");
    let function = program.function(Func::new(0));
    let (blocks, vars) = (function.block_count(), function.var_count());
    println!("{blocks} blocks and {vars} variables; times in µs");
    measure(&Liveness, function);
    measure(&MaybeUninitialised, function);
}

fn measure<A: GenKillAnalysis<Function>>(analysis: &A, function: &Function) {
    let solve = least(|| time(|| analysis.solve(function)).0);
    let prepare = least(|| time(|| Incremental::new(analysis, function)).0);
    println!("\n{}: solve {solve:.0}, Incremental::new {prepare:.0}", A::NAME);
    println!("{:22} median     mean    worst  solve/median  solve/mean  afresh", "");
    let start = Incremental::new(analysis, function).expect("within the limits").local(true);
    let edits: [(_, Edit); 5] = [
        ("fold an assignment", fold_assignment),
        ("insert a copy", insert_copy),
        ("split an edge", split_edge),
        ("fold a branch", fold_branch),
        ("remove an assignment", remove_assignment),
    ];
    for (name, edit) in edits {
        let (mut times, mut afresh) = ([f64::MAX; EDITS], 0);
        for _ in 0..ROUNDS {
            let (mut function, mut solution) = (function.clone(), start.clone());
            let mut rng = Rng::with_seed(0);
            afresh = 0;
            for best in &mut times {
                let changed = loop {
                    let block = Block::new(rng.usize(..BLOCKS));
                    if let Some(changed) = edit(&mut function, block, &mut rng) {
                        break changed;
                    }
                };
                let (took, update) = time(|| solution.update(analysis, &function, changed));
                *best = best.min(took);
                afresh += usize::from(update != Ok(Update::Repaired));
            }
            assert!(*solution == analysis.solve(&function), "{name}: a wrong update");
        }
        times.sort_by(f64::total_cmp);
        let (median, worst) = (times[EDITS / 2], times[EDITS - 1]);
        let mean = times.iter().sum::<f64>() / EDITS as f64;
        println!(
            "{name:20} {median:8.1} {mean:8.1} {worst:8.1} {:13.1} {:11.1} {afresh:7}",
            solve / median,
            solve / mean
        );
    }
}

/// The microseconds of processor time that `work` takes, and its result.
fn time<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = ThreadTime::now();
    let result = black_box(work());
    (start.elapsed().as_secs_f64() * 1e6, result)
}

fn least(sample: impl Fn() -> f64) -> f64 {
    (0..4 * ROUNDS).map(|_| sample()).fold(f64::MAX, f64::min)
}

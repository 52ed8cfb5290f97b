//! Taint across the functions of SQLite, beside the same rules in Ascent, and how its cost grows.
//!
//! ```text
//! cargo bench --bench taint -- [--quick]
//! ```
//!
//! `--quick` leaves out Ascent.

mod datalog;
mod program;

use std::collections::BTreeSet;
use std::env;
use std::process::{Command, ExitCode};

use cpu_time::ThreadTime;
use dataflow_benchmarks::inputs;
use dataflow_runtime::{Graph, Location, dataflow};
use wait4::Wait4;

use crate::program::{Function, Kind};

/// The argument with which the benchmark starts itself to measure memory in a fresh process.
const MEMORY_RUN: &str = "--memory-run";

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = u32,
    count = |f| f.vars as usize,
    transfer = |f, inst, state| {
        let inst = &f.insts[inst];
        let Some(var) = inst.writes else { return };
        let is_tainted = inst.kind == Kind::Source || inst.reads.iter().any(|&read| state.contains(read));
        if is_tainted { state.insert(var) } else { state.remove(var) }
    },
    callees = |f, inst| if let Kind::Call(callee) = f.insts[inst].kind { Some(callee) } else { None },
    enter = |f, call| f.insts[call.inst].entering(),
    leave = |f, call| {
        let returns = call.block.index() + 1 == call.callee.block_count();
        f.insts[call.inst].leaving().filter(move |_| returns)
    },
    bypass = |f, inst, state| f.insts[inst].writes.into_iter().for_each(|var| state.remove(var)),
)]
struct Taint;

/// Each tainted argument of a call, as `(function, instruction, variable)`.
fn leaks(program: &[Function]) -> BTreeSet<(usize, usize, u32)> {
    let (tainted, mut leaks) = (Taint.analyze_program(program, 0..program.len()), BTreeSet::new());
    for (function, f) in program.iter().enumerate() {
        for block in f.blocks() {
            let insts = f.instructions(block).enumerate();
            for (position, inst) in
                insts.filter(|&(_, inst)| matches!(f.insts[inst].kind, Kind::Call(_)))
            {
                let holds =
                    |&&var: &&u32| tainted.holds(function, var, Location::Before(block, position));
                leaks.extend(
                    f.insts[inst].reads.iter().filter(holds).map(|&var| (function, inst, var)),
                );
            }
        }
    }
    leaks
}

/// So many copies of `program`, in each of which every sixteenth call goes to the next.
fn linked(program: &[Function], copies: usize) -> Vec<Function> {
    let mut all = Vec::new();
    for (copy, function) in (0..copies).flat_map(|copy| program.iter().map(move |f| (copy, f))) {
        let mut function = function.clone();
        for (index, inst) in function.insts.iter_mut().enumerate() {
            if let Kind::Call(callee) = &mut inst.kind {
                *callee += (copy + usize::from(index % 16 == 0)) % copies * program.len();
            }
        }
        all.push(function);
    }
    all
}

/// The least processor time of some runs of `work`, in seconds, and its result.
fn time<T>(runs: usize, work: impl Fn() -> T) -> (f64, T) {
    let run = |_| {
        let (start, result) = (ThreadTime::now(), work());
        (start.elapsed().as_secs_f64(), result)
    };
    (0..runs).map(run).min_by(|a, b| a.0.total_cmp(&b.0)).expect("at least one run")
}

fn main() -> ExitCode {
    let given = |name: &str| env::args().any(|argument| argument == name);
    let (sqlite, lua) = match (inputs::wasm_module("sqlite"), inputs::wasm_module("lua")) {
        (Ok(sqlite), Ok(lua)) => (sqlite, lua),
        (Err(why), _) | (_, Err(why)) => {
            eprintln!("{why}");
            return ExitCode::FAILURE;
        }
    };
    if given(MEMORY_RUN) {
        std::hint::black_box(leaks(&program::read(&sqlite)));
        return ExitCode::SUCCESS;
    }
    // A child's peak counts its parent's at the start, so this comes first.
    let child =
        Command::new(env::current_exe().expect("the benchmark has a path")).arg(MEMORY_RUN).spawn();
    let peak = child
        .and_then(|child| child.wait4())
        .expect("the benchmark can start itself")
        .rusage
        .maxrss;

    let program = program::read(&sqlite);
    let (seconds, ours) = time(3, || leaks(&program));
    let insts: usize = program.iter().map(|f| f.insts.len()).sum();
    println!(
        "SQLite: {} functions, {insts} instructions, {} tainted arguments",
        program.len(),
        ours.len()
    );
    println!("dataflow: {seconds:.2} s, and the whole process peaks at {} MB", peak / 1_000_000);
    if !given("--quick") {
        let places = datalog::Places::new(&program);
        let (ascent, (theirs, edges)) = time(1, || places.solve());
        assert!(ours == theirs, "Ascent finds other leaks");
        println!(
            "Ascent: {ascent:.2} s for {edges} path edges, {:.1} times as long",
            ascent / seconds
        );
    }
    let lua = program::read(&lua);
    let [one, ten] =
        [1, 10].map(|copies| linked(&lua, copies)).map(|program| time(3, || leaks(&program)).0);
    println!("Lua: {one:.2} s; ten linked copies: {ten:.2} s, {:.1} times as long", ten / one);
    ExitCode::SUCCESS
}

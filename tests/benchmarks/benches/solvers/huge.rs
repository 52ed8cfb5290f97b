//! How time, visits and memory grow on huge functions.

use std::hint::black_box;
use std::process::Command;
use std::{env, thread};

use dataflow_analyses::analysis::{
    Chains, ConditionalConstants, DominatorTree, Liveness, MaybeUninitialised, ReachingDefinitions,
};
use dataflow_analyses::host::{Func, Graph, Meaning, Module, Variables};
use dataflow_hosts::{tac, wasm};
use dataflow_tests::huge::Shape;
use wait4::Wait4;

use crate::Options;
use crate::report::Table;
use crate::timing::Stopwatch;

/// The argument with which the benchmark starts itself to measure memory in a fresh process.
pub(crate) const MEMORY_RUN: &str = "--memory-run";

const SIZES: [usize; 2] = [20_000, 200_000];
const STACK_BYTES: usize = 2 << 20;

/// Runs an analysis, and gives its visits to blocks if it counts them.
type Job<F> = fn(&F) -> Option<usize>;

/// The analyses, in the order of their jobs.
const NAMES: [&str; 6] =
    ["liveness", "reaching definitions", "uninitialised", "dominator tree", "chains", "constants"];

fn over_variables<F: Variables>() -> Vec<Job<F>> {
    vec![
        |f| Some(Liveness.solve(f).visits()),
        |f| Some(ReachingDefinitions::new(f).solve(f).visits()),
        |f| Some(MaybeUninitialised.solve(f).visits()),
        |f| {
            black_box(DominatorTree::new(f));
            None
        },
        |f| {
            black_box(Chains::new(f));
            None
        },
    ]
}

fn over_meaning<F: Meaning>() -> Vec<Job<F>> {
    let mut jobs = over_variables();
    jobs.push(|f| Some(ConditionalConstants::new(f).solve(f).visits()));
    jobs
}

/// What an analysis costs on the smaller and on the larger function of a shape.
struct Cost {
    milliseconds: [f64; 2],
    visits_a_block: [Option<f64>; 2],
}

/// The tables of times and of visits, and the peak memory.
pub(crate) fn run(options: &Options) -> String {
    // A child's peak counts its parent's at the start, so this comes first.
    let program = env::current_exe().expect("the benchmark has a path");
    let child = Command::new(program).arg(MEMORY_RUN).spawn();
    let finished = child.and_then(|child| child.wait4()).expect("the benchmark can start itself");
    assert!(finished.status.success());

    let rounds = options.rounds / 3;
    let small_stack = thread::Builder::new().stack_size(STACK_BYTES);
    let solver = small_stack.spawn(move || shapes(rounds)).expect("a thread can be started");
    let mut times = Table::new("milliseconds (growth)", NAMES);
    let mut visits = Table::new("visits a block", [0, 1, 2, 5].map(|job| NAMES[job]));
    for (shape, costs) in solver.join().expect("every analysis ends") {
        times.row(
            shape,
            costs.iter().map(|Cost { milliseconds: [small, large], .. }| {
                format!("{large:.1} ({:.1}×)", large / small)
            }),
        );
        visits.row(
            shape,
            costs.iter().filter_map(|Cost { visits_a_block: [small, large], .. }| {
                Some(format!("{:.2} → {:.2}", (*small)?, (*large)?))
            }),
        );
    }
    let megabytes = finished.rusage.maxrss / 1_000_000;
    format!(
        "{times}\n{visits}\nA process that reads the first shape at 200,000 blocks and solves its \
         liveness peaks at {megabytes} MB.\n"
    )
}

fn shapes(rounds: usize) -> Vec<(&'static str, Vec<Cost>)> {
    let shapes = [
        ("small loops and branches in one loop", Shape::Mixed),
        ("loops in a row", Shape::Nests(1)),
        ("nests 8 deep", Shape::Nests(8)),
        ("nests 100 deep", Shape::Nests(100)),
        ("a chain of cases in a loop", Shape::Switch),
    ];
    let mut rows = Vec::from(shapes.map(|(name, shape)| {
        eprintln!("measuring {name}");
        let programs = SIZES.map(|blocks| parse(shape, blocks));
        let functions = programs.each_ref().map(|program| program.function(Func::new(0)));
        (name, compare(functions, &over_meaning(), rounds))
    }));
    let bytes = [1_000, 10_000].map(switch);
    let modules = bytes.each_ref().map(|bytes| wasm::Module::read(bytes).expect("a valid module"));
    let functions =
        modules.each_ref().map(|module| module.functions().next().expect("one function"));
    let costs = compare(functions.each_ref(), &over_variables(), rounds);
    rows.push(("a 10,000-way switch in a loop", costs));
    rows
}

fn parse(shape: Shape, blocks: usize) -> tac::Program {
    tac::Program::parse(&shape.source(blocks)).expect("a valid program")
}

/// The cost of each job on a function, and on one ten times its size.
fn compare<F: Graph>(functions: [&F; 2], jobs: &[Job<F>], rounds: usize) -> Vec<Cost> {
    let cost = |job: &Job<F>| {
        let mut watches = <[Stopwatch; 2]>::default();
        let mut visits_a_block = [None; 2];
        for size in (0..2).cycle().take(2 * rounds) {
            watches[size].round(&[functions[size]], |f| {
                visits_a_block[size] = job(f).map(|visits| visits as f64 / f.block_count() as f64);
            });
            if watches[1].milliseconds() > 2000.0 {
                break;
            }
        }
        Cost { milliseconds: watches.map(|watch| watch.milliseconds()), visits_a_block }
    };
    jobs.iter().map(cost).collect()
}

/// A module whose one function loops around a `br_table` with so many `cases`.
fn switch(cases: u32) -> Vec<u8> {
    use wasm_encoder::{BlockType, CodeSection, FunctionSection, TypeSection, ValType};

    let mut body = wasm_encoder::Function::new([(cases + 1, ValType::I32)]);
    let mut code = body.instructions();
    code.loop_(BlockType::Empty);
    (0..cases).for_each(|_| _ = code.block(BlockType::Empty));
    code.local_get(0).br_table(0..cases - 1, cases - 1);
    for case in 1..=cases {
        code.end().local_get(0).i32_const(3).i32_mul().local_set(case);
        code.local_get(case).local_set(0).br(cases - case);
    }
    code.end().end();

    let mut types = TypeSection::new();
    types.ty().function([], []);
    let mut module = wasm_encoder::Module::new();
    module.section(&types).section(FunctionSection::new().function(0));
    module.section(CodeSection::new().function(&body));
    module.finish()
}

/// Reads the largest function and solves its liveness.
pub(crate) fn memory_run() {
    let program = parse(Shape::Mixed, SIZES[1]);
    black_box(Liveness.solve(program.function(Func::new(0))));
}

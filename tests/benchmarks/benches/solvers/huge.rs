//! How time, visits and memory grow on huge functions.

use std::hint::black_box;
use std::process::Command;
use std::{env, fs, thread};

use dataflow_analyses::analysis::{Liveness, MaybeUninitialised, ReachingDefinitions};
use dataflow_analyses::host::{Func, Graph, Module, Variables};
use dataflow_hosts::{tac, wasm};
use dataflow_tests::huge::Shape;

use crate::Options;
use crate::timing::Stopwatch;

/// The argument with which the benchmark starts itself to measure memory in a fresh process.
pub(crate) const MEMORY_RUN: &str = "--memory-run";

const SIZES: [usize; 2] = [20_000, 200_000];
const STACK_BYTES: usize = 2 << 20;

/// An analysis by name. Running it gives its visits to blocks, if it counts them.
type Job<F> = (&'static str, fn(&F) -> Option<usize>);

fn over_variables<F: Variables>() -> Vec<Job<F>> {
    vec![
        ("liveness", |f| Some(Liveness.solve(f).visits())),
        ("reaching definitions", |f| {
            Some(ReachingDefinitions::new(f).solve(f).visits())
        }),
        ("maybe uninitialised", |f| {
            Some(MaybeUninitialised.solve(f).visits())
        }),
    ]
}

pub(crate) fn run(options: &Options) {
    let small_stack = thread::Builder::new().stack_size(STACK_BYTES);
    thread::scope(|scope| {
        small_stack
            .spawn_scoped(scope, || shapes(options.rounds / 2))
            .map(drop)
    })
    .expect("a thread can be started");
    let program = env::current_exe().expect("the benchmark has a path");
    let status = Command::new(program).arg(MEMORY_RUN).status();
    assert!(status.is_ok_and(|status| status.success()));
}

fn shapes(rounds: usize) {
    let shapes = [
        ("small loops and branches in one loop", Shape::Mixed),
        ("loops in a row", Shape::Nests(1)),
        ("nests 8 deep", Shape::Nests(8)),
        ("nests 100 deep", Shape::Nests(100)),
        ("a chain of cases in a loop", Shape::Switch),
    ];
    for (name, shape) in shapes {
        let programs = SIZES.map(|blocks| parse(shape, blocks));
        let functions = programs
            .each_ref()
            .map(|program| program.function(Func::new(0)));
        compare(name, functions, &over_variables(), rounds);
    }
    let bytes = [1_000, 10_000].map(switch);
    let modules = bytes
        .each_ref()
        .map(|bytes| wasm::Module::read(bytes).expect("a valid module"));
    let functions = modules
        .each_ref()
        .map(|module| module.functions().next().expect("one function"));
    compare(
        "a switch in a loop",
        functions.each_ref(),
        &over_variables(),
        rounds,
    );
}

fn parse(shape: Shape, blocks: usize) -> tac::Program {
    tac::Program::parse(&shape.source(blocks)).expect("a valid program")
}

/// Prints the cost of each job on a function, and on one ten times its size.
fn compare<F: Variables>(shape: &str, functions: [&F; 2], jobs: &[Job<F>], rounds: usize) {
    let [small, large] = functions.map(Graph::block_count);
    println!(
        "{shape}: {small} and {large} blocks, {} variables",
        functions[1].var_count()
    );
    for (name, job) in jobs {
        let mut watches = <[Stopwatch; 2]>::default();
        let mut visits = [None; 2];
        for size in (0..2).cycle().take(2 * rounds) {
            watches[size].round(&[functions[size]], |f| visits[size] = job(f));
        }
        let [first, second] = watches.map(|watch| watch.milliseconds());
        print!(
            "  {name:22} {first:8.1} ms {second:8.1} ms {:6.1} times",
            second / first
        );
        if let [Some(first), Some(second)] = visits {
            let [first, second] = [first as f64 / small as f64, second as f64 / large as f64];
            print!(" {first:7.2} and {second:.2} visits a block");
        }
        println!();
    }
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
        code.end()
            .local_get(0)
            .i32_const(3)
            .i32_mul()
            .local_set(case);
        code.local_get(case).local_set(0).br(cases - case);
    }
    code.end().end();

    let mut types = TypeSection::new();
    types.ty().function([], []);
    let mut module = wasm_encoder::Module::new();
    module
        .section(&types)
        .section(FunctionSection::new().function(0));
    module.section(CodeSection::new().function(&body));
    module.finish()
}

/// Prints the peak memory of a process that reads the largest function and solves its liveness.
pub(crate) fn memory_run() {
    let program = parse(Shape::Mixed, SIZES[1]);
    black_box(Liveness.solve(program.function(Func::new(0))));
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    match peak.and_then(|peak| peak.trim().parse::<usize>().ok()) {
        Some(peak) => println!(
            "reading {} blocks and liveness peak at {} MB\n",
            SIZES[1],
            peak * 1024 / 1_000_000
        ),
        None => println!("this system does not report peak memory\n"),
    }
}

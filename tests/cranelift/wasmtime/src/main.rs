//! Compiles WASI programs with Wasmtime in four ways, runs them, and prints a table.
//!
//! Each function that Wasmtime's translator emits is optimised or not, checked by Cranelift's
//! verifier, and compiled at `opt_level=none` or `speed`. `NAME.wasm` must print `NAME.out`.
//!
//! `PASSES`, a list with commas, runs each of those passes once in place of the standard pipeline.
//! `REPEAT` says how often each module is compiled and run in each way. The least time counts.

mod wasi;

use std::cell::RefCell;
use std::env;
use std::path::{Path, PathBuf};
use std::time::Duration;

use cpu_time::ThreadTime;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{Context, verify_function};
use dataflow_analyses::Pipeline;
use dataflow_analyses::describe::Function;
use dataflow_hosts::cranelift::{Cranelift, optimize};
use wasmtime::{Config, Engine, Module, OptLevel, Result};

const WAYS: [(&str, bool, OptLevel); 4] = [
    ("`none`", false, OptLevel::None),
    ("ours, `none`", true, OptLevel::None),
    ("`speed`", false, OptLevel::Speed),
    ("ours, `speed`", true, OptLevel::Speed),
];

/// The sums over the functions of one compilation.
#[derive(Default)]
struct Totals {
    functions: usize,
    left_alone: usize,
    instructions: usize,
    bytes: usize,
    ours: Duration,
    cranelift: Duration,
}

thread_local! {
    static PIPELINE: RefCell<Option<Pipeline<Function<Cranelift>>>> = const { RefCell::new(None) };
    static TOTALS: RefCell<Totals> = RefCell::default();
}

/// Wasmtime calls this for each function.
fn compile(context: &mut Context, isa: &dyn TargetIsa) {
    let (mut totals, layout) = (TOTALS.take(), &context.func.layout);
    totals.functions += 1;
    totals.instructions += layout.blocks().flat_map(|block| layout.block_insts(block)).count();
    PIPELINE.with_borrow(|pipeline| {
        let Some(pipeline) = pipeline else { return };
        let start = ThreadTime::now();
        let report = optimize(&mut context.func, pipeline).expect("the function is in SSA form");
        totals.ours += start.elapsed();
        assert!(report.stood_aside.is_empty() && report.refused.is_empty(), "{report:?}");
        totals.left_alone += usize::from(report.changes == 0 && !report.remarks.is_empty());
        verify_function(&context.func, isa).expect("Cranelift's verifier accepts the result");
    });
    let start = ThreadTime::now();
    let code = context.compile(isa, &mut Default::default()).expect("Cranelift compiles it");
    totals.cranelift += start.elapsed();
    totals.bytes += code.code_buffer().len();
    TOTALS.set(totals);
}

fn repeat() -> usize {
    env::var("REPEAT").map_or(5, |count| count.parse().expect("`REPEAT` is a number"))
}

fn build(wasm: &[u8], is_ours: bool, level: OptLevel) -> Result<(Module, Totals)> {
    let pipeline = match env::var("PASSES") {
        Ok(names) => Pipeline::of(names.split(','))?.rounds(1),
        Err(_) => Pipeline::standard(),
    };
    PIPELINE.set(is_ours.then_some(pipeline));
    let engine = Engine::new(Config::new().cranelift_opt_level(level))?;
    let (module, mut best) = (Module::new(&engine, wasm)?, TOTALS.take());
    for _ in 1..repeat() {
        Module::new(&engine, wasm)?;
        let Totals { ours, cranelift, .. } = TOTALS.take();
        (best.ours, best.cranelift) = (best.ours.min(ours), best.cranelift.min(cranelift));
    }
    Ok((module, best))
}

fn measure(path: &Path) -> Result<()> {
    let (wasm, expected) = (std::fs::read(path)?, std::fs::read(path.with_extension("out"))?);
    let builds = WAYS.iter().map(|&(_, is_ours, level)| build(&wasm, is_ours, level));
    let builds = builds.collect::<Result<Vec<_>>>()?;
    let mut times = [Duration::MAX; WAYS.len()];
    for _ in 0..repeat() {
        for ((module, _), best) in builds.iter().zip(&mut times) {
            let (output, time) = wasi::run(module)?;
            assert!(output == expected, "{} prints something else", path.display());
            *best = time.min(*best);
        }
    }
    let name = path.file_stem().unwrap_or_default().display();
    let Totals { functions, left_alone, instructions, .. } = builds[1].1;
    eprintln!(
        "{name}: {functions} functions, {left_alone} left alone, {instructions} instructions"
    );
    for (((way, ..), (_, totals)), time) in WAYS.iter().zip(&builds).zip(times) {
        let [run, ours, cranelift] =
            [time, totals.ours, totals.cranelift].map(|time| time.as_secs_f64() * 1e3);
        let (size, each) = (totals.bytes / 1000, ours * 1e3 / instructions as f64);
        println!("| {name} | {way} | {size} | {run:.1} | {cranelift:.0} | {ours:.0} | {each:.1} |");
    }
    Ok(())
}

fn main() -> Result<()> {
    wasmtime_internal_cranelift::COMPILE.get_or_init(|| compile);
    println!("| module | compiled with | KB | run, ms | Cranelift, ms | ours, ms | µs each |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    env::args_os().skip(1).try_for_each(|path| measure(&PathBuf::from(path)))
}

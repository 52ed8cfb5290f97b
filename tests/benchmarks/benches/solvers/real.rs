//! Liveness and reaching definitions on every function of three real modules, against the peers.

use std::time::Duration;

use cpu_time::ThreadTime;
use dataflow_analyses::analysis::{Liveness, ReachingDefinitions};
use dataflow_analyses::runtime::{Direction, Fact, GenKillAnalysis, Graph, Workspace};
use dataflow_benchmarks::inputs;
use dataflow_hosts::Listing;
use dataflow_hosts::wasm::{Function, Module};

use crate::Options;
use crate::peers::rustc::{BitSet, Dense, Mixed};
use crate::peers::{datalog, floor, rustc, textbook};
use crate::report::Table;
use crate::timing::Stopwatch;

/// Ascent is left out of a case whose answer has more tuples than this.
const ASCENT_TUPLES: usize = 50_000_000;

/// The times of one analysis on one module, in milliseconds.
pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) ours: f64,
    /// Ours, without the vector instructions that are chosen at run time.
    portable: f64,
    /// On the better of its two kinds of set.
    pub(crate) rustc: f64,
    pub(crate) textbook: f64,
    ascent: Option<f64>,
    floor: f64,
    /// What it takes to number the facts, which no contender's time includes.
    numbering: f64,
}

/// Measures each module that can be found, and says which cannot.
pub(crate) fn run(options: &Options) -> Vec<Case> {
    let modules = [
        ("SQLite -O0", inputs::wasm_module("sqlite")),
        ("sql.js", inputs::sql_js()),
        ("esbuild", inputs::esbuild()),
    ];
    let mut cases = Vec::new();
    for (name, bytes) in modules {
        let Ok(bytes) = bytes.inspect_err(|why| println!("{name} is missing: {why}")) else {
            continue;
        };
        let module = Module::read(&bytes).expect("a valid module");
        let functions: Vec<_> = module.functions().collect();
        let blocks: usize = functions.iter().map(Graph::block_count).sum();
        eprintln!("measuring {name}: {} functions, {blocks} blocks", functions.len());
        cases.push(measure(format!("{name}, liveness"), &functions, |_| Liveness, options));
        let name = format!("{name}, reaching definitions");
        cases.push(measure(name, &functions, ReachingDefinitions::new, options));
    }
    cases
}

/// The table of times.
pub(crate) fn table(cases: &[Case]) -> Table {
    let heads = [
        "dataflow",
        "no AVX2",
        "rustc",
        "textbook",
        "Ascent",
        "floor",
        "numbering",
        "rustc ÷ dataflow",
    ];
    let mut table = Table::new("milliseconds", heads);
    for case in cases {
        let [ours, portable, rustc, textbook, floor, numbering] =
            [case.ours, case.portable, case.rustc, case.textbook, case.floor, case.numbering]
                .map(|time| format!("{time:.1}"));
        let ascent = case.ascent.map_or("-".to_owned(), |time| format!("{time:.0}"));
        let ratio = format!("{:.2}", case.rustc / case.ours);
        table.row(&case.name, [ours, portable, rustc, textbook, ascent, floor, numbering, ratio]);
    }
    table
}

/// A line for the geometric mean of each ratio, over the cases that have it.
pub(crate) fn means(cases: &[Case]) -> String {
    let line = |name: &str, ratio: fn(&Case) -> Option<f64>| {
        let logs: Vec<_> = cases.iter().filter_map(ratio).map(f64::ln).collect();
        let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
        match logs.len() {
            0 => String::new(),
            count if count < cases.len() => format!("{name}, in {count} cases: {mean:.2}\n"),
            _ => format!("{name}: {mean:.2}\n"),
        }
    };
    [
        format!("geometric means of {} cases\n", cases.len()),
        line("gain from AVX2", |case| Some(case.portable / case.ours)),
        line("times the floor", |case| Some(case.ours / case.floor)),
        line("speed-up over Ascent", |case| Some(case.ascent? / case.ours)),
        line("speed-up over the textbook", |case| Some(case.textbook / case.ours)),
        line("with the numbering added to both, over rustc", |case| {
            Some((case.rustc + case.numbering) / (case.ours + case.numbering))
        }),
        line("speed-up over rustc", |case| Some(case.rustc / case.ours)),
    ]
    .concat()
}

fn measure<'m, A: GenKillAnalysis<Function<'m>>>(
    name: String,
    functions: &[Function<'m>],
    describe: impl Fn(&Function<'m>) -> A,
    options: &Options,
) -> Case {
    let problems: Vec<_> = functions.iter().map(|ir| (describe(ir), ir)).collect();
    let tuples: usize = problems.iter().map(|(analysis, ir)| check(analysis, ir)).sum();
    let [mut ours, mut portable, mut dense, mut mixed, mut textbook, mut floor, mut numbering] =
        <[Stopwatch; 7]>::default();
    let mut workspace = Workspace::new().portable();
    // Otherwise a contender would pay for the cache and the heap that the one before it left.
    let level =
        || Stopwatch::default().round(&problems, |(analysis, ir)| floor::pass(analysis, *ir));
    for _ in 0..options.rounds {
        level();
        ours.round(&problems, |(analysis, ir)| analysis.solve(ir));
        level();
        dense.round(&problems, |(analysis, ir)| rustc::solve::<Dense, _, _>(analysis, *ir));
        level();
        floor.round(&problems, |(analysis, ir)| floor::pass(analysis, *ir));
        level();
        mixed.round(&problems, |(analysis, ir)| rustc::solve::<Mixed, _, _>(analysis, *ir));
        level();
        portable.round(&problems, |(analysis, ir)| analysis.try_solve_in(ir, &mut workspace));
        level();
        numbering.round(functions, &describe);
        level();
        textbook.round(&problems, |(analysis, ir)| textbook::solve(analysis, *ir));
    }
    let mut ascent = None;
    if options.ascent && tuples > ASCENT_TUPLES {
        println!("Ascent is left out of {name}: the answer has {tuples} tuples");
    } else if options.ascent {
        let times = problems.iter().map(|(analysis, ir)| time_ascent(analysis, ir));
        ascent = Some(times.sum::<Duration>().as_secs_f64() * 1e3);
    }
    Case {
        name,
        ours: ours.milliseconds(),
        portable: portable.milliseconds(),
        rustc: dense.milliseconds().min(mixed.milliseconds()),
        textbook: textbook.milliseconds(),
        ascent,
        floor: floor.milliseconds(),
        numbering: numbering.milliseconds(),
    }
}

/// Our answer as the peers give it: the facts that flow into each block.
fn inputs_of<'m, A: GenKillAnalysis<Function<'m>>>(
    analysis: &A,
    ir: &Function<'m>,
) -> Vec<Vec<usize>> {
    let solution = analysis.solve(ir);
    let input = |block| match A::DIRECTION {
        Direction::Forward => solution.entry(block),
        Direction::Backward => solution.exit(block),
    };
    ir.blocks().map(|block| input(block).iter().map(Fact::index).collect()).collect()
}

/// Checks that the bit-vector peers agree with us, and gives the size of the answer.
fn check<'m, A: GenKillAnalysis<Function<'m>>>(analysis: &A, ir: &Function<'m>) -> usize {
    let ours = inputs_of(analysis, ir);
    let dense = rustc::solve::<Dense, _, _>(analysis, ir);
    let mixed = rustc::solve::<Mixed, _, _>(analysis, ir);
    let textbook = textbook::solve(analysis, ir);
    for (block, facts) in ours.iter().enumerate() {
        let facts = || facts.iter().copied();
        let agree = facts().eq(dense[block].ones())
            && facts().eq(mixed[block].ones())
            && facts().eq(textbook[block].ones());
        assert!(agree, "{} differs in block {block} of {}", A::NAME, ir.name());
    }
    ours.iter().map(Vec::len).sum()
}

/// Ascent takes seconds, so one run is both timed and checked.
fn time_ascent<'m, A: GenKillAnalysis<Function<'m>>>(analysis: &A, ir: &Function<'m>) -> Duration {
    let start = ThreadTime::now();
    let tuples = datalog::solve(analysis, ir);
    let time = start.elapsed();
    let mut theirs = vec![Vec::new(); ir.block_count()];
    for (block, fact, _) in tuples {
        theirs[block as usize].push(fact as usize);
    }
    theirs.iter_mut().for_each(|facts| facts.sort_unstable());
    assert!(theirs == inputs_of(analysis, ir), "Ascent's {} differs in {}", A::NAME, ir.name());
    time
}

//! Liveness and reaching definitions on every function of three real modules, against the peers.

use dataflow_analyses::analysis::{Liveness, ReachingDefinitions};
use dataflow_analyses::runtime::{Direction, Fact, GenKillAnalysis, Graph};
use dataflow_benchmarks::inputs;
use dataflow_hosts::Listing;
use dataflow_hosts::wasm::{Function, Module};

use crate::Options;
use crate::peers::rustc::{BitSet, Dense, Mixed};
use crate::peers::{datalog, floor, rustc, textbook};
use crate::timing::Stopwatch;

/// Ascent is left out of a case whose answer has more tuples than this.
const ASCENT_TUPLES: usize = 50_000_000;

/// The times of one analysis on one module, in milliseconds.
pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) ours: f64,
    pub(crate) rustc: f64,
    pub(crate) textbook: f64,
    pub(crate) ascent: Option<f64>,
    pub(crate) floor: f64,
}

/// Measures each module that can be found, and prints a line for each case.
pub(crate) fn run(options: &Options) -> Vec<Case> {
    let modules = [
        ("SQLite -O0", inputs::wasm_module("sqlite")),
        ("sql.js", inputs::sql_js()),
        ("esbuild", inputs::esbuild()),
    ];
    println!(
        "{:32} {:>9} {:>9} {:>9} {:>9} {:>9} {:>9} {:>9}",
        "milliseconds", "ours", "dense", "mixed", "textbook", "Ascent", "floor", "speed-up"
    );
    let mut cases = Vec::new();
    for (name, bytes) in modules {
        let Ok(bytes) = bytes.inspect_err(|why| println!("{name} is missing: {why}")) else {
            continue;
        };
        let module = Module::read(&bytes).expect("a valid module");
        let functions: Vec<_> = module.functions().collect();
        let liveness: Vec<_> = functions.iter().map(|f| (Liveness, f)).collect();
        cases.push(measure(format!("{name}, liveness"), &liveness, options));
        let reaching: Vec<_> = functions
            .iter()
            .map(|f| (ReachingDefinitions::new(f), f))
            .collect();
        cases.push(measure(
            format!("{name}, reaching definitions"),
            &reaching,
            options,
        ));

        let mut numbering = Stopwatch::default();
        (0..options.rounds).for_each(|_| numbering.round(&functions, ReachingDefinitions::new));
        println!(
            "  {} functions, {} blocks; all share a numbering of definitions that takes {:.2}",
            functions.len(),
            functions.iter().map(Graph::block_count).sum::<usize>(),
            numbering.milliseconds(),
        );
    }
    cases
}

fn measure<'m, A: GenKillAnalysis<Function<'m>>>(
    name: String,
    problems: &[(A, &Function<'m>)],
    options: &Options,
) -> Case {
    let tuples: usize = problems
        .iter()
        .map(|(analysis, ir)| check(analysis, ir))
        .sum();
    let [mut ours, mut dense, mut mixed, mut textbook, mut floor] = <[Stopwatch; 5]>::default();
    for _ in 0..options.rounds {
        ours.round(problems, |(analysis, ir)| analysis.solve(ir));
        dense.round(problems, |(analysis, ir)| {
            rustc::solve::<Dense, _, _>(analysis, *ir)
        });
        mixed.round(problems, |(analysis, ir)| {
            rustc::solve::<Mixed, _, _>(analysis, *ir)
        });
        textbook.round(problems, |(analysis, ir)| textbook::solve(analysis, *ir));
        floor.round(problems, |(analysis, ir)| floor::pass(analysis, *ir));
    }
    let ascent = (options.ascent && tuples <= ASCENT_TUPLES).then(|| {
        problems
            .iter()
            .for_each(|(analysis, ir)| check_ascent(analysis, ir));
        let mut ascent = Stopwatch::default();
        (0..2).for_each(|_| ascent.round(problems, |(analysis, ir)| datalog::solve(analysis, *ir)));
        ascent.milliseconds()
    });
    let [ours, dense, mixed, textbook, floor] =
        [ours, dense, mixed, textbook, floor].map(|watch| watch.milliseconds());
    let rustc = dense.min(mixed);
    println!(
        "{name:32} {ours:9.2} {dense:9.2} {mixed:9.2} {textbook:9.2} {:>9} {floor:9.2} {:9.2}",
        ascent.map_or("-".to_owned(), |time| format!("{time:.0}")),
        rustc / ours,
    );
    if options.ascent && ascent.is_none() {
        println!("  left Ascent out: the answer has {tuples} tuples");
    }
    Case {
        name,
        ours,
        rustc,
        textbook,
        ascent,
        floor,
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
    ir.blocks()
        .map(|block| input(block).iter().map(Fact::index).collect())
        .collect()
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
        assert!(
            agree,
            "{} differs in block {block} of {}",
            A::NAME,
            ir.name()
        );
    }
    ours.iter().map(Vec::len).sum()
}

fn check_ascent<'m, A: GenKillAnalysis<Function<'m>>>(analysis: &A, ir: &Function<'m>) {
    let mut theirs = vec![Vec::new(); ir.block_count()];
    for (block, fact, _) in datalog::solve(analysis, ir) {
        theirs[block as usize].push(fact as usize);
    }
    theirs.iter_mut().for_each(|facts| facts.sort_unstable());
    assert!(
        theirs == inputs_of(analysis, ir),
        "Ascent's {} differs in {}",
        A::NAME,
        ir.name()
    );
}

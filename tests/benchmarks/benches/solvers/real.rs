//! Four problems on every function of three real modules, and two on one huge function, against
//! the peers.

use std::collections::HashMap;

use dataflow_analyses::host::{Graph, Variables};
use dataflow_benchmarks::inputs;
use dataflow_hosts::Listing;
use dataflow_hosts::wasm::{Function, Module};
use dataflow_runtime::Meet;

use crate::cfg::{Builder, Cfg};
use crate::peers::tuned::Problem;
use crate::race::{self, Case};
use crate::report::Table;
use crate::{Options, synthetic};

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
        let graphs: Vec<Cfg> = module.functions().map(|function| graph(&function)).collect();
        let blocks: usize = graphs.iter().map(|cfg| cfg.blocks).sum();
        eprintln!("measuring {name}: {} functions, {blocks} blocks", graphs.len());
        let problems = [Problem::Live, Problem::Reach, Problem::Available, Problem::Busy];
        cases.extend(problems.map(|problem| race::run(name, &graphs, problem, options)));
    }
    cases
}

/// Measures the synthetic function, on which the slower peers take seconds.
pub(crate) fn run_synthetic() -> [Case; 2] {
    let (graphs, options) = ([synthetic::generate()], Options { rounds: 3, ascent: false });
    [Problem::Live, Problem::Reach]
        .map(|problem| race::run("20,000 blocks", &graphs, problem, &options))
}

/// The graph of `function`. An expression is a run of operators that reads a local and is stored
/// in one.
fn graph(function: &Function) -> Cfg {
    let (mut graph, mut texts) = (Builder::default(), HashMap::new());
    for block in function.blocks() {
        let here = graph.block(&[]);
        function.successors(block).for_each(|to| graph.edge(here, to.index() as u32));
        for inst in function.instructions(block) {
            let mut reads: Vec<u32> = function.uses(inst).map(|var| var.index() as u32).collect();
            reads.iter().for_each(|&var| graph.read(here, var));
            reads.sort_unstable();
            if let Some(var) = function.defs(inst).next() {
                let next = texts.len() as u32;
                let value = (!reads.is_empty())
                    .then(|| (reads, *texts.entry(function.expression_text(inst)).or_insert(next)));
                graph.write(here, var.index() as u32, value);
            }
        }
    }
    graph.finish(function.var_count())
}

/// The table of times.
pub(crate) fn table<'a>(cases: impl Iterator<Item = &'a Case>) -> Table {
    let heads = ["dataflow", "hand-tuned", "rustc", "textbook", "Ascent", "floor"];
    let mut table = Table::new("milliseconds", heads);
    for case in cases {
        let [ours, tuned, rustc, textbook, floor] =
            [case.ours, case.tuned, case.rustc, case.textbook, case.floor]
                .map(|time| format!("{time:.1}"));
        let ascent = case.ascent.map_or("-".to_owned(), |time| format!("{time:.0}"));
        table.row(&case.name, [ours, tuned, rustc, textbook, ascent, floor]);
    }
    table
}

/// The geometric mean of each peer's time over ours.
pub(crate) fn means(cases: &[Case]) -> Table {
    let heads = ["hand-tuned", "rustc", "textbook", "Ascent", "floor"];
    let peers: [fn(&Case) -> Option<f64>; 5] = [
        |case| Some(case.tuned),
        |case| Some(case.rustc),
        |case| Some(case.textbook),
        |case| case.ascent,
        |case| Some(case.floor),
    ];
    let mut table = Table::new("times as long as dataflow", heads);
    for (name, meet) in [("unions", Meet::Union), ("intersections", Meet::Intersection)] {
        table.row(name, peers.map(|peer| mean_ratio(cases, meet, peer)));
    }
    table
}

/// The geometric mean of the time of `peer` over ours, in the cases of one `meet` that have it.
pub(crate) fn mean_ratio(cases: &[Case], meet: Meet, peer: fn(&Case) -> Option<f64>) -> String {
    let cases = cases.iter().filter(|case| case.meet == meet);
    let logs: Vec<f64> = cases.filter_map(|case| Some((peer(case)? / case.ours).ln())).collect();
    match logs.len() {
        0 => "-".to_owned(),
        count => format!("{:.2}", (logs.iter().sum::<f64>() / count as f64).exp()),
    }
}

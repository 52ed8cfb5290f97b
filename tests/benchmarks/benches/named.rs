//! Times facts by name beside numbered ones, on every function of three real modules.
//!
//! ```text
//! cargo bench --bench named
//! ```

#[path = "solvers/timing.rs"]
mod timing;

use dataflow_analyses::analysis::Liveness;
use dataflow_analyses::host::{Inst, Var, Variables};
use dataflow_benchmarks::inputs;
use dataflow_hosts::wasm::{Function, Module};
use dataflow_runtime::{Analyze, Fact, Graph, Results, SetAnalysis, Solution, dataflow};
use rustc_hash::FxHashMap;

use self::timing::Stopwatch;

const ROUNDS: usize = 15;

/// `Liveness` without its `count`.
#[dataflow(
    direction = backward, meet = union, ir = impl Variables, facts = Var,
    effect = |ir, inst, live| {
        live.remove_all(ir.defs(inst));
        live.extend(ir.uses(inst));
    },
)]
struct LiveVariables;

/// A variable that can only be hashed, so that it must be looked up in a table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Opaque(Var);

#[dataflow(
    direction = backward, meet = union, ir = impl Variables, facts = Opaque,
    gen = |ir, inst| ir.uses(inst).map(Opaque), kill = |ir, inst| ir.defs(inst).map(Opaque),
)]
struct LiveOpaque;

/// Liveness for an IR that knows its variables as strings. The field stands for those of the IR.
#[dataflow(
    direction = backward, meet = union, ir = impl Variables, facts = &'a str,
    gen = |ir, inst| ir.uses(inst).map(|var| self.0[var.index()]),
    kill = |ir, inst| ir.defs(inst).map(|var| self.0[var.index()]),
)]
struct LiveStrings<'a>(&'a [&'a str]);

/// The same, numbered by its user: one lookup for each mention, whose answers are kept in a list.
#[dataflow(
    direction = backward, meet = union, ir = Function<'_>, facts = u32, count = |_| self.count,
    effect = |_, inst, live| {
        let [start, reads, end] = self.spans[inst.index()].map(|at| at as usize);
        live.remove_all(self.mentions[start..reads].iter().copied());
        live.extend(self.mentions[reads..end].iter().copied());
    },
)]
#[derive(Default)]
struct NumberedStrings {
    count: usize,
    mentions: Vec<u32>,
    /// By instruction: where its writes start, where its reads do, and where they end.
    spans: Vec<[u32; 3]>,
}

impl NumberedStrings {
    fn new(ir: &Function<'_>, names: &[&str]) -> Self {
        let (mut this, mut numbers) = (Self::default(), FxHashMap::default());
        for inst in ir.blocks().flat_map(|block| ir.instructions(block)) {
            let start = this.mentions.len();
            for var in ir.defs(inst).chain(ir.uses(inst)) {
                let next = numbers.len() as u32;
                this.mentions.push(*numbers.entry(names[var.index()]).or_insert(next));
            }
            let span = [start, start + ir.defs(inst).count(), this.mentions.len()];
            this.spans.resize(this.spans.len().max(inst.index() + 1), [0; 3]);
            this.spans[inst.index()] = span.map(|at| at as u32);
        }
        Self { count: numbers.len(), ..this }
    }
}

/// The variable that `inst` writes and the last that it reads, as a stand-in for a copy.
fn copy(ir: &Function<'_>, inst: Inst) -> Option<[Var; 2]> {
    Some([ir.defs(inst).next()?, ir.uses(inst).last()?])
}

/// Available copies: a write kills every copy that mentions its variable.
#[dataflow(
    direction = forward, meet = intersection, ir = Function<'_>, facts = [Var; 2],
    group = Var, groups = |_, copy| copy,
    gen = copy, kill_groups = |ir, inst| ir.defs(inst),
)]
struct NamedCopies;

/// The same, numbered by its user, with a list of the copies that mention each variable.
#[dataflow(
    direction = forward, meet = intersection, ir = Function<'_>, facts = u32, count = |_| self.count,
    gen = |_, inst| self.made.get(inst.index()).copied().flatten(),
    kill = |ir, inst| ir.defs(inst).flat_map(|var| &self.mentioning[var.index()]).copied(),
)]
struct NumberedCopies {
    count: usize,
    made: Vec<Option<u32>>,
    mentioning: Vec<Vec<u32>>,
}

impl NumberedCopies {
    fn new(ir: &Function<'_>) -> Self {
        let (mut made, mut mentioning) = (Vec::new(), vec![Vec::new(); ir.var_count()]);
        let mut numbers = FxHashMap::default();
        for inst in ir.blocks().flat_map(|block| ir.instructions(block)) {
            let Some(copy) = copy(ir, inst) else { continue };
            let next = numbers.len() as u32;
            made.resize(made.len().max(inst.index() + 1), None);
            made[inst.index()] = Some(*numbers.entry(copy).or_insert_with(|| {
                copy.iter().for_each(|var| mentioning[var.index()].push(next));
                next
            }));
        }
        Self { count: numbers.len(), made, mentioning }
    }
}

fn main() {
    let modules = [
        ("SQLite -O0", inputs::wasm_module("sqlite")),
        ("sql.js", inputs::sql_js()),
        ("esbuild", inputs::esbuild()),
    ];
    println!("| milliseconds | numbered | named | named ÷ numbered |\n| --- | --: | --: | --: |");
    for (name, bytes) in modules {
        let Ok(bytes) = bytes.inspect_err(|why| eprintln!("{name} is missing: {why}")) else {
            continue;
        };
        let module = Module::read(&bytes).expect("a valid module");
        let functions = Vec::from_iter(module.functions());
        let most = functions.iter().map(Variables::var_count).max().unwrap_or(0);
        let strings = Vec::from_iter((0..most).map(|var| format!("local_{var}")));
        let names = Vec::from_iter(strings.iter().map(String::as_str));
        let by_string = LiveStrings(&names);
        let case = |facts: &str| format!("{name}, {facts}");
        race(&case("liveness of integers"), &functions, &LiveVariables, |ir| Liveness.solve(ir));
        race(&case("liveness of hashed integers"), &functions, &LiveOpaque, |ir| {
            Liveness.solve(ir)
        });
        race(&case("liveness of strings"), &functions, &by_string, |ir| {
            NumberedStrings::new(ir, &names).solve(ir)
        });
        race(&case("available copies"), &functions, &NamedCopies, |ir| {
            NumberedCopies::new(ir).solve(ir)
        });
    }
}

/// Checks that both ways find as many facts everywhere, and prints a row with their times.
fn race<'a, 'm, A, F: Fact>(
    case: &str,
    functions: &'a [Function<'m>],
    named: &'a A,
    numbered: impl Fn(&Function<'m>) -> Solution<F>,
) where
    A: SetAnalysis<'a, Function<'m>>
        + Analyze<'a, Function<'m>, Results = Results<'a, A, Function<'m>>>,
{
    let functions = Vec::from_iter(functions);
    for &ir in &functions {
        let (results, solution) = (named.analyze(ir), numbered(ir));
        let agree =
            ir.blocks().all(|block| results.exit(block).len() == solution.exit(block).len());
        assert!(agree, "the two ways differ in {case}");
    }
    let [mut by_number, mut by_name] = <[Stopwatch; 2]>::default();
    for _ in 0..ROUNDS {
        by_number.round(&functions, |ir| numbered(ir));
        by_name.round(&functions, |&ir| named.analyze(ir));
    }
    let [by_number, by_name] = [by_number, by_name].map(|watch| watch.milliseconds());
    println!("| {case} | {by_number:.1} | {by_name:.1} | {:.2} |", by_name / by_number);
}

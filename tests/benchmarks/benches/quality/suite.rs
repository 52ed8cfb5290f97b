//! Bril's benchmarks before and after the standard pipeline, beside LLVM's figures.

use std::collections::HashMap;
use std::fs;
use std::time::Duration;

use dataflow_analyses::Pipeline;
use dataflow_analyses::host::{Graph, Module};
use dataflow_hosts::bril::Program;
use dataflow_tests::corpus::{self, Case};

use crate::fastest;

const ROUNDS: usize = 9;

/// One program. All but the times are ratios of after to before.
struct Row {
    instructions: f64,
    operations: f64,
    llvm: Option<f64>,
    size: f64,
    optimising: Duration,
    reading_and_printing: Duration,
}

pub(crate) fn report() {
    let cases = corpus::upstream("benchmarks");
    if cases.is_empty() {
        return;
    }
    let llvm = llvm_ratios();
    println!(
        "{:36} instructions operations  LLVM -O2   size      time",
        "program"
    );
    let mut rows = Vec::new();
    for case in &cases {
        let folder = case
            .path
            .parent()
            .and_then(|it| it.file_name())
            .unwrap_or_default();
        let name = format!("{}/{}", folder.display(), case.name());
        rows.push(measure(case, llvm.get(&name).copied()));
        print(&name, &rows[rows.len() - 1]);
    }
    // Each ratio is floored, so that one deleted loop does not carry the mean.
    let mean = |ratio: fn(&Row) -> Option<f64>| {
        let logs: Vec<f64> = rows
            .iter()
            .filter_map(ratio)
            .map(|it| it.max(0.1).ln())
            .collect();
        (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
    };
    let all = Row {
        instructions: mean(|row| Some(row.instructions)).unwrap_or(1.0),
        operations: mean(|row| Some(row.operations)).unwrap_or(1.0),
        llvm: mean(|row| row.llvm),
        size: mean(|row| Some(row.size)).unwrap_or(1.0),
        optimising: rows.iter().map(|row| row.optimising).sum(),
        reading_and_printing: rows.iter().map(|row| row.reading_and_printing).sum(),
    };
    print(&format!("all {}, geometric mean", rows.len()), &all);
    let worst = rows.iter().map(|row| row.instructions).fold(0.0, f64::max);
    let slowdown = all.optimising.div_duration_f64(all.reading_and_printing);
    println!("most instructions in one program: {worst:.3} of the original");
    println!("optimising takes {slowdown:.1} times as long as reading and printing");
}

fn print(name: &str, row: &Row) {
    let Row {
        instructions,
        operations,
        size,
        optimising,
        ..
    } = row;
    let llvm = row
        .llvm
        .map_or("-".to_owned(), |ratio| format!("{ratio:.3}"));
    println!(
        "{name:36} {instructions:12.3} {operations:10.3} {llvm:>9} {size:6.2} {optimising:9.1?}"
    );
}

fn measure(case: &Case, llvm: Option<f64>) -> Row {
    let read = |text: &str| Program::parse(text).expect("the program reads");
    let pipeline = Pipeline::standard();
    let optimise = |mut program: Program| pipeline.run_module(&mut program).map(|_| program);
    let before = read(&case.text);
    let after = read(
        &optimise(before.clone())
            .expect("nothing is verified")
            .to_string(),
    );
    let [(expected, old), (output, new)] = [&before, &after].map(|program| {
        let mut output = Vec::new();
        let profile = program.run(&case.args(), &mut output);
        (
            output,
            profile.unwrap_or_else(|error| panic!("{}: {error}", case.name())),
        )
    });
    assert!(output == expected, "{} prints something else", case.name());
    Row {
        instructions: new.instructions as f64 / old.instructions as f64,
        operations: new.operations as f64 / old.operations as f64,
        llvm,
        size: size(&after) as f64 / size(&before) as f64,
        optimising: fastest(ROUNDS, || before.clone(), optimise),
        reading_and_printing: fastest(ROUNDS, || (), |()| read(&case.text).to_string()),
    }
}

fn size(program: &Program) -> usize {
    let functions = program.functions().map(|func| program.function(func));
    functions
        .flat_map(|it| it.blocks().map(|block| it.instructions(block).count()))
        .sum()
}

/// The operations after LLVM to those before, by program, if `BRIL_DIR` has that table.
fn llvm_ratios() -> HashMap<String, f64> {
    let path = corpus::folder("BRIL_DIR")
        .unwrap_or_default()
        .join("llvm-o2.tsv");
    let table = fs::read_to_string(path).unwrap_or_default();
    let ratio = |line: &str| {
        let [name, before, after, ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            return None;
        };
        Some((
            name.to_owned(),
            after.parse::<f64>().ok()? / before.parse::<f64>().ok()?,
        ))
    };
    table.lines().filter_map(ratio).collect()
}

//! Bril's benchmarks before and after the standard pipeline, beside LLVM's figures.

use std::collections::HashMap;
use std::fs;
use std::time::Duration;

use dataflow_analyses::Pipeline;
use dataflow_hosts::bril::Program;
use dataflow_tests::corpus;
use dataflow_tests::quality::{Ratios, mean};

use crate::fastest;

const ROUNDS: usize = 9;

pub(crate) fn report() {
    if corpus::folder("BRIL_DIR").is_none() {
        return println!("Bril's benchmarks are left out: BRIL_DIR is not set");
    }
    let (cases, llvm) = (corpus::upstream("benchmarks"), llvm_ratios());
    println!("{:36} instructions operations  LLVM -O2   size      time", "program");
    let pipeline = Pipeline::standard();
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    let (mut optimising, mut copying) = (Duration::ZERO, Duration::ZERO);
    for case in &cases {
        let folder = case.path.parent().and_then(|it| it.file_name()).unwrap_or_default();
        let name = format!("{}/{}", folder.display(), case.name());
        let (ratios, llvm) = (Ratios::of(case), llvm.get(&name).copied());
        let read = || Program::parse(&case.text).expect("the program reads");
        let time = fastest(ROUNDS, read, |mut program| pipeline.run_module(&mut program));
        print(&name, ratios, llvm, time);
        optimising += time;
        copying += fastest(ROUNDS, || (), |()| read().to_string());
        ours.push(ratios);
        theirs.extend(llvm);
    }
    let ratios: [fn(&Ratios) -> f64; 3] = [|it| it.instructions, |it| it.operations, |it| it.size];
    let [instructions, operations, size] =
        ratios.map(|it| mean(ours.iter().map(it)).unwrap_or(1.0));
    let name = format!("all {}, geometric mean", cases.len());
    print(&name, Ratios { instructions, operations, size }, mean(theirs.into_iter()), optimising);
    let worst = ours.iter().map(|it| it.instructions).fold(0.0, f64::max);
    println!("most instructions in one program: {worst:.3} of the original");
    let slowdown = optimising.div_duration_f64(copying);
    println!("optimising takes {slowdown:.1} times as long as reading and printing");
}

fn print(name: &str, ratios: Ratios, llvm: Option<f64>, time: Duration) {
    let Ratios { instructions, operations, size } = ratios;
    let llvm = llvm.map_or("-".to_owned(), |ratio| format!("{ratio:.3}"));
    println!("{name:36} {instructions:12.3} {operations:10.3} {llvm:>9} {size:6.2} {time:9.1?}");
}

/// The operations after LLVM to those before, by program, if `BRIL_DIR` has that table.
fn llvm_ratios() -> HashMap<String, f64> {
    let path = corpus::folder("BRIL_DIR").unwrap_or_default().join("llvm-o2.tsv");
    let table = fs::read_to_string(path).unwrap_or_default();
    let ratio = |line: &str| {
        let mut fields = line.split('\t');
        let name = fields.next()?.to_owned();
        let [before, after] = [(); 2].map(|()| fields.next()?.parse::<f64>().ok());
        Some((name, after? / before?))
    };
    table.lines().filter_map(ratio).collect()
}

//! The compile time that one more analysis adds to a crate.

use std::fs;
use std::path::Path;
use std::process::Command;

use dataflow_benchmarks::inputs;
use wait4::Wait4;

use crate::Options;
use crate::report::Table;

/// The crate is built with one analysis, and with this many more.
const MORE: usize = 8;

const IR: &str = "
use dataflow_runtime::{Analysis, Block, Graph, Lattice, dataflow};
pub struct Ir(Vec<(Vec<Block>, Vec<[usize; 16]>)>, usize);
impl Graph for Ir {
    type Inst = [usize; 16];
    fn block_count(&self) -> usize { self.0.len() }
    fn successors(&self, b: Block) -> impl Iterator<Item = Block> { self.0[b.index()].0.iter().copied() }
    fn instructions(&self, b: Block) -> impl DoubleEndedIterator<Item = [usize; 16]> { self.0[b.index()].1.iter().copied() }
}
#[derive(Clone)]
pub struct Most(usize);
impl Lattice for Most {
    fn join(&mut self, other: &Self) -> bool { let grows = other.0 > self.0; self.0 = self.0.max(other.0); grows }
}
";

/// The keys of each kind of analysis. `#` is its number, so that no two compile to the same code.
const KINDS: [(&str, &str); 3] = [
    (
        "`gen` and `kill`",
        "meet = union, facts = usize, count = |ir| ir.1, gen = |_, i| [i[#]], kill = |_, i| [i[15]]",
    ),
    (
        "`transfer`",
        "meet = union, facts = usize, count = |ir| ir.1, transfer = |_, i, set| if set.contains(i[15]) { set.insert(i[#]) }",
    ),
    (
        "a lattice",
        "meet = lattice, state = Most, boundary = |_| Most(0), transfer = |_, i, most| most.0 = most.0.max(i[#])",
    ),
];

const COMMANDS: [&str; 3] = ["check", "build", "build --release"];

pub(crate) fn run(options: &Options) -> Table {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("compile-time");
    let runtime = inputs::repository().join("dataflow-runtime");
    let manifest = format!(
        "[package]\nname = 'user'\nedition = '2024'\n[workspace]\n\
         [dependencies]\ndataflow-runtime.path = '{}'\n",
        runtime.display()
    );
    fs::create_dir_all(folder.join("src")).expect("the folder can be made");
    fs::write(folder.join("Cargo.toml"), manifest).expect("the manifest can be written");

    let mut table = Table::new("milliseconds for each analysis", COMMANDS);
    for (kind, keys) in KINDS {
        eprintln!("compiling analyses with {kind}");
        table.row(
            kind,
            COMMANDS.map(|command| {
                // The first build is also that of the dependencies.
                seconds(&folder, command, "");
                let [one, many] = [1, 1 + MORE].map(|count| {
                    let times = (0..options.rounds / 5)
                        .map(|_| seconds(&folder, command, &source(keys, count)));
                    times.fold(f64::MAX, f64::min)
                });
                format!("{:.0}", (many - one) * 1e3 / MORE as f64)
            }),
        );
    }
    table
}

/// A library that defines and solves `count` analyses.
fn source(keys: &str, count: usize) -> String {
    let analysis = |number: usize| {
        let keys = keys.replace('#', &number.to_string());
        format!(
            "#[dataflow(direction = backward, ir = Ir, {keys})] struct A{number};
             pub fn solve{number}(ir: &Ir) {{ std::hint::black_box(A{number}.solve(ir)); }}\n"
        )
    };
    IR.to_owned() + &(0..count).map(analysis).collect::<String>()
}

/// The processor time of a Cargo `command`, with all that it starts, on a library of `source`.
fn seconds(folder: &Path, command: &str, source: &str) -> f64 {
    let source = format!("#![allow(unused)]\n{source}");
    fs::write(folder.join("src/lib.rs"), source).expect("the library can be written");
    let child = Command::new(env!("CARGO"))
        .args(command.split(' '))
        .args(["--quiet", "--target-dir", "target"])
        .env("CARGO_INCREMENTAL", "0")
        .current_dir(folder)
        .spawn();
    let finished = child.and_then(|child| child.wait4()).expect("Cargo can be started");
    assert!(finished.status.success(), "`cargo {command}` failed");
    (finished.rusage.utime + finished.rusage.stime).as_secs_f64()
}

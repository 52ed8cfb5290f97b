//! Taint tracking: input must be escaped before it is run as a query.
//!
//! Whether a copy taints its result depends on the state, so this uses `transfer`.

mod cfg;

use cfg::Cfg;
use dataflow_runtime::{Graph, dataflow};

const VARIABLES: [&str; 3] = ["name", "age", "sql"];
const NAME: usize = 0;
const AGE: usize = 1;
const SQL: usize = 2;

#[derive(Clone, Copy)]
enum Inst {
    Input(usize),
    Escape(usize),
    Copy { to: usize, from: usize },
    Run(usize),
}

/// A variable is tainted where some path brings it input that has not been escaped.
#[dataflow(
    direction = forward,
    meet = union,
    ir = Cfg<Inst>,
    facts = usize,
    count = |_| VARIABLES.len(),
    transfer = |_, inst, tainted| match inst {
        Inst::Input(var) => tainted.insert(var),
        Inst::Copy { to, from } if tainted.contains(from) => tainted.insert(to),
        Inst::Copy { to, .. } | Inst::Escape(to) => tainted.remove(to),
        Inst::Run(_) => {}
    },
)]
struct Tainted;

fn check(program: &Cfg<Inst>) -> Vec<String> {
    let tainted = Tainted.solve(program);
    let mut cursor = tainted.cursor(&Tainted, program);
    let mut warnings = Vec::new();
    for block in program.blocks() {
        cursor.walk(block, |step| match step.inst {
            Inst::Run(var) if step.before.contains(var) => {
                warnings.push(format!(
                    "{block:?} runs `{}`, which is tainted",
                    VARIABLES[var]
                ));
            }
            _ => {}
        });
    }
    warnings
}

/// The first time round the loop `sql` is safe. The second time, it holds `age`.
const PROGRAM: Cfg<Inst> = Cfg(&[
    (
        &[Inst::Input(NAME), Inst::Input(AGE), Inst::Escape(NAME)],
        &[1],
    ),
    (
        &[
            Inst::Copy {
                to: SQL,
                from: NAME,
            },
            Inst::Run(SQL),
        ],
        &[2],
    ),
    (
        &[Inst::Run(SQL), Inst::Copy { to: SQL, from: AGE }],
        &[2, 3],
    ),
    (&[Inst::Escape(SQL), Inst::Run(SQL)], &[]),
]);

fn main() {
    println!("{}", check(&PROGRAM).join("\n"));
}

#[test]
fn finds_the_taint_that_comes_around_the_loop() {
    assert_eq!(check(&PROGRAM), ["b2 runs `sql`, which is tainted"]);
}

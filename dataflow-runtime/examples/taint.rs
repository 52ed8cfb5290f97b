//! Taint tracking: input must be escaped before it is run as a query.
//!
//! Whether an assignment taints its result depends on the state, so this uses `transfer`.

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
    /// To the first from the second.
    Assign(usize, usize),
    Run(usize),
}
use Inst::{Assign, Escape, Input, Run};

/// A variable is tainted where some path brings it input that has not been escaped.
#[dataflow(
    direction = forward,
    meet = union,
    ir = Cfg<Inst>,
    facts = usize,
    count = |_| VARIABLES.len(),
    transfer = |_, inst, tainted| match inst {
        Input(var) => tainted.insert(var),
        Assign(to, from) if tainted.contains(from) => tainted.insert(to),
        Assign(to, _) | Escape(to) => tainted.remove(to),
        Run(_) => {}
    },
)]
struct Tainted;

fn check(program: &Cfg<Inst>) -> Vec<String> {
    let tainted = Tainted.solve(program);
    let mut cursor = tainted.cursor(&Tainted, program);
    let mut warnings = Vec::new();
    for block in program.blocks() {
        cursor.walk(block, |step| match step.inst {
            Run(var) if step.before.contains(var) => {
                warnings.push(format!("{block:?} runs `{}`, which is tainted", VARIABLES[var]));
            }
            _ => {}
        });
    }
    warnings
}

/// The first time round the loop `sql` is safe. The second time, it holds `age`.
const PROGRAM: Cfg<Inst> = Cfg(&[
    (&[Input(NAME), Input(AGE), Escape(NAME)], &[1]),
    (&[Assign(SQL, NAME), Run(SQL)], &[2]),
    (&[Run(SQL), Assign(SQL, AGE)], &[2, 3]),
    (&[Escape(SQL), Run(SQL)], &[]),
]);

fn main() {
    println!("{}", check(&PROGRAM).join("\n"));
}

#[test]
fn finds_the_taint_that_comes_around_the_loop() {
    assert_eq!(check(&PROGRAM), ["b2 runs `sql`, which is tainted"]);
}

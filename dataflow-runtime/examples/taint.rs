//! Taint tracking: input must be escaped before it is run as a query.
//!
//! Whether an assignment taints its result depends on the state, so this uses `transfer`.

mod cfg;

use cfg::Cfg;
use dataflow_runtime::dataflow;

type Var = &'static str;

#[derive(Clone, Copy)]
enum Inst {
    Input(Var),
    Escape(Var),
    /// To the first from the second.
    Assign(Var, Var),
    Run(Var),
}
use Inst::{Assign, Escape, Input, Run};

/// A variable is tainted where some path brings it input that has not been escaped.
#[dataflow(
    direction = forward, meet = union, ir = Cfg<Inst>, facts = Var,
    transfer = |_, inst, tainted| match inst {
        Input(var) => tainted.insert(var),
        Assign(to, from) if tainted.contains(from) => tainted.insert(to),
        Assign(to, _) | Escape(to) => tainted.remove(to),
        Run(_) => {}
    },
)]
struct Tainted;

fn check(program: &Cfg<Inst>) -> Vec<String> {
    let mut warnings = Vec::new();
    for step in Tainted.analyze(program).steps() {
        if let Run(var) = step.inst
            && step.before.contains(var)
        {
            warnings.push(format!("{:?} runs `{var}`, which is tainted", step.block));
        }
    }
    warnings
}

/// The first time round the loop `sql` is safe. The second time, it holds `age`.
const PROGRAM: Cfg<Inst> = Cfg(&[
    (&[Input("name"), Input("age"), Escape("name")], &[1]),
    (&[Assign("sql", "name"), Run("sql")], &[2]),
    (&[Run("sql"), Assign("sql", "age")], &[2, 3]),
    (&[Escape("sql"), Run("sql")], &[]),
]);

fn main() {
    println!("{}", check(&PROGRAM).join("\n"));
}

#[test]
fn finds_the_taint_that_comes_around_the_loop() {
    assert_eq!(check(&PROGRAM), ["b2 runs `sql`, which is tainted"]);
}

//! A lock that must be held: each access needs its lock on every path.
//!
//! Where one does not have it, the explanation is the path that breaks the rule.

mod cfg;

use cfg::Cfg;
use dataflow_runtime::{Cause, Location, dataflow};

#[derive(Clone, Copy)]
enum Inst {
    Lock(&'static str),
    Unlock(&'static str),
    Access(&'static str),
}
use Inst::{Access, Lock, Unlock};

/// A lock is held where every path has taken it and not released it since.
#[dataflow(
    direction = forward, meet = intersection, ir = Cfg<Inst>, facts = &str,
    effect = |_, inst, held| match inst {
        Lock(lock) => held.insert(lock),
        Unlock(lock) => held.remove(lock),
        Access(_) => {}
    },
)]
struct Held;

fn check(program: &Cfg<Inst>) -> Vec<String> {
    let held = Held.analyze(program);
    let mut warnings = Vec::new();
    for step in held.steps() {
        if let Access(lock) = step.inst
            && !step.before.contains(lock)
        {
            let why = held.explain(lock, Location::Before(step.block, step.position));
            let path: Vec<_> = why.path().iter().rev().collect();
            let fault = match why.causes() {
                [Cause::Boundary(_)] => "never taken",
                _ => "released",
            };
            warnings.push(format!("`{lock}` is {fault} on the path {path:?}"));
        }
    }
    warnings
}

const PROGRAM: Cfg<Inst> = Cfg(&[
    (&[Lock("accounts")], &[1, 2]),
    (&[Access("accounts"), Unlock("accounts")], &[3]),
    (&[Lock("log"), Access("log")], &[3]),
    (&[Access("accounts"), Access("log")], &[]),
]);

fn main() {
    println!("{}", check(&PROGRAM).join("\n"));
}

#[test]
fn shows_the_path_without_the_lock() {
    let expected = [
        "`accounts` is released on the path [b1, b3]",
        "`log` is never taken on the path [b0, b1, b3]",
    ];
    assert_eq!(check(&PROGRAM), expected);
}

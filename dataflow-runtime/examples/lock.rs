//! A lock that must be held: each access needs its lock on every path.
//!
//! Where one does not have it, the explanation is the path that breaks the rule.

mod cfg;

use cfg::Cfg;
use dataflow_runtime::{Cause, Graph, Location, Query, dataflow};

const LOCKS: [&str; 2] = ["accounts", "log"];
const ACCOUNTS: usize = 0;
const LOG: usize = 1;

#[derive(Clone, Copy)]
enum Inst {
    Lock(usize),
    Unlock(usize),
    Access(usize),
}
use Inst::{Access, Lock, Unlock};

/// A lock is held where every path has taken it and not released it since.
#[dataflow(
    direction = forward,
    meet = intersection,
    ir = Cfg<Inst>,
    facts = usize,
    count = |_| LOCKS.len(),
    gen = |_, inst| if let Lock(lock) = inst { Some(lock) } else { None },
    kill = |_, inst| if let Unlock(lock) = inst { Some(lock) } else { None },
)]
struct Held;

fn check(program: &Cfg<Inst>) -> Vec<String> {
    let mut query = Query::new(&Held, program);
    let mut warnings = Vec::new();
    for block in program.blocks() {
        for (position, inst) in program.instructions(block).enumerate() {
            if let Access(lock) = inst
                && let why = query.explain(lock, Location::Before(block, position))
                && !why.holds
            {
                let path: Vec<_> = why.path().iter().rev().collect();
                let fault = match why.causes() {
                    [Cause::Boundary(_)] => "never taken",
                    _ => "released",
                };
                let name = LOCKS[lock];
                warnings.push(format!("`{name}` is {fault} on the path {path:?}"));
            }
        }
    }
    warnings
}

const PROGRAM: Cfg<Inst> = Cfg(&[
    (&[Lock(ACCOUNTS)], &[1, 2]),
    (&[Access(ACCOUNTS), Unlock(ACCOUNTS)], &[3]),
    (&[Lock(LOG), Access(LOG)], &[3]),
    (&[Access(ACCOUNTS), Access(LOG)], &[]),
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

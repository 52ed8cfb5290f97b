//! Use after move: a variable must not be used where some path has moved out of it.
//!
//! The description is a trait impl here, and the explanation finds the move to blame.

mod cfg;

use cfg::Cfg;
use dataflow_runtime::{GenKill, Graph, Location, Query, dataflow};

const VARIABLES: [&str; 2] = ["file", "buffer"];
const FILE: usize = 0;
const BUFFER: usize = 1;

#[derive(Clone, Copy)]
enum Inst {
    Assign(usize),
    Borrow(usize),
    Move(usize),
}
use Inst::{Assign, Borrow, Move};

/// A variable may be moved where some path has moved it and not assigned it since.
#[dataflow(direction = forward, meet = union)]
struct MaybeMoved;

impl GenKill<Cfg<Inst>> for MaybeMoved {
    type Fact = usize;

    fn count(&self, _: &Cfg<Inst>) -> usize {
        VARIABLES.len()
    }

    fn gens(&self, _: &Cfg<Inst>, inst: Inst) -> impl IntoIterator<Item = usize> {
        match inst {
            Move(var) => Some(var),
            _ => None,
        }
    }

    fn kills(&self, _: &Cfg<Inst>, inst: Inst) -> impl IntoIterator<Item = usize> {
        match inst {
            Assign(var) => Some(var),
            _ => None,
        }
    }
}

fn check(program: &Cfg<Inst>) -> Vec<String> {
    let mut query = Query::new(&MaybeMoved, program);
    let mut errors = Vec::new();
    for block in program.blocks() {
        for (position, inst) in program.instructions(block).enumerate() {
            if let Borrow(var) | Move(var) = inst
                && let why = query.explain(var, Location::Before(block, position))
                && why.holds
            {
                let (name, moved) = (VARIABLES[var], why.causes()[0].block());
                errors.push(format!("{block:?} uses `{name}`, which {moved:?} has moved"));
            }
        }
    }
    errors
}

/// The loop moves both variables, but gives only `buffer` a new value.
const PROGRAM: Cfg<Inst> = Cfg(&[
    (&[Assign(FILE), Assign(BUFFER)], &[1]),
    (&[Borrow(BUFFER)], &[2, 3]),
    (&[Move(FILE), Move(BUFFER), Assign(BUFFER)], &[1]),
    (&[Borrow(FILE), Move(BUFFER)], &[]),
]);

fn main() {
    println!("{}", check(&PROGRAM).join("\n"));
}

#[test]
fn finds_the_move_of_an_earlier_iteration() {
    let expected = ["b2 uses `file`, which b2 has moved", "b3 uses `file`, which b2 has moved"];
    assert_eq!(check(&PROGRAM), expected);
}

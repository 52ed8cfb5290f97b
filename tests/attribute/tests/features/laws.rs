//! The law checker finds each kind of fault, and shows the states.

use dataflow_runtime::lattice::{Flat, Interval};
use dataflow_runtime::laws::{
    check_lattice, check_set_transfer, check_sparse_transfer, check_transfer,
};
use dataflow_runtime::{Lattice, dataflow};

use crate::program::Program;
use crate::sparse::{Constants, random};

/// The message for the numbers 0, 2 and 8, with `join` as the result and the flag of a join.
macro_rules! fault {
    ($join:expr) => {{
        #[derive(Clone, Debug, PartialEq)]
        struct N(u8);

        impl Lattice for N {
            fn join(&mut self, other: &Self) -> bool {
                let join: fn(u8, u8) -> (u8, bool) = $join;
                let changed;
                (self.0, changed) = join(self.0, other.0);
                changed
            }
        }

        check_lattice(&[N(0), N(2), N(8)]).unwrap_err().to_string()
    }};
}

#[test]
fn a_wrong_join() {
    assert_eq!(fault!(|a, b| (a + b, b > 0)), "join is not idempotent\n  a = N(2)\n  a ⊔ a = N(4)");
    assert!(
        fault!(|a, _| (a, false)).starts_with("join is not commutative\n  a = N(0)\n  b = N(2)")
    );
    assert!(
        fault!(|a, b| ((a + b) / 2, a != b)).starts_with("join is not associative\n  a = N(0)")
    );
    let flag = "`join` has a wrong \"changed\" flag: it gave";
    assert!(
        fault!(|a, b| (a.max(b), a != b)).starts_with(&format!("{flag} true, but nothing changed"))
    );
    assert!(
        fault!(|a, b| (a.max(b), false))
            .ends_with("state = N(0)\n  other = N(2)\n  afterwards = N(2)")
    );
}

/// Adds each instruction to a constant. With a fault, it takes an unknown value to be 0.
#[dataflow(
    direction = forward, meet = lattice, ir = Program<i64>, state = Flat<i64>,
    boundary = |_| Flat::Value(0),
    transfer = |_, by, sum| *sum = match *sum {
        Flat::Value(sum) => Flat::Value(sum + by),
        Flat::Top if self.fault == "transfer" => Flat::Value(0),
        other => other,
    },
    edge = |_, _, sum| self.fault != "edge" || *sum != Flat::Top,
)]
struct Sum {
    fault: &'static str,
}

#[test]
fn a_transfer_or_an_edge_that_is_not_monotone() {
    let f = Program(vec![(vec![], vec![1]), (vec![1], vec![1])]);
    check_transfer(&Sum { fault: "" }, &f, &[Flat::Bottom]).unwrap();
    let message = |fault| check_transfer(&Sum { fault }, &f, &[]).unwrap_err().to_string();
    let expected = "Sum is not monotone at instruction 0 of b1: a ⊑ b, but not f(a) ⊑ f(b)
  a = Value(0)
  b = Top
  f(a) = Value(1)
  f(b) = Value(0)";
    assert_eq!(message("transfer"), expected);
    assert!(message("edge").starts_with("Sum is not monotone on the edge from b0 to b1"));
}

#[test]
fn a_transfer_on_sets_that_is_not_monotone() {
    #[dataflow(
        direction = forward, meet = union, ir = Program<char>, facts = char,
        transfer = |_, name, set| if set.contains(name) == self.0 { set.insert('!') },
    )]
    struct Alarm(bool);

    let f = Program(vec![(vec!['x'], vec![])]);
    check_set_transfer(&Alarm(true), &f).unwrap();
    let message = check_set_transfer(&Alarm(false), &f).unwrap_err().to_string();
    assert!(message.ends_with("a = {}\n  b = {'x'}\n  f(a) = {'!'}\n  f(b) = {'x'}"), "{message}");
}

#[test]
fn a_sparse_transfer_that_is_not_monotone() {
    #[dataflow(
        direction = forward, meet = lattice, ir = Program<()>, values = char, state = Interval,
        boundary = |_| [('p', Interval::new(0, 9))],
        transfer = |_, (), values| if let Some(range) = values.get('p') {
            values.set('q', Interval::exactly(range.high));
        },
    )]
    struct Highest;

    (0..20)
        .for_each(|seed| check_sparse_transfer(&Constants::default(), &random(seed), &[]).unwrap());
    let f = Program(vec![(vec![()], vec![])]);
    let message =
        check_sparse_transfer(&Highest, &f, &[Interval::exactly(1)]).unwrap_err().to_string();
    assert!(message.starts_with("Highest is not monotone at instruction 0 of b0"), "{message}");
}

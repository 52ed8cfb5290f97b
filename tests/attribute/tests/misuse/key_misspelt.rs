use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, Incremental, Location, Query, dataflow};

#[dataflow(
    directoin = backward,
    meet = union,
    ir = Function,
    facts = Var,
    count = |_| 4,
    gen = |_, inst| inst.from,
    kill = |_, inst| [inst.to],
)]
struct Example;

fn main() {
    let function = Function::default();
    let solution = Example.solve(&function);
    solution.cursor(&Example, &function).walk(Block::new(0), |step| drop(step.before));
    Query::new(&Example, &function).holds(Var(0), Location::Entry(Block::new(0)));
    let _ = Incremental::new(&Example, &function).unwrap().entry(Block::new(0));
    let _ = Example.try_solve(&function).unwrap();
}

use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, dataflow};

#[dataflow(
    direction = backward,
    meet = union,
    ir = Function,
    facts = Var,
    count = |_| 4,
    gen = |_, inst| inst.from,
    kill = |_, inst| [inst.to],
    bypass = |_, _, _| {},
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default()).entry(Block::new(0));
}

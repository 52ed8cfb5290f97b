use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, dataflow};

#[dataflow(
    direction = backward,
    meet = intersection,
    ir = Function,
    facts = Var,
    count = |_| 4,
    gen = |_, inst| inst.from,
    kill = |_, inst| [inst.to],
    callees = |_, _| [0],
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default()).entry(Block::new(0));
}

use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, dataflow};

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = Var,
    effect = |_, inst, facts| facts.insert(inst.to),
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default()).entry(Block::new(0));
}

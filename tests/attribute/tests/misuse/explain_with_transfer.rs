use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, dataflow};

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = Var,
    transfer = |_, inst, facts| facts.insert(inst.to),
)]
struct Example;

fn main() {
    let _ = Example.analyze(&Function::default()).gens(Block::new(0));
}

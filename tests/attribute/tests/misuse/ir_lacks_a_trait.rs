use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, Graph, dataflow};

trait Calls: Graph {
    fn clobbers(&self, inst: Self::Inst) -> Vec<Var>;
}

#[dataflow(
    direction = backward,
    meet = union,
    ir = impl Calls,
    facts = Var,
    count = |_| 4,
    gen = |ir, inst| ir.clobbers(inst),
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default()).entry(Block::new(0));
}

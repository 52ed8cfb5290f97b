use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, Graph, dataflow};

struct Program;

#[dataflow(
    direction = backward,
    meet = union,
    ir = impl Graph,
    facts = Var,
    count = |_| 4,
    gen = |_, _| [Var(0)],
)]
struct Example;

fn main() {
    let _ = Example.solve(&Program).entry(Block::new(0));
}

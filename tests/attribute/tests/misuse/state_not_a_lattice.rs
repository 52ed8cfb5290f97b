use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, dataflow};

#[derive(Clone)]
struct Depth(u32);

#[dataflow(
    direction = forward,
    meet = lattice,
    ir = Function,
    state = Depth,
    boundary = |_| Depth(0),
    transfer = |_, _, state| state.0 += 1,
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default()).entry(Block::new(0));
}

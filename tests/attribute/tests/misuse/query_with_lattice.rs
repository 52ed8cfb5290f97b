use dataflow_attribute_tests::*;
use dataflow_runtime::{Query, dataflow};

#[dataflow(
    direction = forward,
    meet = lattice,
    ir = Function,
    state = Most,
    boundary = |_| Most(0),
    transfer = |_, _, state| state.0 += 1,
)]
struct Example;

fn main() {
    let function = Function::default();
    let _ = Query::new(&Example, &function);
}

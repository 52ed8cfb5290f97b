use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = lattice,
    ir = Function,
    state = Most,
    boundary = |_| Most(0),
    transfer = |_, _, state| Most(state.0 + 1),
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default());
}

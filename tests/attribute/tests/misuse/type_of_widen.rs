use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = lattice,
    ir = Function,
    state = Most,
    boundary = |_| Most(0),
    transfer = |_, _, state| state.0 += 1,
    widen = |_, state, _| state.0 = usize::MAX,
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default());
}

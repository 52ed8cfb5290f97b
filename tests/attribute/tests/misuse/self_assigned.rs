use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = lattice,
    ir = Function,
    state = Most,
    boundary = |_| Most(0),
    transfer = |_, _, _| self.visits += 1,
)]
struct Example {
    visits: usize,
}

fn main() {
    let _ = Example { visits: 0 }.solve(&Function::default());
}

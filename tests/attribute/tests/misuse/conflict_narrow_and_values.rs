use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = lattice,
    ir = Function,
    state = Most,
    values = usize,
    boundary = |_| [],
    transfer = |_, inst, values| values.set(inst.to.0, Most(0)),
    narrow = |_, _, _| false,
)]
struct Example;

fn main() {
    let _ = Example.analyze(&Function::default()).get(0);
}

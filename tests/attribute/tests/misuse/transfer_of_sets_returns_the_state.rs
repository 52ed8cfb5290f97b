use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = Var,
    count = |_| 4,
    transfer = |_, inst, state| {
        state.insert(inst.to);
        state
    },
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default());
}

use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = Var,
    count = |_| 4,
    groups = |_, var| [var],
    effect = |_, inst, facts| facts.insert(inst.to),
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default());
}

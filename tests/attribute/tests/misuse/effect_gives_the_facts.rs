use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = Var,
    effect = |_, inst, _| [inst.to],
)]
struct Example;

fn main() {
    let _ = Example.analyze(&Function::default()).steps().count();
}

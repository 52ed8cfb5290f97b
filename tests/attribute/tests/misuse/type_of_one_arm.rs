use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = Var,
    gen = |_, inst| match inst.from {
        Some(from) => [from, inst.to],
        None => inst.to,
    },
)]
struct Example;

fn main() {
    let _ = Example.analyze(&Function::default()).steps().count();
}

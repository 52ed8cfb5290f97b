use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = f64,
    gen = |_, _| [1.0],
)]
struct Example;

fn main() {
    let _ = Example.analyze(&Function::default()).steps().count();
}

use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[derive(Clone, Copy)]
struct Register;

#[dataflow(
    direction = backward,
    meet = union,
    ir = Function,
    facts = Register,
    count = |_| 4,
    gen = |_, _| [Register],
)]
struct Example;

fn main() {
    let _ = Example.solve(&Function::default());
}

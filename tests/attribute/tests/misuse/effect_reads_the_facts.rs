use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = Var,
    effect = |_, inst, facts| if facts.contains(Var(0)) { facts.insert(inst.to) },
)]
struct Example;

fn main() {
    let _ = Example.analyze(&Function::default()).steps().count();
}

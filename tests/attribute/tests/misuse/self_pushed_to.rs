use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = Var,
    effect = |_, inst, _| self.0.push(inst.to),
)]
struct Example(Vec<Var>);

fn main() {
    let _ = Example(Vec::new()).analyze(&Function::default()).steps().count();
}

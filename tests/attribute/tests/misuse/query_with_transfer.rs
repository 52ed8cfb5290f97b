use dataflow_attribute_tests::*;
use dataflow_runtime::{Query, dataflow};

#[dataflow(
    direction = backward,
    meet = union,
    ir = Function,
    facts = Var,
    count = |_| 4,
    transfer = |_, inst, state| state.remove(inst.to),
)]
struct Example;

fn main() {
    let function = Function::default();
    let _ = Query::new(&Example, &function);
}

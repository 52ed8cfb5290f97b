use dataflow_attribute_tests::*;
use dataflow_runtime::{GenKill, dataflow};

struct Example;

#[dataflow(direction = backward, meet = union)]
impl GenKill<Function> for Example {
    type Fact = Var;

    fn count(&self, _: &Function) -> usize {
        4
    }
    fn gens(&self, _: &Function, inst: Assign) -> impl IntoIterator<Item = Var> {
        inst.from
    }
    fn kills(&self, _: &Function, inst: Assign) -> impl IntoIterator<Item = Var> {
        [inst.to]
    }
}

fn main() {
    let _ = Example;
}

use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, GenKill, dataflow};

#[dataflow(direction = backward, meet = union, edge_gen = |_, _| [Var(0)])]
struct Example;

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
    let _ = Example.solve(&Function::default()).entry(Block::new(0));
}

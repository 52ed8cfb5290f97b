use dataflow_attribute_tests::*;
use dataflow_runtime::{Block, dataflow};

#[dataflow(
    direction = forward,
    meet = lattice,
    ir = Function,
    state = Most,
    boundary = |_| Most(0),
    transfer = |_, _, state| state.0 += 1,
    widden = |_, _, _| false,
)]
struct Example<'a, T>(&'a T)
where
    T: Copy;

fn main() {
    let function = Function::default();
    let analysis = Example(&1);
    let solution = analysis.solve(&function);
    let _ = solution.cursor(&analysis, &function).before(Block::new(0), 0).unwrap().0;
}

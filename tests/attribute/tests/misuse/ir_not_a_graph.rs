use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

struct Program;

#[dataflow(
    direction = backward,
    meet = union,
    ir = Program,
    facts = Var,
    count = |_| 4,
    gen = |_, _| [Var(0)],
)]
struct Example;

fn main() {

}

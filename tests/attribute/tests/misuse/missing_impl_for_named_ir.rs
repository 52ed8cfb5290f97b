use dataflow_attribute_tests::*;
use dataflow_runtime::dataflow;

#[dataflow(direction = backward, meet = union, ir = Function)]
struct Example;

fn main() {

}

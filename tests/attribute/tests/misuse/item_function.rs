use dataflow_runtime::dataflow;

#[dataflow(direction = backward, meet = union)]
fn example() {}

fn main() {
    example();
}

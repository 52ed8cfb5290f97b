use dataflow_runtime::Lattice;

#[derive(Clone, Lattice)]
enum Sign {
    Negative,
    Positive,
}

fn main() {}

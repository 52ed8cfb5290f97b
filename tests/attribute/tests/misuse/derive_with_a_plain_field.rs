use dataflow_runtime::Lattice;

#[derive(Clone, Lattice)]
struct State {
    escapes: bool,
    depth: u32,
}

fn main() {}

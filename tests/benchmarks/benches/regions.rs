//! Solving by regions beside iteration, on functions of several shapes.

use std::hint::black_box;

use cpu_time::ThreadTime;
use dataflow_runtime::{Block, Graph, Regions, dataflow};

/// The successors of each block. Block `b` generates fact `b` and kills fact `3b + 1`, modulo
/// `facts`.
struct Function {
    successors: Vec<Vec<usize>>,
    facts: usize,
}

impl Graph for Function {
    type Inst = usize;

    fn block_count(&self) -> usize {
        self.successors.len()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.successors[block.index()].iter().map(|&to| Block::new(to))
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = usize> {
        [block.index()].into_iter()
    }
}

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = usize,
    count = |f| f.facts,
    gen = |f, block| [block % f.facts],
    kill = |f, block| [(3 * block + 1) % f.facts],
)]
struct Reaches;

/// Nests of loops that test at the top, one after another: the heads, then the latches.
fn nests(blocks: usize, depth: usize) -> Vec<Vec<usize>> {
    let size = 2 * depth;
    let successors = |block: usize| {
        let (first, place) = (block - block % size, block % size);
        if place < depth {
            vec![block + 1, first + size - place]
        } else {
            vec![first + size - 1 - place]
        }
    };
    (0..blocks / size * size).map(successors).chain([Vec::new()]).collect()
}

/// The least microseconds of processor time that `work` takes.
fn time<T>(work: impl Fn() -> T) -> f64 {
    let run = |_| {
        let start = ThreadTime::now();
        black_box(work());
        start.elapsed().as_secs_f64() * 1e6
    };
    (0..30).map(run).fold(f64::MAX, f64::min)
}

fn main() {
    println!("| µs for 2,000 blocks | facts | iteration | the tree | solving by regions |");
    for (depth, facts) in [1, 8, 1000].into_iter().flat_map(|depth| [(depth, 64), (depth, 2000)]) {
        let function = Function { successors: nests(2000, depth), facts };
        let regions = Regions::new(&function);
        let by_regions = || regions.solve(&Reaches, &function).expect("within the limit");
        assert!(*by_regions() == Reaches.solve(&function), "the two solvers differ");
        let times =
            [time(|| Reaches.solve(&function)), time(|| Regions::new(&function)), time(by_regions)];
        println!(
            "| nests {depth} deep | {facts} | {:.0} | {:.0} | {:.0} |",
            times[0], times[1], times[2]
        );
    }
}

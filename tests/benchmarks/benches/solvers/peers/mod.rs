//! Other ways to solve a gen/kill problem.
//!
//! All but the hand-tuned solver read the same description as we do, through `GenKillAnalysis`, so
//! only the solver differs. The problems have no effects on blocks or edges, and no peer pays for them.

pub(crate) mod datalog;
pub(crate) mod floor;
pub(crate) mod rustc;
pub(crate) mod textbook;
pub(crate) mod tuned;

use dataflow_runtime::{Block, Direction, GenKillAnalysis, Graph, Point, Sink};

/// Gives `sink` the effects of `block` in the order of flow.
#[inline]
fn replay<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    block: Block,
    sink: &mut impl Sink<A::Fact>,
) {
    let mut effect = |position, inst| analysis.effect(ir, inst, Point { block, position }, sink);
    match A::DIRECTION {
        Direction::Forward => {
            for (position, inst) in ir.instructions(block).enumerate() {
                effect(position, inst);
            }
        }
        // No backward problem asks where an instruction stands.
        Direction::Backward => {
            for inst in ir.instructions(block).rev() {
                effect(0, inst);
            }
        }
    }
}

/// The blocks in the order of flow: the reachable ones in reverse postorder going forward, and all
/// in postorder going backward.
fn flow_order(ir: &impl Graph, direction: Direction) -> Vec<Block> {
    let mut seen = vec![false; ir.block_count()];
    let mut order = Vec::with_capacity(ir.block_count());
    let mut path = Vec::with_capacity(ir.block_count());
    seen[ir.entry().index()] = true;
    path.push((ir.entry(), ir.successors(ir.entry())));
    while let Some((block, successors)) = path.last_mut() {
        if let Some(next) = successors.find(|next| !seen[next.index()]) {
            seen[next.index()] = true;
            path.push((next, ir.successors(next)));
        } else {
            order.push(*block);
            path.pop();
        }
    }
    match direction {
        Direction::Forward => order.reverse(),
        Direction::Backward => order.extend(ir.blocks().filter(|block| !seen[block.index()])),
    }
    order
}

/// Every block's predecessors, in one array.
#[derive(Default)]
struct Predecessors {
    starts: Vec<u32>,
    blocks: Vec<Block>,
}

impl Predecessors {
    fn new(ir: &impl Graph) -> Self {
        let mut starts = vec![0; ir.block_count() + 1];
        for from in ir.blocks() {
            ir.successors(from).for_each(|to| starts[to.index()] += 1);
        }
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut blocks = vec![Block::new(0); starts[ir.block_count()] as usize];
        for from in ir.blocks() {
            for to in ir.successors(from) {
                starts[to.index()] -= 1;
                blocks[starts[to.index()] as usize] = from;
            }
        }
        Self { starts, blocks }
    }

    #[inline]
    fn of(&self, block: Block) -> impl Iterator<Item = Block> {
        let range = self.starts[block.index()] as usize..self.starts[block.index() + 1] as usize;
        self.blocks[range].iter().copied()
    }
}

/// Whether `block` is where the flow starts.
#[inline]
fn is_boundary(ir: &impl Graph, direction: Direction, block: Block) -> bool {
    match direction {
        Direction::Forward => block == ir.entry(),
        Direction::Backward => ir.successors(block).next().is_none(),
    }
}

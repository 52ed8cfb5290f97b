//! Analyses whose facts flow both ways, as one problem for the ordinary solver.
//!
//! Each side of each block becomes a node with no effect, and each way that facts get from one side
//! to another, with the direction of the analysis or counter to it, becomes a node between the two.

use alloc::vec;
use alloc::vec::Vec;

use super::problem::beside_blocks;
use super::transfer_block;
use crate::graph::{reachable, stray_successor};
use crate::sets::Universe;
use crate::solver::{self, Edges, Node, Outline, Problem, Reader, Row, Side, WideRows, Worklist};
use crate::{Analysis, Block, Direction, Edge, Graph, Point, Solution, SolveError, Workspace};

/// What facts cross between two sides.
#[derive(Clone, Copy)]
enum Way {
    Block(Block),
    Edge(Edge),
    CounterBlock(Block),
    CounterEdge(Edge),
}

/// The nodes are the sides, under the numbers of their rows, and then the `ways`.
struct Joint<'a, A, Ir> {
    analysis: &'a A,
    ir: &'a Ir,
    universe: Universe,
    ways: Vec<(Way, [usize; 2])>,
}

/// Finds the joint fixpoint of an analysis that has a `counter_edge` or a `counter_transfer`.
pub(super) fn solve<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    workspace: &mut Workspace,
) -> Result<Solution<A::Fact>, SolveError> {
    let universe = Universe { analysis: A::NAME, count: analysis.fact_count(ir) };
    let joint = Joint { analysis, ir, universe, ways: ways::<Ir, A>(ir) };
    let (sides, nodes) = (2 * ir.block_count(), 2 * ir.block_count() + joint.ways.len());
    let is_start = |&block: &Block| match A::DIRECTION {
        Direction::Forward => block == ir.entry(),
        Direction::Backward => ir.successors(block).next().is_none(),
    };
    let read = |edges: &mut Edges| {
        let starts = ir.blocks().filter(is_start).map(|block| [nodes, Side::Input.row(block)]);
        let ways = (sides..nodes).zip(&joint.ways);
        let flows = ways.flat_map(|(node, &(_, [from, to]))| [[from, node], [node, to]]);
        let links = starts.chain(flows).map(|ends| A::DIRECTION.orient(ends));
        let mut links = Vec::from_iter(links);
        if A::DIRECTION == Direction::Backward {
            links.reverse();
        }
        links.into_iter().for_each(|ends| edges.push(ends));
    };
    let outline =
        Outline { universe, blocks: nodes, entry: None, direction: A::DIRECTION, meet: A::MEET };
    let solved = solver::solve(outline, &joint, Reader::Transfer(&read), workspace);
    let (mut layout, visits) =
        solved.map_err(|_| workspace.too_large(universe, ir.block_count()))?;
    layout.keep_inputs(sides);
    Ok(Solution::new(universe, A::DIRECTION, layout, visits))
}

/// Every way between two sides, in the order of the analysis's own direction.
fn ways<Ir: Graph, A: Analysis<Ir>>(ir: &Ir) -> Vec<(Way, [usize; 2])> {
    let (reached, [over_edges, over_blocks]) = (reachable(ir), A::COUNTERFLOW);
    let mut ways = vec![];
    for block in ir.blocks() {
        let [input, output] = [Side::Input, Side::Output].map(|side| side.row(block));
        ways.push((Way::Block(block), [input, output]));
        ways.extend(over_blocks.then_some((Way::CounterBlock(block), [output, input])));
        // Facts go against control from any block, but with it only from one that is reachable.
        let [with, counter] = A::DIRECTION.orient([reached[block.index()], true]);
        for edge in ir.edges(block) {
            if edge.to.index() >= reached.len() {
                stray_successor(block, edge.to, reached.len());
            }
            let [from, to] = A::DIRECTION.orient([edge.from, edge.to]);
            let [output, input] = [Side::Output.row(from), Side::Input.row(to)];
            ways.extend(with.then_some((Way::Edge(edge), [output, input])));
            ways.extend(
                (counter && over_edges).then_some((Way::CounterEdge(edge), [input, output])),
            );
        }
    }
    if A::DIRECTION == Direction::Backward {
        ways.reverse();
    }
    ways
}

impl<Ir: Graph, A: Analysis<Ir>> Problem for Joint<'_, A, Ir> {
    /// Only inputs are kept, so no output needs to be brought up to date.
    fn each_block(&self, _: &mut dyn FnMut(usize)) {}

    fn replay(&self, node: Node, row: Row) {
        let Self { analysis, ir, .. } = *self;
        let state = &mut self.universe.checked(row);
        let Node::Block(number) = node else { return beside_blocks(analysis, ir, node, state) };
        let Some(way) = number.index().checked_sub(2 * ir.block_count()) else { return };
        match self.ways[way].0 {
            Way::Block(block) => transfer_block(analysis, ir, block, state),
            Way::Edge(edge) => analysis.edge_effect(ir, edge, state),
            Way::CounterEdge(edge) => analysis.counter_edge(ir, edge, state),
            Way::CounterBlock(block) => {
                let mut insts = Vec::from_iter(ir.instructions(block).enumerate());
                if A::DIRECTION == Direction::Forward {
                    insts.reverse();
                }
                for (position, inst) in insts {
                    analysis.counter_transfer(ir, inst, Point { block, position }, state);
                }
            }
        }
    }

    fn settle(&self, mut rows: &mut dyn WideRows, worklist: &mut Worklist) {
        A::fixpoint(&mut rows, worklist);
    }
}

//! The equations that a solution satisfies: a copy of the graph, with its effects.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::iter;

use super::effect::Effect;
use crate::analysis::summarise_block;
use crate::sets::Universe;
use crate::{Block, Direction, Edge, GenKillAnalysis, Graph, Meet, Sink};

/// One block's part of the equations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Node {
    /// False for a gap in the numbers of the blocks.
    pub(super) exists: bool,
    pub(super) effect: Effect,
    pub(super) successors: Box<[(Block, Effect)]>,
}

/// What a block was before an edit.
pub(super) struct Replaced {
    pub(super) block: Block,
    pub(super) old: Node,
    pub(super) was_open: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Equations {
    pub(super) universe: Universe,
    pub(super) direction: Direction,
    pub(super) meet: Meet,
    /// Kills every fact, and generates those of the boundary.
    pub(super) boundary: Effect,
    /// The facts of the boundary as a row, which is quicker to read again and compare.
    boundary_row: Vec<u64>,
    pub(super) entry: Block,
    pub(super) nodes: Vec<Node>,
    /// How many of the nodes exist.
    existing: usize,
    /// The edges into each block, by their source and their index there.
    predecessors: Vec<Vec<(Block, usize)>>,
    /// Whether the edges that leave each block carry facts. Going forward, it must be reachable.
    pub(super) open: Vec<bool>,
}

impl Equations {
    pub(super) fn read<Ir: Graph, A: GenKillAnalysis<Ir>>(analysis: &A, ir: &Ir) -> Self {
        let universe = Universe { analysis: A::NAME, count: analysis.fact_count(ir) };
        let mut equations = Self {
            universe,
            direction: A::DIRECTION,
            meet: A::MEET,
            boundary: Effect::record(universe, |sink| {
                Sink::<A::Fact>::clear(sink);
                analysis.boundary_effect(ir, sink);
            }),
            boundary_row: boundary_row(analysis, ir, universe),
            entry: ir.entry(),
            nodes: vec![Node::default(); ir.block_count()],
            existing: 0,
            predecessors: vec![Vec::new(); ir.block_count()],
            open: vec![A::DIRECTION == Direction::Backward; ir.block_count()],
        };
        for block in ir.blocks() {
            equations.replace(block, equations.read_node(analysis, ir, block));
        }
        if ir.block_count() > 0 && A::DIRECTION == Direction::Forward {
            equations.open_from(vec![equations.entry]);
        }
        equations
    }

    pub(super) fn read_node<Ir: Graph, A: GenKillAnalysis<Ir>>(
        &self,
        analysis: &A,
        ir: &Ir,
        block: Block,
    ) -> Node {
        let successors = ir.edges(block).map(|edge| {
            let effect = Effect::record(self.universe, |sink| analysis.edge_effect(ir, edge, sink));
            (edge.to, effect)
        });
        Node {
            exists: true,
            effect: Effect::record(self.universe, |sink| {
                summarise_block(analysis, ir, block, sink);
            }),
            successors: successors.collect(),
        }
    }

    /// Whether the analysis, its universe, the boundary and the set of blocks are as they were, but
    /// for new blocks among `changed`, which has no repeats.
    pub(super) fn has_frame_of<Ir: Graph, A: GenKillAnalysis<Ir>>(
        &self,
        analysis: &A,
        ir: &Ir,
        changed: &[Block],
    ) -> bool {
        let is_new = |block: &&Block| !self.nodes.get(block.index()).is_some_and(|n| n.exists);
        (self.universe.analysis, self.direction, self.meet) == (A::NAME, A::DIRECTION, A::MEET)
            && self.universe.count == analysis.fact_count(ir)
            && self.entry == ir.entry()
            && self.nodes.len() <= ir.block_count()
            && self.existing + changed.iter().filter(is_new).count() == ir.blocks().count()
            && self.boundary_row == boundary_row(analysis, ir, self.universe)
    }

    /// Adds gaps up to `block_count`.
    pub(super) fn grow(&mut self, block_count: usize) {
        self.nodes.resize_with(block_count, Node::default);
        self.predecessors.resize_with(block_count, Vec::new);
        self.open.resize(block_count, self.direction == Direction::Backward);
    }

    /// Puts in a node that exists, and gives the one that it replaces.
    pub(super) fn replace(&mut self, block: Block, new: Node) -> Node {
        let old = &self.nodes[block.index()];
        if !old.targets().eq(new.targets()) {
            for to in old.targets() {
                self.predecessors[to.index()].retain(|&(from, _)| from != block);
            }
            for (index, to) in new.targets().enumerate() {
                self.predecessors[to.index()].push((block, index));
            }
        }
        self.existing += usize::from(!old.exists);
        core::mem::replace(&mut self.nodes[block.index()], new)
    }

    /// Finds which blocks are open now that some were `replaced`, and gives those where that changed.
    pub(super) fn reopen(&mut self, replaced: &[Replaced]) -> Vec<Block> {
        if self.direction == Direction::Backward {
            return Vec::new();
        }
        let sources = replaced.iter().filter(|replaced| replaced.was_open);
        if !sources.clone().all(|source| self.keeps_targets(source)) {
            let old = core::mem::replace(&mut self.open, vec![false; self.nodes.len()]);
            self.open_from(vec![self.entry]);
            let flipped = (0..old.len()).filter(|&index| old[index] != self.open[index]);
            return flipped.map(Block::new).collect();
        }
        let targets = sources.flat_map(|source| self.nodes[source.block.index()].targets());
        self.open_from(targets.collect())
    }

    /// Opens the closed blocks among `stack` and beyond them, and gives those.
    fn open_from(&mut self, mut stack: Vec<Block>) -> Vec<Block> {
        let mut opened = Vec::new();
        while let Some(block) = stack.pop() {
            if !core::mem::replace(&mut self.open[block.index()], true) {
                opened.push(block);
                stack.extend(self.nodes[block.index()].targets());
            }
        }
        opened
    }

    /// Whether a short search shows that a block still leads wherever its old edges did.
    fn keeps_targets(&self, Replaced { block, old, .. }: &Replaced) -> bool {
        const NEAR: usize = 16;
        let targets = |block: Block| self.nodes[block.index()].targets();
        let near = targets(*block).flat_map(|to| iter::once(to).chain(targets(to)));
        let near = || near.clone().take(NEAR);
        old.targets().eq(targets(*block)) || old.targets().all(|to| near().any(|b| b == to))
    }

    /// Whether the boundary flows into `block`, when that is `node`.
    pub(super) fn is_boundary(&self, block: Block, node: &Node) -> bool {
        match self.direction {
            Direction::Forward => block == self.entry && node.exists,
            Direction::Backward => node.successors.is_empty() && node.exists,
        }
    }

    pub(super) fn effect_of(&self, edge: Edge) -> &Effect {
        &self.nodes[edge.from.index()].successors[edge.index].1
    }

    /// The blocks that `block` gives facts to, each with the effect of the edge between.
    pub(super) fn downstream(&self, block: Block) -> impl Iterator<Item = (Block, &Effect)> {
        self.neighbours(block, self.direction == Direction::Forward)
    }

    /// The blocks that `block` takes facts from, each with the effect of the edge between.
    pub(super) fn upstream(&self, block: Block) -> impl Iterator<Item = (Block, &Effect)> {
        self.neighbours(block, self.direction == Direction::Backward)
    }

    pub(super) fn neighbours(
        &self,
        block: Block,
        later: bool,
    ) -> impl Iterator<Item = (Block, &Effect)> {
        let index = block.index();
        let (successors, predecessors): (&[_], &[_]) = match later {
            true if self.open[index] => (&self.nodes[index].successors, &[]),
            true => (&[], &[]),
            false => (&[], &self.predecessors[index]),
        };
        let open = predecessors.iter().filter(|(from, _)| self.open[from.index()]);
        open.map(|&(from, index)| (from, &self.nodes[from.index()].successors[index].1))
            .chain(successors.iter().map(|(to, effect)| (*to, effect)))
    }
}

impl Node {
    pub(super) fn targets(&self) -> impl Iterator<Item = Block> + Clone {
        self.successors.iter().map(|&(to, _)| to)
    }
}

fn boundary_row<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    universe: Universe,
) -> Vec<u64> {
    let mut row = vec![0; universe.words()];
    analysis.boundary_effect(ir, &mut universe.checked(&mut row[..]));
    row
}

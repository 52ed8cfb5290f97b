//! The dominator and post-dominator trees, by the algorithm of Lengauer and Tarjan.
//!
//! [`Dominators`](super::Dominators) is the definition, and what the tests compare this with. It
//! needs blocks × blocks bits, where this is near linear.

use std::iter;

use super::Cfg;
use crate::collections::Lists;
use crate::host::{Block, Graph};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    parent: Option<Block>,
    /// The subtree is `first..first + size` in preorder; empty for a block outside the tree.
    first: u32,
    size: u32,
    depth: u32,
    /// An ancestor, so chosen that any other is a logarithmic number of steps away.
    skip: Option<Block>,
}

/// Which blocks lie on every path from the entry to a block, or from it to an exit.
#[doc = crate::example!("let tree = DominatorTree::new(&function);
assert_eq!(tree.parent(done), Some(head));
assert!(DominatorTree::post(&function).dominates(done, body));")]
#[derive(Clone, Debug)]
pub struct DominatorTree {
    nodes: Vec<Node>,
    preorder: Vec<Block>,
}

impl DominatorTree {
    /// The dominator tree of the reachable blocks.
    pub fn new(graph: &impl Graph) -> Self {
        Self::of(&Cfg::new(graph))
    }

    /// The post-dominator tree of the blocks that can reach an exit. A block whose paths end at
    /// different exits has no parent.
    pub fn post(graph: &impl Graph) -> Self {
        let reversed = Reversed::new(graph);
        let mut tree = Self::new(&reversed);
        tree.nodes.pop();
        tree.preorder.remove(0);
        for node in &mut tree.nodes {
            node.parent.take_if(|parent| *parent == reversed.sink);
        }
        tree
    }

    pub(crate) fn of(cfg: &Cfg) -> Self {
        let mut nodes = vec![Node::default(); cfg.block_count()];
        for (&(block, _), parent) in iter::zip(&cfg.preorder, immediate_dominators(cfg)) {
            nodes[block.index()].parent =
                cfg.preorder.get(parent as usize).map(|&(dominator, _)| dominator);
        }
        for block in cfg.order.iter().rev() {
            nodes[block.index()].size += 1;
            if let Some(parent) = nodes[block.index()].parent {
                nodes[parent.index()].size += nodes[block.index()].size;
            }
        }
        let mut preorder = cfg.order.clone();
        let mut free = vec![1; cfg.block_count()];
        for &block in &cfg.order[1..] {
            let parent = nodes[block.index()].parent.unwrap_or(block).index();
            let skipped = |node: Node| node.skip.map_or(node, |skip| nodes[skip.index()]);
            let (first, second) = (nodes[parent], skipped(nodes[parent]));
            let is_even = first.depth - second.depth == second.depth - skipped(second).depth;
            let node = &mut nodes[block.index()];
            (node.depth, node.skip) =
                (first.depth + 1, second.skip.filter(|_| is_even).or(node.parent));
            node.first = free[parent];
            free[parent] += node.size;
            free[block.index()] = node.first + 1;
            preorder[node.first as usize] = block;
        }
        Self { nodes, preorder }
    }

    fn node(&self, block: Block) -> Node {
        self.nodes.get(block.index()).copied().unwrap_or_default()
    }

    /// The immediate dominator of `block`.
    pub fn parent(&self, block: Block) -> Option<Block> {
        self.node(block).parent
    }

    /// Whether `upper` is `lower` or above it. False if either is outside the tree.
    #[inline]
    pub fn dominates(&self, upper: Block, lower: Block) -> bool {
        let (upper, lower) = (self.node(upper), self.node(lower));
        lower.size > 0 && lower.first.wrapping_sub(upper.first) < upper.size
    }

    /// `block` and all that dominate it, nearest first.
    pub fn ancestors(&self, block: Block) -> impl Iterator<Item = Block> {
        let first = (self.node(block).size > 0).then_some(block);
        iter::successors(first, |&block| self.parent(block))
    }

    /// The blocks of the tree, each directly before those that it dominates.
    pub fn preorder(&self) -> &[Block] {
        &self.preorder
    }

    /// How many blocks `block` dominates.
    pub(crate) fn size(&self, block: Block) -> u32 {
        self.node(block).size
    }

    /// How many blocks lie above `block` in the tree.
    pub(crate) fn depth(&self, block: Block) -> u32 {
        self.node(block).depth
    }

    /// The place of `block` in [`preorder`](Self::preorder).
    pub(crate) fn number(&self, block: Block) -> u32 {
        self.node(block).first
    }

    /// The nearest block that dominates both.
    pub(crate) fn common(&self, left: Block, right: Block) -> Option<Block> {
        let mut block = left;
        while !self.dominates(block, right) {
            let Node { parent, skip, .. } = self.node(block);
            block = skip.filter(|&skip| !self.dominates(skip, right)).or(parent)?;
        }
        Some(block)
    }
}

/// The immediate dominator of each block, both by their numbers in depth-first preorder.
fn immediate_dominators(cfg: &Cfg) -> Vec<u32> {
    let count = cfg.preorder.len();
    let mut number = vec![NONE; cfg.block_count()];
    for (index, (block, _)) in cfg.preorder.iter().enumerate() {
        number[block.index()] = index as u32;
    }
    let vertex =
        |index| Vertex { semi: index, best: index, ancestor: NONE, bucket: NONE, next: NONE };
    let mut forest = Forest { vertices: (0..count as u32).map(vertex).collect(), path: Vec::new() };
    let mut dominator = vec![NONE; count];
    for (index, &(block, parent)) in cfg.preorder.iter().enumerate().skip(1).rev() {
        let mut semi = parent;
        for edge in cfg.incoming(block) {
            semi = semi.min(forest.eval(number[edge.from.index()]).1);
        }
        let next = std::mem::replace(&mut forest.vertices[semi as usize].bucket, index as u32);
        let vertex = &mut forest.vertices[index];
        (vertex.semi, vertex.next, vertex.ancestor) = (semi, next, parent);
        let mut waiting = std::mem::replace(&mut forest.vertices[parent as usize].bucket, NONE);
        while waiting != NONE {
            let (best, semi) = forest.eval(waiting);
            dominator[waiting as usize] = if semi < parent { best } else { parent };
            waiting = forest.vertices[waiting as usize].next;
        }
    }
    for index in 1..count {
        if dominator[index] != forest.vertices[index].semi {
            dominator[index] = dominator[dominator[index] as usize];
        }
    }
    dominator
}

#[derive(Clone, Copy)]
struct Vertex {
    semi: u32,
    /// The vertex of least semidominator on the path up to `ancestor`.
    best: u32,
    ancestor: u32,
    /// The first vertex whose semidominator this is, and the next that shares this one's.
    bucket: u32,
    next: u32,
}

struct Forest {
    vertices: Vec<Vertex>,
    path: Vec<u32>,
}

impl Forest {
    /// The vertex of least semidominator between `start` and its root, and that semidominator.
    fn eval(&mut self, start: u32) -> (u32, u32) {
        let vertices = &mut self.vertices;
        let mut at = start;
        while let Some(above) = vertices.get(vertices[at as usize].ancestor as usize)
            && above.ancestor != NONE
        {
            self.path.push(at);
            at = vertices[at as usize].ancestor;
        }
        while let Some(at) = self.path.pop() {
            let Vertex { ancestor, best, .. } = vertices[at as usize];
            let above = vertices[ancestor as usize];
            if vertices[above.best as usize].semi < vertices[best as usize].semi {
                vertices[at as usize].best = above.best;
            }
            vertices[at as usize].ancestor = above.ancestor;
        }
        let best = vertices[start as usize].best;
        (best, vertices[best as usize].semi)
    }
}

/// A graph with its edges turned round, entered at a new block that leads to every exit.
struct Reversed {
    successors: Lists<Block>,
    sink: Block,
}

impl Reversed {
    fn new(graph: &impl Graph) -> Self {
        let sink = Block::new(graph.block_count());
        let mut pairs = Vec::new();
        for block in graph.blocks() {
            let before = pairs.len();
            pairs.extend(graph.successors(block).map(|next| (next.index(), block)));
            if pairs.len() == before {
                pairs.push((sink.index(), block));
            }
        }
        Self { successors: Lists::new(sink.index() + 1, &pairs), sink }
    }
}

impl Graph for Reversed {
    type Inst = ();

    fn block_count(&self) -> usize {
        self.sink.index() + 1
    }

    fn entry(&self) -> Block {
        self.sink
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.successors[block.index()].iter().copied()
    }

    fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = ()> {
        iter::empty()
    }
}

//! The dominator and post-dominator trees, from Lengauer and Tarjan's semidominators (Semi-NCA).
//!
//! [`Dominators`](super::Dominators) is the definition, and what the tests compare this with. It
//! needs blocks × blocks bits, where this is near linear.

use std::iter;

use super::Cfg;
use crate::collections::Lists;
use crate::host::{Block, Graph};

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
        // The edges are turned round, and entered at a new block that leads to every exit.
        let (count, mut edges) = (graph.block_count(), Vec::new());
        for block in graph.blocks() {
            edges.extend(graph.successors(block).map(|next| (next.index(), block)));
            edges.extend(graph.successors(block).next().is_none().then_some((count, block)));
        }
        let (edges, sink) = (Lists::new(count + 1, &edges), Block::new(count));
        let mut tree = Self::of(&Cfg::of(count + 1, sink, |to| edges[to.index()].iter().copied()));
        tree.nodes.pop();
        tree.preorder.remove(0);
        for node in &mut tree.nodes {
            node.parent.take_if(|parent| *parent == sink);
        }
        tree
    }

    pub(crate) fn of(cfg: &Cfg) -> Self {
        let mut numbers = vec![0; cfg.block_count()];
        (0..).zip(&cfg.preorder).for_each(|(number, (block, _))| numbers[block.index()] = number);
        let nodes = vec![Node::default(); cfg.block_count()];
        let mut tree = Self { nodes, preorder: cfg.order.clone() };
        // The immediate dominator is the nearest common ancestor of the parent and the semidominator.
        for (&(block, parent), semi) in
            iter::zip(&cfg.preorder, semidominators(cfg, &numbers)).skip(1)
        {
            let dominator = tree.climb(parent, |above| numbers[above.index()] <= semi);
            tree.attach(block, dominator.unwrap_or(parent));
        }
        let Self { nodes, preorder } = &mut tree;
        for block in cfg.order.iter().rev() {
            nodes[block.index()].size += 1;
            if let Some(parent) = nodes[block.index()].parent {
                nodes[parent.index()].size += nodes[block.index()].size;
            }
        }
        let mut free = vec![1; cfg.block_count()];
        for &block in &cfg.order[1..] {
            let node = &mut nodes[block.index()];
            let parent = node.parent.unwrap_or(block).index();
            node.first = free[parent];
            free[parent] += node.size;
            free[block.index()] = node.first + 1;
            preorder[node.first as usize] = block;
        }
        tree
    }

    /// Makes `block` a child of `parent`, with Myers's skip pointer.
    fn attach(&mut self, block: Block, parent: Block) {
        let skipped = |node: Node| node.skip.map_or(node, |skip| self.node(skip));
        let (first, second) = (self.node(parent), skipped(self.node(parent)));
        let is_even = first.depth - second.depth == second.depth - skipped(second).depth;
        let (parent, depth) = (Some(parent), first.depth + 1);
        let skip = second.skip.filter(|_| is_even).or(parent);
        self.nodes[block.index()] = Node { parent, depth, skip, ..Node::default() };
    }

    /// The nearest ancestor of `block` that `is_high_enough`, as all above it then are too.
    fn climb(&self, mut block: Block, is_high_enough: impl Fn(Block) -> bool) -> Option<Block> {
        while !is_high_enough(block) {
            let Node { parent, skip, .. } = self.node(block);
            block = skip.filter(|&skip| !is_high_enough(skip)).or(parent)?;
        }
        Some(block)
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
        self.climb(left, |above| self.dominates(above, right))
    }
}

/// The semidominator of each block, both by their `numbers` in depth-first preorder.
fn semidominators(cfg: &Cfg, numbers: &[usize]) -> Vec<usize> {
    let mut semi: Vec<usize> =
        cfg.preorder.iter().map(|(_, parent)| numbers[parent.index()]).collect();
    // For a block that is done: an ancestor, and the least semidominator on the way up to that.
    let (mut ancestors, mut least, mut path) = (semi.clone(), semi.clone(), Vec::new());
    for (number, &(block, _)) in cfg.preorder.iter().enumerate().skip(1).rev() {
        for edge in cfg.incoming(block) {
            let mut root = numbers[edge.from.index()];
            while root > number {
                path.push(root);
                root = ancestors[root];
            }
            let mut best = if path.is_empty() { root } else { usize::MAX };
            while let Some(below) = path.pop() {
                best = best.min(least[below]);
                (ancestors[below], least[below]) = (root, best);
            }
            semi[number] = semi[number].min(best);
        }
        least[number] = semi[number];
    }
    semi
}

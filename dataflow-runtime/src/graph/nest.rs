//! The loops of a graph, and a weak topological order (Bourdoncle): each loop is contiguous and
//! starts with its head, and every edge that goes back in the order goes to the head of a loop
//! around it.
//!
//! A loop is what Havlak's algorithm finds, irreducible or not: the descendants of a block in a
//! depth-first tree that lead back to it. Inner loops are collapsed first, with union-find, and an
//! edge is looked at only from the nearest common ancestor of its ends, so the time is near linear.

use alloc::vec::Vec;
use core::mem;

use super::{Block, Postorder, reset};

const NONE: u32 = u32::MAX;

/// Where a block stands among the loops.
#[derive(Clone, Copy, Debug)]
pub struct Nesting {
    /// Its place in the order, or `u32::MAX` if no search reached it.
    pub rank: u32,
    /// How many blocks the loop that it heads has, or else 1.
    pub size: u32,
    /// How many loops hold it, its own included.
    pub depth: u32,
    /// The head of the innermost loop around it, its own aside.
    pub outer: Option<Block>,
    /// Whether it heads a loop.
    pub is_head: bool,
}

/// What the algorithm notes of a block. A list of edges is the number of its first [`Link`].
#[derive(Clone, Copy)]
struct Node {
    preorder: u32,
    /// The edges back to this block from its descendants.
    back: u32,
    /// The other edges whose ends have this block as their nearest common ancestor.
    below: u32,
    /// The edges into the collapsed loop that this block stands for.
    into: u32,
    /// Towards the head of the outermost loop found so far.
    leader: u32,
    /// The next free rank inside its loop.
    free: u32,
}

#[derive(Clone, Copy)]
struct Link {
    from: Block,
    to: Block,
    next: u32,
}

/// The loops and the order, and the scratch memory to find them.
#[derive(Default)]
pub struct Nest {
    /// By block.
    pub blocks: Vec<Nesting>,
    /// The blocks that were reached, by rank.
    pub order: Vec<Block>,
    postorder: Postorder,
    nodes: Vec<Node>,
    links: Vec<Link>,
    /// The blocks from the root to the one that is being searched.
    path: Vec<Block>,
    pending: Vec<u32>,
}

impl Nest {
    /// The loops among the blocks below `count` that `roots` reach.
    ///
    /// An edge back to an ancestor makes a loop only if it `closes_loop`. Where that asks its target
    /// to dominate its source, the loops are the natural ones.
    pub fn new<I: Iterator<Item = Block>>(
        count: usize,
        roots: impl IntoIterator<Item = Block>,
        successors: impl Fn(Block) -> I,
        closes_loop: impl Fn(Block, Block) -> bool,
    ) -> Self {
        let mut nest = Self::default();
        nest.reset(count);
        roots.into_iter().for_each(|root| nest.search(root, &successors, &closes_loop));
        nest.finish();
        nest
    }

    pub(crate) fn reset(&mut self, count: usize) {
        let (back, below, into) = (NONE, NONE, NONE);
        let node = Node { preorder: NONE, back, below, into, leader: NONE, free: 0 };
        reset(&mut self.nodes, count, node);
        let unreached = Nesting { rank: NONE, size: 1, depth: 0, outer: None, is_head: false };
        reset(&mut self.blocks, count, unreached);
        self.postorder.reset(count);
        self.links.clear();
        self.links.reserve(2 * count);
        self.order.clear();
        self.order.reserve(count);
    }

    pub(crate) fn is_reached(&self, block: Block) -> bool {
        self.postorder.seen[block.index()]
    }

    /// Adds what `root` reaches. Until [`finish`](Self::finish), `order` is the preorder.
    pub(crate) fn search<I: Iterator<Item = Block>>(
        &mut self,
        root: Block,
        successors: impl Fn(Block) -> I,
        closes_loop: impl Fn(Block, Block) -> bool,
    ) {
        let Self { order, postorder, nodes, links, path, .. } = self;
        path.clear();
        postorder.search(root, &successors, |from, parent| {
            nodes[from.index()].preorder = order.len() as u32;
            order.push(from);
            while path.pop_if(|last| *last != parent).is_some() {}
            path.push(from);
            for to in successors(from) {
                let ancestors = match nodes[to.index()].preorder {
                    NONE => path.len(),
                    own => path.partition_point(|block| nodes[block.index()].preorder <= own),
                };
                // An edge into an earlier tree has no common ancestor, and is in no loop.
                let Some(&ancestor) = path[..ancestors].last() else { continue };
                let Node { back, below, .. } = &mut nodes[ancestor.index()];
                let list = if ancestor == to && closes_loop(from, to) { back } else { below };
                let next = mem::replace(list, links.len() as u32);
                links.push(Link { from, to, next });
            }
        });
    }

    /// Finds the loops among the blocks that were searched, and ranks those blocks.
    pub(crate) fn finish(&mut self) {
        for index in (0..self.order.len()).rev() {
            self.collapse(self.order[index]);
        }
        let mut outside = 0;
        for &block in self.postorder.order.iter().rev() {
            let (free, depth) = match self.blocks[block.index()].outer {
                Some(head) => (&mut self.nodes[head.index()].free, self.blocks[head.index()].depth),
                None => (&mut outside, 0),
            };
            let own = &mut self.blocks[block.index()];
            (own.rank, own.depth) = (*free, depth + u32::from(own.is_head));
            *free += own.size;
            self.nodes[block.index()].free = own.rank + 1;
            self.order[own.rank as usize] = block;
        }
    }

    /// Makes `head` stand for its loop, if it has one.
    fn collapse(&mut self, head: Block) {
        let Node { back, below: mut edge, .. } = self.nodes[head.index()];
        while let Some(&Link { to, next, .. }) = self.links.get(edge as usize) {
            let target = self.find(to);
            self.links[edge as usize].next = mem::replace(&mut self.nodes[target].into, edge);
            edge = next;
        }
        self.blocks[head.index()].is_head = back != NONE;
        self.pending.push(back);
        while let Some(edge) = self.pending.pop() {
            let Some(&Link { from, next, .. }) = self.links.get(edge as usize) else { continue };
            self.pending.push(next);
            let member = self.find(from);
            if member != head.index() {
                self.nodes[member].leader = head.index() as u32;
                self.blocks[member].outer = Some(head);
                self.blocks[head.index()].size += self.blocks[member].size;
                self.pending.push(self.nodes[member].into);
            }
        }
    }

    /// The number of the block that stands for the outermost loop found so far around `block`.
    fn find(&mut self, block: Block) -> usize {
        let (mut node, mut root) = (block.index(), block.index());
        while self.nodes[root].leader != NONE {
            root = self.nodes[root].leader as usize;
        }
        while node != root {
            node = mem::replace(&mut self.nodes[node].leader, root as u32) as usize;
        }
        root
    }
}

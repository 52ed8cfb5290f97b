//! Iterated dominance frontiers, which are where the values of a variable meet.
//!
//! Written out, the frontiers of all blocks can take quadratic space. But a block's frontier is
//! those of its children in the dominator tree, with its own successors, less the blocks that it
//! immediately dominates (Cytron, Ferrante, Rosen, Wegman and Zadeck). So each is kept as a persistent
//! leftist heap that shares its nodes with those of the children, and all take near-linear space.
//! The deepest block is on top. That is the one to remove on the way up, and it lets a search stop
//! at the edge of a subtree.

use std::cell::RefCell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{Cfg, DominatorTree};
use crate::host::Block;

/// A heap, by the number of its top node.
type Heap = u32;
const EMPTY: Heap = 0;

#[derive(Clone, Copy, Debug)]
struct Node {
    /// A block of the frontier, after its depth in the dominator tree.
    key: (u32, Block),
    children: [Heap; 2],
    /// The length of the path down the second children, which is the shortest.
    rank: u32,
}

pub(crate) struct DominanceFrontiers {
    pub(crate) dominators: Rc<DominatorTree>,
    nodes: Vec<Node>,
    /// By block.
    heaps: Vec<Heap>,
    search: RefCell<Search>,
}

/// Scratch space, so that a search costs only what it finds.
#[derive(Debug, Default)]
struct Search {
    number: u32,
    /// The last search that reached each node, and each block.
    nodes: Vec<u32>,
    blocks: Vec<u32>,
    pending: Vec<Heap>,
}

impl DominanceFrontiers {
    pub(crate) fn new(cfg: &Cfg, dominators: Rc<DominatorTree>) -> Self {
        let nodes = vec![Node { key: (0, cfg.order[0]), children: [EMPTY; 2], rank: 0 }];
        let (heaps, tree) = (vec![EMPTY; cfg.block_count()], &*Rc::clone(&dominators));
        let mut all = Self { dominators, nodes, heaps, search: RefCell::default() };
        let edges = cfg.order.iter().flat_map(|&join| cfg.incoming(join));
        for edge in edges.filter(|edge| tree.parent(edge.to) != Some(edge.from)) {
            let join = all.node((tree.depth(edge.to), edge.to), [EMPTY; 2]);
            all.absorb(edge.from, join);
        }
        for &block in tree.preorder().iter().rev() {
            while let top = all.nodes[all.heaps[block.index()] as usize]
                && top.key.0 > tree.depth(block)
            {
                all.heaps[block.index()] = top.children[0];
                all.absorb(block, top.children[1]);
            }
            if let Some(parent) = tree.parent(block) {
                all.absorb(parent, all.heaps[block.index()]);
            }
        }
        let search = all.search.get_mut();
        (search.nodes, search.blocks) = (vec![0; all.nodes.len()], vec![0; cfg.block_count()]);
        all
    }

    fn node(&mut self, key: (u32, Block), mut children: [Heap; 2]) -> Heap {
        let rank = |heap: Heap| self.nodes[heap as usize].rank;
        if rank(children[0]) < rank(children[1]) {
            children.reverse();
        }
        self.nodes.push(Node { key, children, rank: rank(children[1]) + 1 });
        self.nodes.len() as Heap - 1
    }

    /// Merges `other` into the heap of `block`, and drops the duplicates that meet.
    fn absorb(&mut self, block: Block, other: Heap) {
        let mut pending = SmallVec::<[Heap; 8]>::from_slice(&[other]);
        let mut spine = SmallVec::<[Node; 16]>::new();
        while let Some(mut other) = pending.pop() {
            let mut heap = self.heaps[block.index()];
            while heap != EMPTY && other != EMPTY {
                let [ours, theirs] = [heap, other].map(|top| self.nodes[top as usize]);
                if ours.key == theirs.key {
                    pending.push(theirs.children[1]);
                    other = theirs.children[0];
                } else {
                    let (top, rest) =
                        if ours.key > theirs.key { (ours, other) } else { (theirs, heap) };
                    (heap, other) = (top.children[1], rest);
                    spine.push(top);
                }
            }
            let mut merged = heap.max(other);
            while let Some(top) = spine.pop() {
                merged = self.node(top.key, [top.children[0], merged]);
            }
            self.heaps[block.index()] = merged;
        }
    }

    /// Whether `block` dominates all that can run after it.
    pub(crate) fn is_empty(&self, block: Block) -> bool {
        self.heaps[block.index()] == EMPTY
    }

    /// Calls `visit` once on each block in the iterated frontier of `blocks` that lies at least at
    /// `least_depth` in the dominator tree. Each step uses up some `fuel`. Returns whether it lasted.
    pub(crate) fn iterate(
        &self,
        blocks: &[Block],
        least_depth: u32,
        fuel: &mut usize,
        mut visit: impl FnMut(Block),
    ) -> bool {
        let search = &mut *self.search.borrow_mut();
        search.number += 1;
        search.pending.extend(blocks.iter().map(|block| self.heaps[block.index()]));
        let is_new = |mark: &mut u32| std::mem::replace(mark, search.number) != search.number;
        while let Some(heap) = search.pending.pop() {
            let Node { key: (depth, join), children, .. } = self.nodes[heap as usize];
            if heap != EMPTY && depth >= least_depth && is_new(&mut search.nodes[heap as usize]) {
                let Some(left) = fuel.checked_sub(1) else {
                    search.pending.clear();
                    return false;
                };
                *fuel = left;
                search.pending.extend(children.into_iter().filter(|&child| child != EMPTY));
                if is_new(&mut search.blocks[join.index()]) {
                    search.pending.push(self.heaps[join.index()]);
                    visit(join);
                }
            }
        }
        true
    }
}

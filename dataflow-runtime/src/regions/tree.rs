//! The tree of regions of a function.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use crate::graph::{Nest, Nesting, reachable, stray_successor};
use crate::{Block, Graph};

/// A region, by its number in its [`Regions`]. Each has a higher number than those inside it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region(usize);

impl Region {
    /// The region's number.
    #[must_use]
    pub const fn index(self) -> usize {
        self.0
    }
}

impl fmt::Debug for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}", self.0)
    }
}

/// What a [`Region`] is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RegionKind {
    /// One block.
    Leaf,
    /// Blocks and loops with no cycle among them: the body of a loop, or the whole function.
    Body,
    /// A body, and the edges that go back to its header.
    Loop,
}

#[derive(Clone, Debug)]
struct Node {
    kind: RegionKind,
    /// Where its blocks lie in the order.
    span: Range<usize>,
    parent: Option<Region>,
    children: Vec<Region>,
    is_reducible: bool,
}

/// The regions of a function: a leaf for each block, a body and a loop for each loop, and a body
/// for the whole. It borrows nothing, and is good until the function's edges change.
///
/// A cycle that can be entered at several blocks is a loop too, whose header is the first of them
/// that a depth-first search comes to. Blocks that the entry does not reach have regions as well.
///
/// ```
#[doc = include_str!("../example.md")]
/// use dataflow_runtime::{Location, Regions};
///
/// let [top, head, tail, end] = [0, 1, 2, 3].map(Block::new);
/// let function = Function(vec![
///     (vec![Write(0)], vec![head]),
///     (vec![Write(1)], vec![tail]),
///     (vec![Read(0), Read(1)], vec![head, end]),
///     (vec![], vec![]),
/// ]);
/// let regions = Regions::new(&function);
/// let live = regions.solve(&Liveness, &function)?;
/// assert_eq!(*live, Liveness.solve(&function));
///
/// // However often it goes round, the loop needs variable 0 from outside, and not variable 1.
/// let the_loop = regions.loop_at(head).unwrap();
/// assert!(live.summary(the_loop, Location::Exit(tail)).gens().iter().eq([0]));
/// # Ok::<(), dataflow_runtime::SolveError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Regions {
    nodes: Vec<Node>,
    /// The blocks, with each loop side by side and its header first.
    order: Vec<Block>,
    /// The place of each block in `order`, which is also the number of its leaf.
    ranks: Vec<usize>,
    successors: Vec<Vec<Block>>,
    is_reached: Vec<bool>,
    entry: Block,
}

impl Regions {
    /// Finds the regions of `ir`.
    ///
    /// # Panics
    ///
    /// If `ir` has no block.
    #[must_use]
    pub fn new(ir: &impl Graph) -> Self {
        let (count, entry) = (ir.block_count(), ir.entry());
        assert!(count > 0, "a function with no block has no regions");
        let mut successors: Vec<Vec<Block>> = vec![Vec::new(); count];
        for edge in ir.blocks().flat_map(|block| ir.edges(block)) {
            if edge.to.index() >= count {
                stray_successor(edge.from, edge.to, count);
            }
            successors[edge.from.index()].push(edge.to);
        }
        let roots = [entry].into_iter().chain(ir.blocks());
        let targets = |block: Block| successors[block.index()].iter().copied();
        let Nest { blocks, order, .. } = Nest::new(count, roots, targets, |_, _| true);
        let ranks = blocks.iter().map(|block| block.rank as usize).collect();
        let is_reached = reachable(ir);
        let mut regions = Self { nodes: Vec::new(), order, ranks, successors, is_reached, entry };
        regions.build(&blocks);
        regions.find_side_entries();
        regions
    }

    fn build(&mut self, blocks: &[Nesting]) {
        for rank in 0..self.order.len() {
            self.add(RegionKind::Leaf, rank..rank + 1, Vec::new());
        }
        // The bodies that have begun and not ended, each with its children so far.
        let mut open = vec![(0..self.order.len(), Vec::new())];
        for rank in 0..self.order.len() {
            if let Nesting { is_head: true, size, .. } = blocks[self.order[rank].index()] {
                open.push((rank..rank + size as usize, Vec::new()));
            }
            let mut finished = Region(rank);
            while let Some((span, mut children)) = open.pop() {
                children.push(finished);
                if span.end > rank + 1 {
                    open.push((span, children));
                    break;
                }
                finished = self.add(RegionKind::Body, span.clone(), children);
                if !open.is_empty() {
                    finished = self.add(RegionKind::Loop, span, vec![finished]);
                }
            }
        }
    }

    fn add(&mut self, kind: RegionKind, span: Range<usize>, children: Vec<Region>) -> Region {
        let region = Region(self.nodes.len());
        children.iter().for_each(|child| self.nodes[child.0].parent = Some(region));
        self.nodes.push(Node { kind, span, parent: None, children, is_reducible: true });
        region
    }

    fn find_side_entries(&mut self) {
        for &from in self.order.iter().filter(|from| self.is_reached[from.index()]) {
            for &to in &self.successors[from.index()] {
                let mut region = self.leaf(to);
                while !self.contains(region, from) {
                    self.nodes[region.0].is_reducible &= self.header(region) == to;
                    region = self.parent(region).expect("the root has every block");
                }
            }
        }
    }

    /// Every region: the leaves, then the others from the inside out, and last the root.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Region> + ExactSizeIterator + use<> {
        (0..self.nodes.len()).map(Region)
    }

    /// The whole function.
    #[must_use]
    pub fn root(&self) -> Region {
        Region(self.nodes.len() - 1)
    }

    /// The region that is `block` alone.
    #[must_use]
    pub fn leaf(&self, block: Block) -> Region {
        Region(self.ranks[block.index()])
    }

    /// The loop whose header is `block`, if there is one.
    #[must_use]
    pub fn loop_at(&self, block: Block) -> Option<Region> {
        let region = self.parent(self.parent(self.leaf(block))?)?;
        (self.header(region) == block).then_some(region)
    }

    /// What `region` is made of.
    #[must_use]
    pub fn kind(&self, region: Region) -> RegionKind {
        self.nodes[region.0].kind
    }

    /// The region directly around `region`, unless that is the root.
    #[must_use]
    pub fn parent(&self, region: Region) -> Option<Region> {
        self.nodes[region.0].parent
    }

    /// The regions directly inside `region`, in topological order.
    #[must_use]
    pub fn children(&self, region: Region) -> &[Region] {
        &self.nodes[region.0].children
    }

    /// The block by which control enters `region`.
    #[must_use]
    pub fn header(&self, region: Region) -> Block {
        if region == self.root() { self.entry } else { self.blocks(region)[0] }
    }

    /// Whether control that comes from the entry can enter `region` only by its header.
    #[must_use]
    pub fn is_reducible(&self, region: Region) -> bool {
        self.nodes[region.0].is_reducible
    }

    /// The blocks of `region`, at any depth.
    #[must_use]
    pub fn blocks(&self, region: Region) -> &[Block] {
        &self.order[self.nodes[region.0].span.clone()]
    }

    /// Whether `block` is in `region`, at any depth.
    #[must_use]
    pub fn contains(&self, region: Region, block: Block) -> bool {
        self.nodes[region.0].span.contains(&self.ranks[block.index()])
    }

    /// The blocks of `region` that end the function, or have an edge that is no part of the region.
    /// An edge back to the header is no part of a loop's body.
    pub fn exits(&self, region: Region) -> impl Iterator<Item = Block> {
        let is_open = self.kind(region) != RegionKind::Loop && region != self.root();
        let leaves =
            move |&to: &Block| !self.contains(region, to) || is_open && to == self.header(region);
        self.blocks(region).iter().copied().filter(move |block| {
            let successors = &self.successors[block.index()];
            successors.is_empty() || successors.iter().any(leaves)
        })
    }

    pub(super) fn is_reached(&self, block: Block) -> bool {
        self.is_reached[block.index()]
    }

    /// Whether these are the regions of `ir` as it is now.
    pub(super) fn describes(&self, ir: &impl Graph) -> bool {
        let is_same =
            |block: Block| ir.successors(block).eq(self.successors[block.index()].iter().copied());
        (ir.block_count(), ir.entry()) == (self.ranks.len(), self.entry)
            && ir.blocks().count() == self.order.len()
            && ir.blocks().all(is_same)
    }

    /// The blocks with each header moved from the start of its loop to the end.
    pub(super) fn inside_out(&self) -> Vec<Block> {
        let mut blocks = self.order.clone();
        blocks.sort_by_cached_key(|&block| {
            let span = &self.nodes[self.loop_at(block).unwrap_or(self.leaf(block)).0].span;
            (span.end, span.len())
        });
        blocks
    }
}

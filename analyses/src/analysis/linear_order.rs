//! A linear block order, as a linear-scan register allocator uses.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Cfg, DominatorTree, Loops};
use crate::host::{Block, Graph};

/// A run of places that control may go round. Two are either apart, or one lies inside the other.
#[derive(Clone, Copy, Debug)]
struct Cycle {
    first: u32,
    last: u32,
    /// The cycle around it.
    outer: Option<u32>,
}

/// The reachable blocks in an order that only retreating edges go against, and in which the blocks
/// of a loop stand together.
///
/// Of the blocks that could come next, the one that dominates the fewest does. So an early return
/// stands beside its test, and what it reads is not held to the end of the function.
#[derive(Debug)]
pub(crate) struct LinearOrder {
    pub(crate) blocks: Vec<Block>,
    /// By block.
    places: Vec<u32>,
    cycles: Vec<Cycle>,
    /// By place: the smallest cycle that holds it.
    innermost: Vec<Option<u32>>,
}

impl LinearOrder {
    pub(crate) fn new(
        graph: &impl Graph,
        cfg: &Cfg,
        dominators: &DominatorTree,
        loops: &Loops,
    ) -> Self {
        let mut waiting = vec![0_u32; cfg.block_count()];
        for edge in cfg.order.iter().flat_map(|&block| cfg.incoming(block)) {
            waiting[edge.to.index()] += u32::from(!cfg.retreats(*edge));
        }
        let (mut blocks, mut places) = (Vec::new(), vec![u32::MAX; cfg.block_count()]);
        let mut ready = BinaryHeap::from([(0, Reverse(0), graph.entry())]);
        while let Some((_, _, block)) = ready.pop() {
            places[block.index()] = blocks.len() as u32;
            blocks.push(block);
            for next in graph.edges(block).filter(|&edge| !cfg.retreats(edge)).map(|edge| edge.to) {
                waiting[next.index()] -= 1;
                if waiting[next.index()] == 0 {
                    // The deepest of the loops that have been entered is finished first.
                    let is_header =
                        loops.innermost(next).is_some_and(|inner| inner.header() == next);
                    let entered = loops.depth(next) - usize::from(is_header);
                    ready.push((entered, Reverse(dominators.size(next)), next));
                }
            }
        }
        let innermost = vec![None; blocks.len()];
        let mut order = Self { blocks, places, cycles: Vec::new(), innermost };
        order.find_cycles(cfg);
        order
    }

    /// Each block that retreating edges enter starts a cycle. It runs to the last of their sources,
    /// and on to the end of any cycle that starts inside it.
    fn find_cycles(&mut self, cfg: &Cfg) {
        // The places after the current one that no cycle holds yet, and the outermost cycles there.
        let (mut free, mut outermost) = (Vec::<u32>::new(), Vec::<u32>::new());
        for (first, &block) in (0..self.blocks.len() as u32).zip(&self.blocks).rev() {
            free.push(first);
            let sources = cfg.incoming(block).iter().map(|edge| self.places[edge.from.index()]);
            let Some(mut last) = sources.max().filter(|&last| last >= first) else { continue };
            let number = self.cycles.len() as u32;
            while let Some(inner) =
                outermost.pop_if(|inner| self.cycles[*inner as usize].first <= last)
            {
                let inner = &mut self.cycles[inner as usize];
                (inner.outer, last) = (Some(number), last.max(inner.last));
            }
            while let Some(place) = free.pop_if(|place| *place <= last) {
                self.innermost[place as usize] = Some(number);
            }
            self.cycles.push(Cycle { first, last, outer: None });
            outermost.push(number);
        }
    }

    /// The place of `block`, which is past all others if it is unreachable or new.
    #[inline]
    pub(crate) fn place(&self, block: Block) -> u32 {
        self.places.get(block.index()).copied().unwrap_or(u32::MAX)
    }

    /// The first block of the outermost cycle that holds `block`, if any does.
    pub(crate) fn outermost_head(&self, block: Block) -> Option<Block> {
        let cycle = |number: Option<u32>| Some(self.cycles[number? as usize]);
        let cycles =
            std::iter::successors(cycle(self.innermost[self.place(block) as usize]), |inner| {
                cycle(inner.outer)
            });
        Some(self.blocks[cycles.last()?.first as usize])
    }

    /// The last place from which control can come back to `place` without going as far as `top`.
    pub(crate) fn last_return(&self, top: u32, mut place: u32) -> u32 {
        let mut around = self.innermost[place as usize];
        while let Some(cycle) =
            around.map(|number| self.cycles[number as usize]).filter(|cycle| cycle.first > top)
        {
            (place, around) = (cycle.last, cycle.outer);
        }
        place
    }
}

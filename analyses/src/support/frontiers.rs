//! Dominance frontiers: where the values of a variable meet.

use super::{Cfg, Lists};
use crate::analysis::DominatorTree;
use crate::host::Block;

/// The dominance frontier of every block, and scratch space to iterate it.
pub(crate) struct Frontiers {
    frontiers: Lists<Block>,
    /// The last query that reached each block.
    reached: Vec<u32>,
    query: u32,
    pending: Vec<Block>,
}

impl Frontiers {
    pub(crate) fn new(cfg: &Cfg, dominators: &DominatorTree) -> Self {
        let mut pairs = Vec::new();
        let mut last_join = vec![None; cfg.block_count()];
        for &join in &cfg.order {
            let stop = dominators.parent(join);
            for edge in cfg.incoming(join) {
                let mut runner = Some(edge.from);
                while let Some(block) = runner.filter(|_| runner != stop)
                    && last_join[block.index()].replace(join) != Some(join)
                {
                    pairs.push((block.index(), join));
                    runner = dominators.parent(block);
                }
            }
        }
        Self {
            frontiers: Lists::new(cfg.block_count(), &pairs),
            reached: vec![0; cfg.block_count()],
            query: 0,
            pending: Vec::new(),
        }
    }

    /// Calls `join` once on each block of the iterated frontier of `blocks`. The search goes on
    /// from those for which it returns true.
    pub(crate) fn iterate(&mut self, blocks: &[Block], mut join: impl FnMut(Block) -> bool) {
        self.query += 1;
        self.pending.extend(blocks);
        while let Some(block) = self.pending.pop() {
            for &next in &self.frontiers[block.index()] {
                let reached = std::mem::replace(&mut self.reached[next.index()], self.query);
                if reached != self.query && join(next) {
                    self.pending.push(next);
                }
            }
        }
    }
}

//! Depth-first order.

use alloc::vec::Vec;
use core::mem;

use super::reset;
use crate::{Block, Graph};

/// The blocks in postorder, and the scratch memory to find it.
#[derive(Default)]
pub(crate) struct Postorder {
    /// Blocks to enter, and those to finish once all above them are done.
    stack: Vec<(Block, bool)>,
    seen: Vec<bool>,
    order: Vec<Block>,
}

impl Postorder {
    /// The blocks that `root` reaches. Of two successors, the earlier comes later.
    pub(crate) fn below(&mut self, ir: &impl Graph, root: Block) -> &[Block] {
        let Self { stack, seen, order } = self;
        reset(seen, ir.block_count(), false);
        order.clear();
        stack.push((root, false));
        while let Some((block, finished)) = stack.pop() {
            if finished {
                order.push(block);
            } else if !mem::replace(&mut seen[block.index()], true) {
                stack.push((block, true));
                let unseen = ir.successors(block).filter(|to| !seen[to.index()]);
                stack.extend(unseen.map(|to| (to, false)));
            }
        }
        order
    }
}

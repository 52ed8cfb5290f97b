//! Depth-first order.

use alloc::vec::Vec;
use core::mem;

use crate::graph::reset;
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
    /// Every block of `ir`: first those that the entry reaches, then the others.
    pub(crate) fn of(&mut self, ir: &impl Graph) -> &[Block] {
        let Self { stack, seen, order } = self;
        reset(seen, ir.block_count(), false);
        order.clear();
        for root in ir.blocks().take(1).map(|_| ir.entry()).chain(ir.blocks()) {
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
        }
        order
    }
}

//! Depth-first search.

use alloc::vec::Vec;
use core::mem;

use super::reset;
use crate::{Block, Graph};

/// The blocks in postorder, and the scratch memory to find it.
#[derive(Default)]
pub struct Postorder {
    /// Blocks to enter, and, marked `true`, those to come back to once a child is finished.
    stack: Vec<(Block, bool)>,
    pub(crate) seen: Vec<bool>,
    pub(crate) order: Vec<Block>,
}

impl Postorder {
    /// The blocks that `root` reaches. Of two successors, the earlier comes later.
    pub(crate) fn below(&mut self, ir: &impl Graph, root: Block) -> &[Block] {
        self.reset(ir.block_count());
        self.search(root, |block| ir.successors(block), |_, _| ())
    }

    /// Starts again, on a graph of `count` blocks.
    pub fn reset(&mut self, count: usize) {
        reset(&mut self.seen, count, false);
        self.order.clear();
        self.order.reserve(count);
        self.stack.reserve(count);
    }

    /// Adds the blocks that `root` reaches and no earlier search did, and gives all so far. It takes
    /// the last successor first, which leaves the first one first in reverse postorder.
    ///
    /// `enter` is shown each block in preorder, with its parent. The root is its own parent.
    #[inline]
    pub fn search<I: Iterator<Item = Block>>(
        &mut self,
        root: Block,
        successors: impl Fn(Block) -> I,
        mut enter: impl FnMut(Block, Block),
    ) -> &[Block] {
        let Self { stack, seen, order } = self;
        let mut current = root;
        stack.push((root, false));
        while let Some((block, is_return)) = stack.pop() {
            if is_return {
                order.push(mem::replace(&mut current, block));
            } else if !mem::replace(&mut seen[block.index()], true) {
                enter(block, current);
                stack.push((mem::replace(&mut current, block), true));
                stack
                    .extend(successors(block).filter(|to| !seen[to.index()]).map(|to| (to, false)));
            }
        }
        order
    }
}

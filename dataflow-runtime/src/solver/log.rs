//! Summaries of wide rows, as lists of changes.

use alloc::vec::Vec;
use core::ops::Range;

use crate::Block;
use crate::bits::Write;
use crate::workspace::reset;

#[derive(Clone, Copy)]
enum Change {
    Set(u32),
    Unset(u32, u32),
}

#[derive(Default)]
pub(super) struct Log {
    changes: Vec<Change>,
    blocks: Vec<Range<usize>>,
}

impl Log {
    pub(super) fn reset(&mut self, blocks: usize) {
        self.changes.clear();
        reset(&mut self.blocks, blocks, 0..0);
    }

    pub(super) fn record(&mut self, block: Block, effects: impl FnOnce(&mut Self)) {
        let start = self.changes.len();
        effects(self);
        self.blocks[block.index()] = start..self.changes.len();
    }

    pub(super) fn replay(&self, block: Block, row: &mut [u64]) {
        for &change in &self.changes[self.blocks[block.index()].clone()] {
            match change {
                Change::Set(bit) => row.set(bit as usize),
                Change::Unset(start, end) => row.unset_range(start as usize..end as usize),
            }
        }
    }
}

impl Write for Log {
    fn set(&mut self, bit: usize) {
        self.changes.push(Change::Set(bit as u32));
    }

    fn unset(&mut self, bit: usize) {
        self.unset_range(bit..bit + 1);
    }

    fn unset_range(&mut self, bits: Range<usize>) {
        self.changes
            .push(Change::Unset(bits.start as u32, bits.end as u32));
    }
}

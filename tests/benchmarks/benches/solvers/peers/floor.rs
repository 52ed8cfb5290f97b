//! What any solver with a bit row for each block must do: read the input, and write each row once.

use std::iter;
use std::ops::Range;

use dataflow_runtime::{Fact, GenKillAnalysis, Graph, Sink};

use super::replay;

/// Depends on all that was read, so that no read is optimised away.
struct Checksum(usize);

impl<F: Fact> Sink<F> for Checksum {
    #[inline]
    fn insert(&mut self, fact: F) {
        self.0 = self.0.rotate_left(1) ^ fact.index();
    }

    #[inline]
    fn remove(&mut self, fact: F) {
        self.0 ^= fact.index();
    }

    #[inline]
    fn remove_range(&mut self, group: Range<usize>) {
        self.0 ^= group.start ^ group.end;
    }

    fn clear(&mut self) {
        self.0 = 0;
    }
}

pub(crate) fn pass<Ir: Graph, A: GenKillAnalysis<Ir>>(analysis: &A, ir: &Ir) -> Vec<u64> {
    let width = analysis.fact_count(ir).div_ceil(64);
    let mut rows = Vec::with_capacity(width * ir.block_count());
    let mut sum = Checksum(0);
    analysis.boundary_effect(ir, &mut sum);
    for block in ir.blocks() {
        replay(analysis, ir, block, &mut sum);
        for next in ir.successors(block) {
            sum.insert(next);
        }
        rows.extend(iter::repeat_n(sum.0 as u64, width));
    }
    rows
}

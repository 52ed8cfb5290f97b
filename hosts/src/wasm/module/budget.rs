//! Keeps memory under 30 times the size of the module plus 50 MB, whatever its functions are like.
//!
//! The estimates cover what was measured on functions of many shapes.

use dataflow_analyses::host::{Graph, Variables};

use crate::wasm::ir::Lifted;

/// The bytes for each of the [parts](Lifted::parts) of a function, from lifting to lowering.
const TO_REWRITE: usize = 240;
/// The same with passes between, but for their tables of facts.
const TO_OPTIMISE: usize = 440;
/// The same while the function waits in a partition, with its share of the tables of the
/// interprocedural passes.
const TO_HOLD: usize = 200;
/// The most bytes in the tables of facts; beyond this the solver shares their rows.
const TABLES: usize = 48 << 20;
/// What a batch of ordinary functions takes.
const SMALLEST_SHARE: usize = 6 << 20;

/// The bytes that work on one function may take.
#[derive(Clone, Copy)]
pub(super) struct Budget(usize);

impl Budget {
    /// What is left beside the program, and the old and new copies of a module of `size` bytes.
    pub(super) fn of_module(size: usize) -> Self {
        Self(size.saturating_mul(25).saturating_add(44_000_000))
    }

    /// The most threads whose shares each hold a batch of ordinary functions.
    pub(super) fn most_threads(self) -> usize {
        self.0 / 2 / SMALLEST_SHARE
    }

    /// What each of `threads` may take. An allocator keeps for a thread the most that it ever held,
    /// so half is left for the larger functions that follow on the caller's thread.
    pub(super) fn share(self, threads: usize) -> Self {
        Self(self.0 / 2 / threads)
    }

    /// The most [parts](Lifted::parts) that a function may have to be rewritten at all.
    pub(super) fn most_parts(self) -> usize {
        self.0 / TO_REWRITE
    }

    /// The parts at which a partition is full, and takes half of the budget.
    pub(super) fn most_held_parts(self) -> usize {
        self.0 / 2 / TO_HOLD
    }

    /// What is left for the work on the functions of a partition.
    pub(super) fn beside_partition(self) -> Self {
        Self(self.0 / 2)
    }

    pub(super) fn affords_passes(self, function: &Lifted) -> bool {
        estimate(function) <= self.0
    }
}

/// The [parts](Lifted::parts) of `function`.
pub(super) fn parts(function: &Lifted) -> usize {
    function.parts(function.blocks().map(|block| function.code.successors(block).len()).sum())
}

fn estimate(function: &Lifted) -> usize {
    let bits = function.block_count().saturating_mul(function.var_count());
    let rest = parts(function).saturating_mul(TO_OPTIMISE);
    rest.saturating_add((bits / 8 * 3).min(TABLES))
}

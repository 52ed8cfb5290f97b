//! Keeps memory under 30 times the size of the module plus 50 MB, whatever its functions are like.
//!
//! The estimates cover what was measured on functions of many shapes.

use std::sync::{Condvar, Mutex, PoisonError};

use dataflow_analyses::host::{Graph, Meaning, Variables};

use super::Lifted;

/// The bytes for each of the [`parts`] of a function, from lifting to lowering.
const TO_REWRITE: usize = 240;
/// The same with passes between, but for their tables of facts.
const TO_OPTIMISE: usize = 440;
/// The most bytes in those tables; beyond this the solver shares their rows.
const TABLES: usize = 48 << 20;

/// The bytes that the functions being worked on may take together.
pub(super) struct Budget {
    total: usize,
    taken: Mutex<usize>,
    returned: Condvar,
}

/// A part of a [`Budget`], which is returned on drop.
pub(super) struct Share<'a> {
    budget: &'a Budget,
    bytes: usize,
}

impl Budget {
    /// What is left beside the program, and the old and new copies of a module of `size` bytes.
    pub(super) fn of_module(size: usize) -> Self {
        Self {
            total: size.saturating_mul(25).saturating_add(44_000_000),
            taken: Mutex::new(0),
            returned: Condvar::new(),
        }
    }

    /// The most [`parts`] that a function may have to be rewritten at all.
    pub(super) fn most_parts(&self) -> usize {
        self.total / TO_REWRITE
    }

    /// Whether passes can run on `function`. This does not depend on the other threads.
    pub(super) fn affords_passes(&self, function: &Lifted) -> bool {
        estimate(function) <= self.total
    }

    /// Waits until other threads leave enough for `function`.
    pub(super) fn reserve(&self, function: &Lifted) -> Share<'_> {
        let bytes = estimate(function).min(self.total);
        let taken = self.taken.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = self
            .returned
            .wait_while(taken, |taken| bytes > self.total - *taken);
        *taken.unwrap_or_else(PoisonError::into_inner) += bytes;
        Share {
            budget: self,
            bytes,
        }
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        let Budget {
            taken, returned, ..
        } = self.budget;
        *taken.lock().unwrap_or_else(PoisonError::into_inner) -= self.bytes;
        returned.notify_all();
    }
}

/// The size of `function`: a part for each instruction, and for every four edges.
pub(super) fn parts(function: &Lifted, edges: usize) -> usize {
    function.inst_count() + edges / 4
}

fn estimate(function: &Lifted) -> usize {
    let edges = function
        .blocks()
        .map(|it| function.code.successors(it).len());
    let bits = function.block_count().saturating_mul(function.var_count());
    let rest = parts(function, edges.sum()).saturating_mul(TO_OPTIMISE);
    rest.saturating_add((bits / 8 * 3).min(TABLES))
}

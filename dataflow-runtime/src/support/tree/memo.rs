//! What a branch remembers of the last one that it was compared with.
//!
//! On the second way round a large loop, the old and new states of a block differ all over, but in
//! nearly the same subtrees as those of the block before. Remembering the outcome for each pair of
//! subtrees keeps that round linear. Targets without 64-bit atomics go without.

#[cfg(target_has_atomic = "64")]
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Belongs to the contents of one branch, so a branch that changes takes a fresh one.
#[derive(Default)]
pub(super) struct Memo {
    /// A number that no other memo ever has, or 0 until one is needed.
    #[cfg(target_has_atomic = "64")]
    id: AtomicU64,
    /// The `id` of the other memo, above one byte for the outcome.
    #[cfg(target_has_atomic = "64")]
    last: AtomicU64,
}

impl Memo {
    /// The outcome of `compare`, which must depend only on the two branches.
    #[cfg(target_has_atomic = "64")]
    #[inline]
    pub(super) fn recall(&self, other: &Self, compare: impl FnOnce() -> u8) -> u8 {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);

        let mut id = other.id.load(Relaxed);
        if id == 0 {
            // If two threads race here, one of the numbers is never found again, which is harmless.
            id = NEXT_ID.fetch_add(1, Relaxed);
            other.id.store(id, Relaxed);
        }
        let last = self.last.load(Relaxed);
        if last >> 8 == id {
            return last as u8;
        }
        let outcome = compare();
        self.last.store(id << 8 | u64::from(outcome), Relaxed);
        outcome
    }

    #[cfg(not(target_has_atomic = "64"))]
    pub(super) fn recall(&self, _: &Self, compare: impl FnOnce() -> u8) -> u8 {
        compare()
    }
}

impl Clone for Memo {
    fn clone(&self) -> Self {
        Self::default()
    }
}

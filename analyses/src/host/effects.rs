//! What an operator does besides computing its results.

use std::ops::{BitOr, BitOrAssign};

/// What an operator does besides computing its results: five independent properties, joined with
/// `|`, and the usual combinations by name.
///
/// ```
/// use dataflow_analyses::host::Effects;
///
/// let checked_load = Effects::LOAD | Effects::TRAP;
/// assert!(checked_load.may_merge() && !checked_load.may_delete());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Effects(u8);

impl Effects {
    /// None: the results depend on the operands alone, and it never fails.
    pub const PURE: Self = Self(0);
    /// It reads memory, or other state that is not in variables.
    pub const READS: Self = Self(1);
    /// It writes such state.
    pub const WRITES: Self = Self(2);
    /// It must run though its results go unused, in order with all others that must: it may print,
    /// trap or never return.
    pub const NO_DELETE: Self = Self(4);
    /// Running it twice differs from running it once: it prints, or allocates.
    pub const NO_MERGE: Self = Self(8);
    /// It must not run on a path where it did not: it may trap or be undefined there.
    pub const NO_EARLY: Self = Self(16);

    /// It may trap, depending on its operands alone: a division.
    pub const TRAP: Self = Self(Self::NO_DELETE.0 | Self::NO_EARLY.0);
    /// A load that is undefined on a bad address. Add [`TRAP`](Self::TRAP) if it is checked.
    pub const LOAD: Self = Self(Self::READS.0 | Self::NO_EARLY.0);
    /// A store or a release that is undefined on a bad address. Add [`TRAP`](Self::TRAP) if it is
    /// checked.
    pub const STORE: Self = Self(Self::WRITES.0 | Self::NO_MERGE.0 | Self::NO_EARLY.0);
    /// An allocation, which may be dropped where nothing uses it.
    pub const ALLOC: Self = Self(Self::NO_MERGE.0 | Self::NO_EARLY.0);
    /// Input or output that touches no memory.
    pub const IO: Self = Self(Self::TRAP.0 | Self::NO_MERGE.0);
    /// Everything: the safe answer for a call or an unknown operator.
    pub const ALL: Self = Self(u8::MAX);

    /// Whether it reads memory.
    #[must_use]
    pub const fn reads(self) -> bool {
        self.has(Self::READS)
    }

    /// Whether it writes memory.
    #[must_use]
    pub const fn writes(self) -> bool {
        self.has(Self::WRITES)
    }

    /// Whether it may go when its results are unused.
    #[must_use]
    pub const fn may_delete(self) -> bool {
        !self.has(Self::NO_DELETE) && !self.writes()
    }

    /// Whether a second run on the same operands and memory may reuse the results of the first.
    #[must_use]
    pub const fn may_merge(self) -> bool {
        !self.has(Self::NO_MERGE) && !self.writes()
    }

    /// Whether it may run on a path where it did not.
    #[must_use]
    pub const fn may_run_early(self) -> bool {
        !self.has(Self::NO_EARLY) && self.may_delete()
    }

    /// Whether any property of `other` is among these.
    pub(crate) const fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Effects {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Effects {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

//! The limits on what is shown, since sets times blocks can dwarf a function.

use crate::terminal::failure::{Failure, Result};

/// A count of the facts that are about to be shown, each once for every set that holds it.
pub(crate) struct Budget {
    spent: usize,
    limit: usize,
}

impl Budget {
    /// For facts that are bits, and take a number each.
    pub(crate) const BITS: Self = Self::of(100_000_000);
    /// For the facts of a lattice, which are looked up by their values.
    pub(crate) const VALUES: Self = Self::of(25_000_000);
    /// For a trace or a picture, which are held in memory whole.
    pub(crate) const HELD: Self = Self::of(10_000_000);
    /// For facts that are each a string of their own.
    pub(crate) const STRINGS: Self = Self::of(5_000_000);

    const fn of(limit: usize) -> Self {
        Self { spent: 0, limit }
    }

    pub(crate) fn spend(&mut self, facts: usize) -> Result {
        self.spent = self.spent.saturating_add(facts);
        let Self { spent, limit } = self;
        if spent <= limit {
            return Ok(());
        }
        Err(Failure::input(format_args!(
            "the result is too large to show: it has {spent} facts or more, and the limit is {limit}"
        )))
    }

    /// Spends all that there is to show at once.
    pub(crate) fn admit(mut self, facts: usize) -> Result {
        self.spend(facts)
    }
}

//! How much of each kind a body has been edited, so that work can follow change.

/// A kind of edit. One edit may be of several kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    /// A block has other successors.
    Edge,
    /// An assignment of a constant was written.
    Constant,
    /// A copy of a variable was written.
    Copy,
    /// An operator's application was written or moved.
    Computation,
    /// A terminator was written.
    Terminator,
    /// An instruction with an effect was rewritten or removed.
    Effect,
    /// A variable with several definitions gained or lost a mention.
    Reassigned,
    /// An instruction was rewritten, moved or removed, so something may now be unused or empty.
    Removal,
}

const KINDS: usize = Change::Removal as usize + 1;

/// The number of edits so far. An earlier copy tells what has happened since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct History {
    /// Grows with every edit.
    pub(crate) time: u32,
    counts: [u32; KINDS],
    /// By kind: the time of the last edit that was counted.
    counted: [u32; KINDS],
}

impl History {
    /// Notes that the current edit is of this kind.
    pub(super) fn record(&mut self, change: Change) {
        let last = std::mem::replace(&mut self.counted[change as usize], self.time);
        self.counts[change as usize] += u32::from(last != self.time);
    }

    /// How many edits of the most frequent of `kinds` have been made since `earlier`.
    pub(crate) fn since(&self, earlier: &Self, kinds: &[Change]) -> usize {
        let edits = |&kind: &Change| self.counts[kind as usize] - earlier.counts[kind as usize];
        kinds.iter().map(edits).max().unwrap_or(0) as usize
    }
}

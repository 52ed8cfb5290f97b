//! Conditions, and their short circuits.

use core::ops::Not;

use super::Builder;
use super::builder::{Loose, merged};

/// Where control is after a condition: in one place if it was true, and in another if it was false.
/// `!` swaps them.
///
/// The two stay apart through `&&`, `||` and `!`, so in `if (a && (k = read())) use(k)` an analysis
/// sees that `k` is assigned. Where such an expression is only a value, give it to
/// [`if_else`](Builder::if_else) with two empty arms.
#[derive(Debug)]
#[must_use = "control is lost unless a choice or a loop is given the condition"]
pub struct Condition {
    pub(super) when_true: Loose,
    pub(super) when_false: Loose,
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self { when_true: self.when_false, when_false: self.when_true }
    }
}

impl<I: Copy> Builder<I> {
    /// Adds an instruction whose value decides a branch. An analysis learns the outcome on each edge
    /// from [`SyntaxGraph::condition`](super::SyntaxGraph::condition).
    pub fn test(&mut self, inst: I) -> Condition {
        self.push(inst);
        self.open().ends_in_test = true;
        self.unknown()
    }

    /// A condition that may go either way, with no instruction of its own.
    pub fn unknown(&mut self) -> Condition {
        let [when_true, when_false] = self.fork();
        Condition { when_true, when_false }
    }

    /// A condition that always has this `value`.
    pub fn constant(&mut self, value: bool) -> Condition {
        let truth = Condition { when_true: self.leave(), when_false: Loose::new() };
        if value { truth } else { !truth }
    }

    /// `left && right`, where `right` runs only if `left` is true.
    pub fn and(
        &mut self,
        left: impl FnOnce(&mut Self) -> Condition,
        right: impl FnOnce(&mut Self) -> Condition,
    ) -> Condition {
        let skipping = self.assume(left);
        let Condition { when_true, when_false } = right(self);
        Condition { when_true, when_false: merged(skipping, when_false) }
    }

    /// `left || right`, where `right` runs only if `left` is false.
    pub fn or(
        &mut self,
        left: impl FnOnce(&mut Self) -> Condition,
        right: impl FnOnce(&mut Self) -> Condition,
    ) -> Condition {
        !self.and(|builder| !left(builder), |builder| !right(builder))
    }

    /// Goes on where `condition` is true, and gives the edges on which it is false.
    pub(super) fn assume(&mut self, condition: impl FnOnce(&mut Self) -> Condition) -> Loose {
        let Condition { when_true, when_false } = condition(self);
        self.resume(when_true);
        when_false
    }
}

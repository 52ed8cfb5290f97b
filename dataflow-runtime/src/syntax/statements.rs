//! Choices and loops.

use alloc::vec::Vec;

use super::builder::{Loose, merged};
use super::jumps::{Jump, Kind};
use super::{Builder, Condition};

impl<I: Copy> Builder<I> {
    /// `if condition { then } else { otherwise }`.
    pub fn if_else(
        &mut self,
        condition: impl FnOnce(&mut Self) -> Condition,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let when_false = self.assume(condition);
        then(self);
        let done = self.leave();
        self.resume(when_false);
        otherwise(self);
        self.resume(done);
    }

    /// Runs the `body` of the first of the `arms` whose `condition` is true, if any is: a chain of
    /// `else if`, or a `match`. Where the arms cover every case, make the last condition a
    /// [`constant`](Self::constant).
    pub fn first_of<Arm: Copy>(
        &mut self,
        arms: impl IntoIterator<Item = Arm>,
        mut condition: impl FnMut(&mut Self, Arm) -> Condition,
        mut body: impl FnMut(&mut Self, Arm),
    ) {
        let mut done = Loose::new();
        for arm in arms {
            let when_false = self.assume(|builder| condition(builder, arm));
            body(self, arm);
            done = merged(done, self.leave());
            self.resume(when_false);
        }
        self.resume(done);
    }

    /// The `switch` of C and JavaScript: the body of each of the `cases` falls through to the next,
    /// and `break` leaves. `condition` gives `None` for the default, which may stand anywhere and is
    /// taken when all the others have failed.
    pub fn switch<Case: Copy>(
        &mut self,
        cases: impl IntoIterator<Item = Case>,
        mut condition: impl FnMut(&mut Self, Case) -> Option<Condition>,
        mut body: impl FnMut(&mut Self, Case),
    ) {
        let mut entries = Vec::new();
        for case in cases {
            let entry = condition(self, case).map(|condition| self.assume(|_| !condition));
            entries.push((case, entry));
        }
        let mut unmatched = Some(self.leave());
        let mut scope = self.within(Kind::Switch, |builder| {
            for (case, entry) in entries {
                builder.resume(entry.or_else(|| unmatched.take()).unwrap_or_default());
                body(builder, case);
            }
        });
        self.resume(merged(unmatched.unwrap_or_default(), scope.take_breaks()));
    }

    /// `while condition { body }`. For a loop with no condition, give a [`constant`](Self::constant).
    pub fn while_loop(
        &mut self,
        condition: impl FnOnce(&mut Self) -> Condition,
        body: impl FnOnce(&mut Self),
    ) {
        self.for_loop(condition, body, |_| {});
    }

    /// `for (; condition; update) { body }`, where `continue` goes to the update.
    pub fn for_loop(
        &mut self,
        condition: impl FnOnce(&mut Self) -> Condition,
        body: impl FnOnce(&mut Self),
        update: impl FnOnce(&mut Self),
    ) {
        let head = self.begin_block();
        let mut finished = Loose::new();
        let mut scope = self.within(Kind::Loop, |builder| {
            finished = builder.assume(condition);
            body(builder);
        });
        self.resume(scope.take(Jump::Continue(self.scopes.len())));
        update(self);
        let again = self.leave();
        self.link(again, head);
        self.resume(merged(finished, scope.take_breaks()));
    }

    /// `do { body } while (condition)`, where `continue` goes to the condition.
    pub fn do_while(
        &mut self,
        body: impl FnOnce(&mut Self),
        condition: impl FnOnce(&mut Self) -> Condition,
    ) {
        let mut finished = Loose::new();
        let repeat = |builder: &mut Self| finished = builder.assume(condition);
        self.for_loop(|builder| builder.constant(true), body, repeat);
        self.resume(finished);
    }
}

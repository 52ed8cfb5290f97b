//! `break`, `continue`, `return` and exceptions, and the `finally` blocks that they pass through.

use alloc::string::String;
use alloc::vec::Vec;
use core::{fmt, mem};

use super::Builder;
use super::builder::{Loose, merged};

/// Where a jump goes. A number is the depth of a scope.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Jump {
    Break(usize),
    Continue(usize),
    Return,
    Throw,
}

#[derive(Debug, PartialEq)]
pub(super) enum Kind {
    Label(String),
    Loop,
    Switch,
    Catch,
    Finally,
}

/// A statement that jumps may leave.
#[derive(Debug)]
pub(super) struct Scope {
    kind: Kind,
    depth: usize,
    /// The jumps that end here, or that wait here for a `finally`, with one entry for each target.
    jumps: Vec<(Jump, Loose)>,
}

impl Scope {
    pub(super) fn take(&mut self, jump: Jump) -> Loose {
        let index = self.jumps.iter().position(|entry| entry.0 == jump);
        index.map(|index| self.jumps.remove(index).1).unwrap_or_default()
    }

    pub(super) fn take_breaks(&mut self) -> Loose {
        self.take(Jump::Break(self.depth))
    }

    fn stops(&self, jump: Jump) -> bool {
        match jump {
            _ if self.kind == Kind::Finally => true,
            Jump::Break(depth) | Jump::Continue(depth) => depth == self.depth,
            Jump::Throw => self.kind == Kind::Catch,
            Jump::Return => false,
        }
    }
}

/// The first `break` or `continue` of a function that had nowhere to go.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct StrayJump<I> {
    /// The label that it named.
    pub label: Option<String>,
    /// The last instruction that was added before it, which tells where it stands.
    pub after: Option<I>,
    is_break: bool,
}

impl<I> fmt::Display for StrayJump<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.label, self.is_break) {
            (Some(label), true) => {
                write!(f, "`break` is not inside a statement labelled `{label}`")
            }
            (Some(label), false) => write!(f, "`continue` is not inside a loop labelled `{label}`"),
            (None, true) => f.write_str("`break` is not inside a loop or a switch"),
            (None, false) => f.write_str("`continue` is not inside a loop"),
        }
    }
}

// Not derived, so that a result can be unwrapped whatever the instructions are.
impl<I> fmt::Debug for StrayJump<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<I> core::error::Error for StrayJump<I> {}

impl<I: Copy> Builder<I> {
    /// `label: body`. A `break` may name any statement so, and a `continue` may name a loop.
    pub fn labelled(&mut self, label: &str, body: impl FnOnce(&mut Self)) {
        let mut scope = self.within(Kind::Label(label.into()), body);
        self.resume(scope.take_breaks());
    }

    /// Leaves the statement with this `label`, or with none the innermost loop or switch.
    pub fn break_to(&mut self, label: Option<&str>) {
        let depth = match label {
            Some(label) => self.depth_of(label),
            None => self
                .scopes
                .iter()
                .rposition(|scope| matches!(scope.kind, Kind::Loop | Kind::Switch)),
        };
        self.jump_or_stray(depth.map(Jump::Break), label, true);
    }

    /// Goes on to the next round of the loop with this `label`, or with none the innermost loop.
    pub fn continue_to(&mut self, label: Option<&str>) {
        let is_loop = |scope: &&Scope| scope.kind == Kind::Loop;
        let target = match label {
            Some(label) => self.depth_of(label).and_then(|depth| {
                let mut inner = self.scopes[depth..].iter();
                inner.find(|scope| !matches!(scope.kind, Kind::Label(_))).filter(is_loop)
            }),
            None => self.scopes.iter().rfind(is_loop),
        };
        self.jump_or_stray(target.map(|scope| Jump::Continue(scope.depth)), label, false);
    }

    /// Returns from the function.
    pub fn return_now(&mut self) {
        self.jump(Jump::Return);
    }

    /// Throws an exception.
    pub fn throw(&mut self) {
        self.jump(Jump::Throw);
    }

    /// Marks a place where an exception may be thrown. Put it before an instruction that throws
    /// without having had its effect, and after one that throws having had it.
    pub fn may_throw(&mut self) {
        let [onward, thrown] = self.fork();
        self.route(Jump::Throw, thrown);
        self.resume(onward);
    }

    /// `try { body } catch { handler }`. The handler gets every exception of the body; one that
    /// takes only some begins with [`may_throw`](Self::may_throw).
    pub fn try_catch(&mut self, body: impl FnOnce(&mut Self), handler: impl FnOnce(&mut Self)) {
        let thrown = self.within(Kind::Catch, body).take(Jump::Throw);
        let done = self.leave();
        self.resume(thrown);
        handler(self);
        self.resume(done);
    }

    /// `try { body } finally { cleanup }`. For `try`, `catch` and `finally` together, make the body
    /// a [`try_catch`](Self::try_catch).
    ///
    /// So that the paths through it do not mix, `cleanup` is built once for each place that control
    /// can go on to, and once if there is none. Its instructions may thus stand in several blocks,
    /// and a lint should report only what holds of them all. A `finally` inside `cleanup` is copied
    /// with it, so the copies multiply with that depth.
    pub fn try_finally(
        &mut self,
        body: impl FnOnce(&mut Self),
        mut cleanup: impl FnMut(&mut Self),
    ) {
        let mut jumps = self.within(Kind::Finally, body).jumps;
        jumps.retain(|(_, edges)| self.any_reachable(edges));
        let completed = self.leave();
        let needs_normal_copy = jumps.is_empty() || self.any_reachable(&completed);
        for (jump, edges) in jumps {
            self.resume(edges);
            cleanup(self);
            self.jump(jump);
        }
        if needs_normal_copy {
            self.resume(completed);
            cleanup(self);
        }
    }

    /// Builds `body` in a new scope, and gives that back with the jumps that it has stopped.
    pub(super) fn within(&mut self, kind: Kind, body: impl FnOnce(&mut Self)) -> Scope {
        self.scopes.push(Scope { kind, depth: self.scopes.len(), jumps: Vec::new() });
        body(self);
        self.scopes.pop().expect("scopes nest")
    }

    fn depth_of(&self, label: &str) -> Option<usize> {
        self.scopes
            .iter()
            .rposition(|scope| matches!(&scope.kind, Kind::Label(own) if own == label))
    }

    fn jump_or_stray(&mut self, jump: Option<Jump>, label: Option<&str>, is_break: bool) {
        if let Some(jump) = jump {
            self.jump(jump);
        } else if self.stray.is_none() {
            let after = self.nodes.iter().rev().find_map(|node| node.insts.last().copied());
            self.stray = Some(StrayJump { label: label.map(String::from), after, is_break });
        }
    }

    fn jump(&mut self, jump: Jump) {
        let edges = self.leave();
        self.route(jump, edges);
    }

    /// Hands `edges` to the innermost scope that stops `jump`.
    fn route(&mut self, jump: Jump, edges: Loose) {
        match self.scopes.iter_mut().rfind(|scope| scope.stops(jump)) {
            Some(scope) => {
                let earlier = scope.take(jump);
                scope.jumps.push((jump, merged(earlier, edges)));
            }
            None if jump == Jump::Throw => {
                self.uncaught = merged(mem::take(&mut self.uncaught), edges)
            }
            // An edge that is given no target returns.
            None => {}
        }
    }
}

//! What one of our passes is given.

use std::ops::Deref;
use std::rc::Rc;

use super::{BodyEditor, Journal, Program};
use crate::analysis::{Analyses, Loops};
use crate::body::{Body, Const, Operand};
use crate::host::{Block, Edge, Edited, Graph, Inst, Refused};

/// A body with its [`Analyses`], the module around it, and the means to change it.
pub(crate) struct PassContext<'a> {
    pub(crate) analyses: Analyses<'a>,
    pub(crate) journal: Journal<'a>,
    pub(crate) program: &'a mut Program,
    /// The time at which this pass last started on the body, or 0. It need not look again at what
    /// has not changed since.
    pub(crate) last_run: u32,
    /// Whether the function is long and a later stage follows, so that costly work can wait.
    pub(crate) is_hasty: bool,
    /// Set by a pass that has let such work wait, so that it runs again.
    pub(crate) has_put_off_work: bool,
}

impl<'a> Deref for PassContext<'a> {
    type Target = Analyses<'a>;

    fn deref(&self) -> &Analyses<'a> {
        &self.analyses
    }
}

impl<'a> PassContext<'a> {
    pub(crate) fn new(
        analyses: Analyses<'a>,
        journal: Journal<'a>,
        program: &'a mut Program,
    ) -> Self {
        Self { analyses, journal, program, last_run: 0, is_hasty: false, has_put_off_work: false }
    }

    /// Makes one change: all the edits of `edit`, or none if it ends in a refusal. Its remark says
    /// `what` was done to the instruction `about`. Gives `None` if the change was not made.
    ///
    /// `edit` is an `Fn`, so it cannot write to the pass's own notes. Whatever the pass learns, such
    /// as a new block or variable, comes back as the result, and only from a change that stands.
    pub(crate) fn change<T>(
        &mut self,
        what: &str,
        about: Option<Inst>,
        edit: impl Fn(&mut BodyEditor) -> Edited<T>,
    ) -> Option<T> {
        self.analyses.edit(|body| self.journal.change(body, what, about, edit).0)
    }

    /// The same, for a change about `inst` that has no result. Returns whether it was made.
    pub(crate) fn edit(
        &mut self,
        what: &str,
        inst: Inst,
        edit: impl Fn(&mut BodyEditor) -> Edited,
    ) -> bool {
        self.change(what, Some(inst), edit).is_some()
    }

    /// The same, for a change about the terminator of `block`.
    pub(crate) fn edit_ending(
        &mut self,
        what: &str,
        block: Block,
        edit: impl Fn(&mut BodyEditor) -> Edited,
    ) -> bool {
        self.change(what, self.body().terminator(block), edit).is_some()
    }

    /// Makes the change that only removes `inst`. Returns whether it did.
    pub(crate) fn delete(&mut self, what: &str, inst: Inst) -> bool {
        self.edit(what, inst, |edit| edit.remove_all([inst]))
    }

    /// Makes `inst` a copy of `value`. Returns whether it did.
    pub(crate) fn fold(&mut self, inst: Inst, value: Const) -> bool {
        self.edit("folded", inst, |edit| edit.replace_by_copy(inst, Operand::Const(value)))
    }

    /// Makes the branch that `edge` leaves always take it.
    pub(crate) fn fold_branch(&mut self, edge: Edge) {
        self.edit_ending("folded a branch", edge.from, |edit| edit.take_edge(edge));
    }

    /// Gives `inst` new `operands` with the same values: all of them, or those that the host takes.
    pub(crate) fn substitute(&mut self, what: &str, inst: Inst, operands: &[Operand]) {
        /// How many operands are tried one at a time.
        const TRIES: usize = 16;
        let set = |cx: &mut Self, operands: &[Operand]| {
            cx.edit(what, inst, |edit| edit.rewrite(inst, |old| old.on(operands.iter().copied())))
        };
        if set(self, operands) || operands.len() == 1 {
            return;
        }
        for (index, &operand) in operands.iter().enumerate().take(TRIES).rev() {
            let mut one_changed = self.body().operands(inst).to_vec();
            if std::mem::replace(&mut one_changed[index], operand) != operand {
                set(self, &one_changed);
            }
        }
    }

    /// Deletes the blocks that nothing reaches. Returns whether none is left.
    pub(crate) fn remove_unreachable(&mut self) -> bool {
        self.analyses.edit(Body::refresh_layout);
        if self.body().blocks().count() == self.cfg().order.len() {
            return true;
        }
        let order = self.cfg().layout(self.body());
        self.change("deleted unreachable blocks", None, |edit| edit.arrange(&order)).is_some()
    }

    /// Lays the blocks out in `order`. It counts as a change only if it makes a difference.
    pub(crate) fn arrange(&mut self, what: &str, order: &[Block]) {
        let layout = |body: &Body| {
            Vec::from_iter(body.blocks().map(|block| (block, body.terminator(block).is_some())))
        };
        if order.first() == Some(&self.body().entry()) {
            let before = layout(self.body());
            self.change(what, None, |edit| {
                edit.arrange(order)?;
                (layout(edit.function()) != before).then_some(()).ok_or(Refused)
            });
        }
    }

    /// The loops, each of which can be given a preheader.
    pub(crate) fn enterable_loops(&mut self) -> Rc<Loops> {
        if !self.cfg().incoming(self.body().entry()).is_empty() {
            self.change("added an entry outside the loop", None, |edit| edit.vacate_entry());
        }
        self.loops()
    }
}

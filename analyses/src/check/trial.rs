//! Edits on a scratch function, each held against a model of what it must do.

use std::collections::BTreeSet;

use super::snapshot::{Exit, Line, Listing, Snapshot, gather, show};
use super::violation::Verdict;
use super::{Violation, forms};
use crate::host::{
    Block, Edge, Edited, Editing, Inst, Meaning, Refused, Statement, StatementOf, Var, Variables,
};

/// Each edit gives whether, or what, the host did.
pub(super) struct Trial<'a, F: Editing> {
    pub(super) f: &'a mut F,
    /// The function as it is now.
    pub(super) now: Snapshot<F>,
    /// Every instruction number that there has been.
    numbers: BTreeSet<Inst>,
    /// The last edit that was tried: its method, and what was asked.
    last: (&'static str, String),
}

impl<'a, F: Editing> Trial<'a, F> {
    pub(super) fn new(f: &'a mut F, now: Snapshot<F>) -> Self {
        let numbers = gather(&mut now.sites().map(|site| site.inst));
        Self { numbers, f, now, last: Default::default() }
    }

    /// Checks that the function is as it was after a refusal, or else as `model` makes it.
    fn settle<T: Copy>(
        &mut self,
        (method, asked): (&'static str, String),
        outcome: Edited<T>,
        model: impl FnOnce(&mut Snapshot<F>, T),
    ) -> Verdict<Option<T>> {
        let found = forms::check(self.f).map_err(|fault| {
            // The counts stay to blame if they do not grow; all else was sound before the edit.
            if fault.method.ends_with("_count") || fault.message.starts_with("panicked") {
                fault.noting(&format!("after `{method}` was asked {asked}"))
            } else {
                Violation::new(method, format!("was asked {asked}, and now {fault}"))
            }
        })?;
        let verb = if outcome.is_ok() { "was asked" } else { "refused" };
        match outcome {
            Ok(value) => model(&mut self.now, value),
            // Its default is made of three edits, and may leave an unreachable block behind.
            Err(Refused) if method == "Editing::split_edge" => {
                for (&block, listing) in &found.blocks {
                    self.now.blocks.entry(block).or_insert_with(|| listing.clone());
                }
            }
            Err(Refused) => {}
        }
        if let Some(difference) = self.now.difference(&found) {
            fail!(method, "{verb} {asked}, and now {difference}");
        }
        self.numbers.extend(found.sites().map(|site| site.inst));
        self.now = found;
        self.last = (method, asked);
        Ok(outcome.ok())
    }

    /// Runs the host's verifier, with the last edit to blame.
    pub(super) fn verify(&self) -> Verdict {
        let (method, asked) = &self.last;
        let Err(error) = ask!(Editing::verify(&*self.f)) else { return Ok(()) };
        fail!(method, "was asked {asked}, and now `verify` says: {error}")
    }

    /// Checks that the edit which put things back was accepted, and that all is as in `before`.
    pub(super) fn restored(&self, done: bool, before: &Snapshot<F>) -> Verdict {
        let (method, asked) = &self.last;
        require!(done, method, "refused {asked}, which only puts back what was just there");
        // A terminator may come back under a new number.
        let mut before = before.clone();
        before.blocks.values_mut().for_each(|listing| listing.ending.inst = None);
        let Some(difference) = before.difference(&self.now) else { return Ok(()) };
        fail!(method, "was asked {asked}, as it was, but {difference}")
    }

    pub(super) fn line(&self, block: Block, at: usize) -> &Line<F::Op, F::Const> {
        let listing = &self.now.blocks[&block];
        listing.body.get(at).unwrap_or(&listing.ending)
    }

    pub(super) fn replace(
        &mut self,
        block: Block,
        at: usize,
        new: &StatementOf<F>,
    ) -> Verdict<bool> {
        let old = self.line(block, at);
        let Some(inst) = old.inst else { return Ok(false) };
        let asked = format!("to turn `{}` into `{}`", show(&old.statement), show(new));
        let outcome = ask!(Editing::replace(self.f, inst, new));
        let model = |now: &mut Snapshot<F>, ()| {
            let line = now.block_mut(block).line_mut(at);
            if line.statement != *new {
                *line = Line::new(Some(inst), new.clone());
            }
        };
        Ok(self.settle(("Editing::replace", asked), outcome, model)?.is_some())
    }

    pub(super) fn remove(&mut self, block: Block, at: usize) -> Verdict {
        let old = self.line(block, at);
        let Some(inst) = old.inst else { return Ok(()) };
        let asked = format!("to take `{}` out of {block:?}", show(&old.statement));
        ask!(Editing::remove(self.f, block, inst));
        let model = |now: &mut Snapshot<F>, ()| drop(now.block_mut(block).body.remove(at));
        self.settle(("Editing::remove", asked), Ok(()), model).map(drop)
    }

    pub(super) fn insert(
        &mut self,
        block: Block,
        at: usize,
        new: &StatementOf<F>,
    ) -> Verdict<bool> {
        let before = self.line(block, at).inst;
        let asked = format!("to add `{}` to {block:?} before {before:?}", show(new));
        let outcome = ask!(Editing::insert(self.f, block, before, new));
        if let Ok(inst) = outcome {
            let is_new = !self.numbers.contains(&inst);
            require!(is_new, "Editing::insert", "gave {inst:?}, a number that has been used");
        }
        let model = |now: &mut Snapshot<F>, inst| {
            now.block_mut(block).body.insert(at, Line::new(Some(inst), new.clone()));
        };
        Ok(self.settle(("Editing::insert", asked), outcome, model)?.is_some())
    }

    /// Moves a line of a body to just before another line.
    pub(super) fn relocate(
        &mut self,
        (from, at): (Block, usize),
        (to, place): (Block, usize),
    ) -> Verdict<bool> {
        let (line, before) = (self.line(from, at), self.line(to, place).inst);
        let Some(inst) = line.inst else { return Ok(false) };
        let asked = format!("to move `{}` to {to:?} before {before:?}", show(&line.statement));
        let outcome = ask!(Editing::relocate(self.f, from, inst, to, before));
        let model = |now: &mut Snapshot<F>, ()| {
            let line = now.block_mut(from).body.remove(at);
            now.block_mut(to).body.insert(place - usize::from(from == to && at < place), line);
        };
        Ok(self.settle(("Editing::relocate", asked), outcome, model)?.is_some())
    }

    pub(super) fn new_var(&mut self, ty: F::Type) -> Verdict<Option<Var>> {
        const METHOD: &str = "Editing::new_var";
        let outcome = ask!(Editing::new_var(self.f, ty));
        if let Ok(var) = outcome {
            require!(!self.now.types.contains_key(&var), METHOD, "gave {var:?}, which is in use");
            let count = ask!(Variables::var_count(&*self.f));
            require!(var.index() < count, METHOD, "gave {var:?}, but `var_count` is {count}");
            let found = ask!(Meaning::var_type(&*self.f, var));
            require!(found == ty, METHOD, "was asked for a {ty:?}, and gave a {found:?}");
        }
        let mut types = self.now.types.clone();
        types.extend(outcome.map(|var| (var, ty)));
        let var = self.settle((METHOD, format!("for a {ty:?}")), outcome, |_, _| ())?;
        // No code mentions it yet, and the next must differ from it.
        self.now.types = types;
        Ok(var)
    }

    pub(super) fn new_block(&mut self) -> Verdict<Option<Block>> {
        let outcome = ask!(Editing::new_block(self.f));
        self.require_new("Editing::new_block", outcome)?;
        let model = |now: &mut Snapshot<F>, block| _ = now.block_mut(block);
        self.settle(("Editing::new_block", "for a block".to_owned()), outcome, model)
    }

    fn require_new(&self, method: &'static str, outcome: Edited<Block>) -> Verdict {
        if let Ok(block) = outcome {
            require!(!self.now.blocks.contains_key(&block), method, "gave {block:?}, an old block");
        }
        Ok(())
    }

    pub(super) fn terminate(
        &mut self,
        block: Block,
        new: &StatementOf<F>,
        to: &[Block],
    ) -> Verdict<bool> {
        let asked = format!("to end {block:?} with `{}` to {to:?}", show(new));
        let outcome = ask!(Editing::terminate(self.f, block, new, to));
        let model = |now: &mut Snapshot<F>, ()| {
            let listing = now.block_mut(block);
            listing.ending = Line::new(None, new.clone());
            listing.exits = to.iter().copied().map(Exit::plain).collect();
        };
        Ok(self.settle(("Editing::terminate", asked), outcome, model)?.is_some())
    }

    pub(super) fn redirect(&mut self, edge: Edge, to: Block) -> Verdict<bool> {
        let asked = format!("to lead edge {} of {:?} to {to:?}", edge.index, edge.from);
        let outcome = ask!(Editing::redirect(self.f, edge, to));
        let model = |now: &mut Snapshot<F>, ()| now.block_mut(edge.from).exits[edge.index].to = to;
        Ok(self.settle(("Editing::redirect", asked), outcome, model)?.is_some())
    }

    pub(super) fn take_edge(&mut self, edge: Edge) -> Verdict<bool> {
        let asked = format!("to take edge {} of {:?}", edge.index, edge.from);
        let outcome = ask!(Editing::take_edge(self.f, edge));
        let model = |now: &mut Snapshot<F>, ()| {
            let listing = now.block_mut(edge.from);
            listing.ending = Line::new(None, Statement::jump());
            listing.exits = vec![listing.exits[edge.index].clone()];
        };
        Ok(self.settle(("Editing::take_edge", asked), outcome, model)?.is_some())
    }

    pub(super) fn split_edge(&mut self, edge: Edge) -> Verdict<Option<Block>> {
        let asked = format!("to split edge {} of {:?}", edge.index, edge.from);
        let outcome = ask!(Editing::split_edge(self.f, edge));
        self.require_new("Editing::split_edge", outcome)?;
        let model = |now: &mut Snapshot<F>, block| {
            let exit = &mut now.block_mut(edge.from).exits[edge.index];
            let onward = std::mem::replace(exit, Exit::plain(block));
            now.blocks.insert(block, Listing::empty(vec![onward]));
        };
        self.settle(("Editing::split_edge", asked), outcome, model)
    }

    pub(super) fn replace_argument(&mut self, edge: Edge, to: Var, new: Var) -> Verdict<bool> {
        let asked = format!("to pass {new:?} for {to:?} on edge {} of {:?}", edge.index, edge.from);
        let outcome = ask!(Editing::replace_argument(self.f, edge, to, new));
        let model = |now: &mut Snapshot<F>, ()| {
            let exit = &mut now.block_mut(edge.from).exits[edge.index];
            exit.copies.insert(to, new);
            exit.uses.remove(&new);
        };
        Ok(self.settle(("Editing::replace_argument", asked), outcome, model)?.is_some())
    }

    pub(super) fn remove_parameters(&mut self, parameters: &[(Block, Var)]) -> Verdict<bool> {
        let asked = format!("to remove {parameters:?}");
        let outcome = ask!(Editing::remove_parameters(self.f, parameters));
        let model = |now: &mut Snapshot<F>, ()| {
            let exits = now.blocks.values_mut().flat_map(|listing| &mut listing.exits);
            for Exit { to, copies, .. } in exits {
                copies.retain(|&var, _| parameters.binary_search(&(*to, var)).is_err());
            }
        };
        Ok(self.settle(("Editing::remove_parameters", asked), outcome, model)?.is_some())
    }

    pub(super) fn arrange(&mut self, order: &[Block]) -> Verdict<bool> {
        let kept: BTreeSet<Block> = gather(&mut order.iter().copied());
        let former: Vec<_> =
            self.now.layout.iter().copied().filter(|block| kept.contains(block)).collect();
        let asked = format!("for the order {order:?}");
        let outcome = ask!(Editing::arrange(self.f, order));
        let model = |now: &mut Snapshot<F>, ()| now.blocks.retain(|block, _| kept.contains(block));
        let done = self.settle(("Editing::arrange", asked), outcome, model)?.is_some();
        let layout = &self.now.layout;
        require!(
            !done || layout == order || *layout == former,
            "Editing::arrange",
            "was asked for the order {order:?}, and now `blocks` gives {layout:?}"
        );
        Ok(done)
    }
}

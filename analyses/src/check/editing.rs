//! The fourth layer: which edits to try. All are such as a pass might make, well typed and, for a
//! host in SSA form, in that form.

use std::collections::BTreeSet;
use std::iter::repeat;

use super::laws::{self, alike};
use super::samples::{Samples, representatives, spread};
use super::snapshot::{Site, Snapshot, gather};
use super::trial::Trial;
use super::violation::{Verdict, enter, guarded, outside};
use super::{Violation, forms, omissions, passes, ssa};
use crate::Pipeline;
use crate::analysis::DominatorTree;
use crate::host::{Block, Edge, Editing, Kind, Meaning, Operand, Role, Statement, Var};

/// Checks the [`meaning`](super::meaning), and then tries each kind of edit in several places, each
/// time on a function from `fresh`, which must always give the same one.
///
/// An edit must do what was asked and nothing else, a refusal must leave the function as it was,
/// putting back must not be refused, and the host's verifier must stay content. A host that behaves
/// as if it had left out `is_ssa`, `edge_copies` or `has_immediates` is told so. Last, the whole
/// optimizer runs, and must leave a function that passes all the checks of its forms.
///
/// The function is read whole after each edit, so several small ones are quicker than a large one.
///
/// # Errors
///
/// At the first contract that the function breaks.
#[doc = crate::example!("dataflow_analyses::check::editing(|| function.clone())?;")]
pub fn editing<F: Editing>(fresh: impl Fn() -> F) -> Result<(), Violation> {
    guarded(|| {
        check(&mut |visit| visit(&mut outside(&fresh)))?;
        let mut function = outside(&fresh);
        passes::optimise(|| Pipeline::standard().verify(true).run(&mut function))?;
        forms::check(&function).map(drop).map_err(|fault| fault.noting("after the optimizer"))
    })
}

/// Shows a new copy of the function to a visitor.
pub(super) type Fresh<'a, F> = dyn FnMut(&mut dyn FnMut(&mut F) -> Verdict) -> Verdict + 'a;

pub(super) fn check<F: Editing>(fresh: &mut Fresh<'_, F>) -> Verdict {
    let mut plan = None;
    fresh(&mut |f| Plan::new(f).map(|new| plan = new))?;
    let Some(plan) = plan else { return Ok(()) };
    let mut attempt = |edits: &dyn Fn(&mut Trial<'_, F>) -> Verdict| {
        fresh(&mut |f| edits(&mut Trial::new(f, plan.start.clone())))
    };
    // The simplest edits come first, as the defaults of the others are made of them.
    attempt(&|trial| {
        let mut twice = plan.samples.types.iter().chain(&plan.samples.types);
        twice.try_for_each(|&ty| trial.new_var(ty).map(drop))
    })?;
    for site in plan.sites() {
        attempt(&|trial| plan.replace(trial, &site))?;
        if !site.line.statement.kind().is_terminator() {
            attempt(&|trial| plan.remove(trial, &site))?;
            attempt(&|trial| plan.insert(trial, &site))?;
            attempt(&|trial| plan.relocate(trial, &site))?;
        }
    }
    for &block in spread(plan.tree.preorder()) {
        attempt(&|trial| plan.terminate(trial, block))?;
    }
    let edges = plan.start.edges().map(|(edge, _)| edge);
    let edges: Vec<Edge> = edges.filter(|edge| plan.tree.size(edge.from) > 0).collect();
    for &edge in spread(&edges) {
        attempt(&|trial| plan.redirect(trial, edge))?;
        attempt(&|trial| plan.replace_arguments(trial, edge))?;
    }
    for &edge in spread(&edges) {
        attempt(&|trial| trial.split_edge(edge)?.map_or(Ok(()), |_| trial.verify()))?;
        if plan.start.blocks[&edge.from].ending.statement.kind().is_choice() {
            attempt(&|trial| trial.take_edge(edge).and_then(|_| trial.verify()))?;
        }
    }
    attempt(&|trial| plan.remove_parameters(trial))?;
    attempt(&|trial| plan.arrange(trial))?;
    omissions::check(&plan, fresh)
}

/// What is known of the function before any edit.
pub(super) struct Plan<F: Editing> {
    pub(super) start: Snapshot<F>,
    pub(super) samples: Samples<F>,
    tree: DominatorTree,
    read: BTreeSet<Var>,
    pub(super) is_ssa: bool,
    /// Whether the function is in SSA form, though the host does not ask for that.
    pub(super) looks_ssa: bool,
}

impl<F: Editing> Plan<F> {
    /// `None` for a function that the optimizer must leave alone.
    fn new(f: &F) -> Verdict<Option<Self>> {
        let start = forms::check(f)?;
        laws::check(f, &start)?;
        if let Err(error) = ask!(Editing::verify(f)) {
            fail!("Editing::verify", "fails at the start: {error}");
        }
        if ask!(Editing::skip_reason(f)).is_some() {
            return Ok(None);
        }
        enter("Graph::successors");
        let tree = DominatorTree::new(f);
        let (is_ssa, fault) = (ask!(Editing::is_ssa(f)), ssa::fault(&start, &tree));
        if let (true, Some(fault)) = (is_ssa, &fault) {
            fail!("Editing::is_ssa", "is true, but {fault}");
        }
        let (samples, read) = (Samples::new(f, &start)?, start.read());
        let looks_ssa = !is_ssa && fault.is_none();
        Ok(Some(Self { start, samples, tree, read, is_ssa, looks_ssa }))
    }

    /// The first instruction of each kind, and a spread of the others.
    pub(super) fn sites(&self) -> Vec<Site<'_, F>> {
        representatives(self.start.sites_in(&self.tree))
    }

    /// Another variable of the type of `var`, that may be read before line `at` of `block`.
    pub(super) fn stand_in(&self, var: Var, block: Block, at: usize) -> Option<Var> {
        let earlier = self.start.blocks[&block].body[..at].iter().rev();
        let known = earlier.flat_map(|line| line.statement.results()).chain(&self.start.params);
        let types = &self.start.types;
        known.copied().find(|other| *other != var && types[other] == types[&var])
    }

    fn constant(&self, var: Var) -> Option<Operand<F::Const>> {
        self.samples.of(self.start.types[&var]).first().copied().map(Operand::Const)
    }

    /// Statements that might take the place of the one at `site`, itself first.
    fn variants(&self, f: &F, site: &Site<'_, F>) -> Vec<Statement<F::Op, F::Const>> {
        let old = &site.line.statement;
        let others = |var| {
            let stand_in = self.stand_in(var, site.block, site.at).map(Operand::Var);
            stand_in.into_iter().chain(self.constant(var))
        };
        let mut variants = vec![old.clone()];
        for (index, operand) in spread(old.operands().iter().enumerate()) {
            for other in operand.var().into_iter().flat_map(others) {
                let mut new = old.clone();
                new.operands[index] = other;
                variants.push(new);
            }
        }
        if let (&[result], false) = (old.results(), old.kind().is_terminator()) {
            let copies = others(result).map(|source| Statement::copy(result, source));
            variants.extend(copies.filter(|_| site.line.is_plain()));
        }
        if let Kind::Apply(op) | Kind::BranchOn(op) = old.kind()
            && let Role::Int(law, ty) = ask!(Meaning::role(f, op))
        {
            let mut ops = alike(f, law, ty).into_iter().filter(|&other| other != op);
            let ends = ops.next().into_iter().chain(ops.next_back());
            variants
                .extend(ends.map(|op| Statement { kind: old.kind().map(|_| op), ..old.clone() }));
            variants.push(old.on(old.operands().iter().rev().copied()));
        }
        variants
    }

    fn replace(&self, trial: &mut Trial<'_, F>, site: &Site<'_, F>) -> Verdict {
        let old = &site.line.statement;
        let mut variants =
            Vec::from_iter(self.variants(trial.f, site).into_iter().zip(repeat(true)));
        if let (&[result], false) = (old.results(), self.is_ssa || self.looks_ssa) {
            // Its readers are left without a value, which a verifier may mind.
            let other = self.stand_in(result, site.block, site.at);
            variants.extend(other.map(|other| (old.clone().writing(|_| other), false)));
        }
        for (new, is_valid) in variants {
            if trial.replace(site.block, site.at, &new)? {
                if is_valid {
                    trial.verify()?;
                }
                let done = trial.replace(site.block, site.at, old)?;
                trial.restored(done, &self.start)?;
            }
        }
        Ok(())
    }

    fn remove(&self, trial: &mut Trial<'_, F>, site: &Site<'_, F>) -> Verdict {
        let statement = &site.line.statement;
        let may_go = statement.kind().op().is_none_or(|op| {
            ask!(Meaning::effects(&*trial.f, op)).may_delete()
                || ask!(Meaning::role(&*trial.f, op)) != Role::Other
        });
        let is_read = statement.results().iter().any(|var| self.read.contains(var));
        if may_go && !(is_read && self.is_ssa) {
            trial.remove(site.block, site.at)?;
            if !is_read {
                trial.verify()?;
            }
        }
        Ok(())
    }

    /// Adds a twin of the statement before it and at the end, with new results and then its own.
    fn insert(&self, trial: &mut Trial<'_, F>, site: &Site<'_, F>) -> Verdict {
        let (old, block) = (&site.line.statement, site.block);
        let (here, end) = (site.at, self.start.blocks[&block].body.len());
        for (assigns_twice, at) in [(false, here), (false, end), (true, here), (true, end)] {
            let mut new = old.clone();
            for result in new.results.iter_mut().filter(|_| !assigns_twice) {
                *result = trial.new_var(self.start.types[result])?.unwrap_or(*result);
            }
            let assigns_twice = new.results().iter().any(|var| old.results().contains(var));
            if (assigns_twice && self.is_ssa) || !trial.insert(block, at, &new)? {
                continue;
            }
            trial.verify().map_err(|fault| match assigns_twice && self.looks_ssa {
                true => Violation::new("Editing::is_ssa", format!("is false, but {fault}")),
                false => fault,
            })?;
            trial.remove(block, at)?;
            trial.verify()?;
        }
        Ok(())
    }

    /// Moves the instruction to where it is, and then to the end of the entry.
    fn relocate(&self, trial: &mut Trial<'_, F>, site: &Site<'_, F>) -> Verdict {
        let (here, entry) = ((site.block, site.at), self.start.entry);
        trial.relocate(here, (site.block, site.at + 1))?;
        trial.verify()?;
        let is_valid =
            site.block != entry && site.line.uses().all(|var| self.start.params.contains(&var));
        if is_valid || !self.is_ssa {
            trial.relocate(here, (entry, self.start.blocks[&entry].body.len()))?;
        }
        if is_valid { trial.verify() } else { Ok(()) }
    }

    fn terminate(&self, trial: &mut Trial<'_, F>, block: Block) -> Verdict {
        let listing = &self.start.blocks[&block];
        let (old, successors) = (&listing.ending.statement, listing.successors());
        if !listing.exits.iter().all(|exit| exit.is_plain()) || !old.results().is_empty() {
            return Ok(());
        }
        let mut endings = vec![(old.clone(), successors.clone())];
        endings.push((old.clone(), successors.iter().rev().copied().collect()));
        endings.extend(successors.last().map(|&to| (Statement::jump(), vec![to])));
        for (new, to) in endings {
            if trial.terminate(block, &new, &to)? {
                trial.verify()?;
                let done = trial.terminate(block, old, &successors)?;
                trial.restored(done, &self.start)?;
            }
        }
        // The ending moves to a block of its own, as when a block is split.
        if let Some(rest) = trial.new_block()?
            && trial.terminate(rest, old, &successors)?
            && let before = trial.now.clone()
            && trial.terminate(block, &Statement::jump(), &[rest])?
        {
            trial.verify()?;
            let done = trial.terminate(block, old, &successors)?;
            trial.restored(done, &before)?;
        }
        Ok(())
    }

    /// Leads the edge to where its siblings go, which makes two edges join the same blocks.
    fn redirect(&self, trial: &mut Trial<'_, F>, edge: Edge) -> Verdict {
        let exits = &self.start.blocks[&edge.from].exits;
        for exit in spread(exits).filter(|exit| exit.is_plain() && exits[edge.index].is_plain()) {
            if trial.redirect(edge, exit.to)? {
                trial.verify()?;
                let done = trial.redirect(Edge::new(edge.from, edge.index, exit.to), edge.to)?;
                trial.restored(done, &self.start)?;
            }
        }
        Ok(())
    }

    fn replace_arguments(&self, trial: &mut Trial<'_, F>, edge: Edge) -> Verdict {
        let listing = &self.start.blocks[&edge.from];
        for (&parameter, &old) in spread(&listing.exits[edge.index].copies) {
            if let Some(new) = self.stand_in(old, edge.from, listing.body.len())
                && trial.replace_argument(edge, parameter, new)?
            {
                trial.verify()?;
                let done = trial.replace_argument(edge, parameter, old)?;
                trial.restored(done, &self.start)?;
            }
        }
        Ok(())
    }

    /// Removes the block parameters that nothing reads, and then every other one of the rest.
    fn remove_parameters(&self, trial: &mut Trial<'_, F>) -> Verdict {
        let exits = || self.start.edges().map(|(_, exit)| exit);
        let fixed: BTreeSet<Var> =
            gather(&mut exits().flat_map(|exit| &exit.defs).chain(&self.start.params).copied());
        let copied = exits().flat_map(|exit| exit.copies.keys().map(|&var| (exit.to, var)));
        let copied: BTreeSet<_> = gather(&mut copied.filter(|(_, var)| !fixed.contains(var)));
        let (read, unread): (Vec<_>, Vec<_>) =
            copied.iter().partition(|parameter| self.read.contains(&parameter.1));
        if !unread.is_empty() && trial.remove_parameters(&unread)? {
            trial.verify()?;
        }
        // Dead code that reads a parameter goes just after it, so the verifier is not asked.
        let some: Vec<_> = read.into_iter().step_by(2).collect();
        if some.is_empty() { Ok(()) } else { trial.remove_parameters(&some).map(drop) }
    }

    /// Deletes what is unreachable, and turns the rest round.
    fn arrange(&self, trial: &mut Trial<'_, F>) -> Verdict {
        let mut order = self.tree.preorder().to_vec();
        for _ in 0..2 {
            trial.arrange(&order)?;
            trial.verify()?;
            order[1..].reverse();
        }
        Ok(())
    }
}

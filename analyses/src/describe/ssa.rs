//! Puts a skeleton into pruned SSA form.
//!
//! Variables are renamed down the dominator tree (Cytron et al.), and copies vanish in the renaming.
//! Some parameters then turn out needless, and some blocks empty, so those are removed.

use std::mem;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::draft::Draft;
use super::skeleton::{Id, Skeleton};
use super::{BasicBlock, Target};
use crate::analysis::{Cfg, DefUse, DominanceFrontiers, DominatorTree, SsaForm};
use crate::collections::Scoped;
use crate::host::{Block, Kind, Operand, Statement, Var, Variables};

/// What a parameter gets on each edge into its block. `None` is the parameter itself.
type Arguments = SmallVec<[Option<Operand<Id>>; 4]>;

/// For each value that is a parameter: its block, and its index there.
type Places = Vec<Option<(Block, usize)>>;

impl Draft {
    /// Puts the draft of `skeleton`, whose entry has no predecessors, in SSA form.
    pub(super) fn rename(&mut self, skeleton: &Skeleton, cfg: &Cfg, default: &dyn Fn(Id) -> Id) {
        let frontiers = DominanceFrontiers::new(cfg, DominatorTree::of(cfg).into());
        let dominators = &*frontiers.dominators;
        let def_use = DefUse::new(skeleton, dominators, false);
        let may_need_phis = |var| !def_use.is_stable(var);
        let form = SsaForm::new(skeleton, &frontiers, may_need_phis, usize::MAX, |_, _| ());
        let (sites, mut blocks) = (form.pruned_phis(skeleton), mem::take(&mut self.blocks));
        // The value of each variable at the current place of the walk.
        let mut current = Scoped::new(vec![None; skeleton.var_count()]);
        let read = |current: &Scoped<Option<Var>>, var: Var| {
            let unset = || Operand::Const(default(skeleton.var_types[var.index()]));
            current.values[var.index()].map_or_else(unset, Operand::Var)
        };
        let write = |draft: &mut Self, current: &mut Scoped<_>, var: &mut Var| {
            let value = draft.new_value(skeleton.var_types[var.index()]);
            current.set(mem::replace(var, value).index(), Some(value));
        };
        for &at in dominators.preorder() {
            current.enter(dominators.depth(at), drop);
            let block = &mut blocks[at.index()];
            block.params.extend(&sites[at.index()]);
            block.params.iter_mut().for_each(|param| write(self, &mut current, param));
            for Statement { kind, operands, results, .. } in block.all_statements() {
                for operand in operands.iter_mut() {
                    *operand = operand.var().map_or(*operand, |var| read(&current, var));
                }
                results.iter_mut().for_each(|result| write(self, &mut current, result));
                if *kind == Kind::Copy {
                    self.equals[results[0].index()] = operands[0];
                }
            }
            block.statements.retain(|statement| statement.kind != Kind::Copy);
            for Target { block, arguments } in &mut block.targets {
                arguments.extend(sites[block.index()].iter().map(|&var| read(&current, var)));
            }
        }
        self.blocks = blocks;
    }

    /// What `operand` equals in the end. This is the "find" of union-find, with path halving.
    pub(super) fn resolve(&mut self, mut operand: Operand<Id>) -> Operand<Id> {
        while let Operand::Var(value) = operand
            && let next = self.equals[value.index()]
            && next != operand
        {
            operand = next.var().map_or(next, |next| self.equals[next.index()]);
            self.equals[value.index()] = operand;
        }
        operand
    }

    /// Removes needless parameters, empty blocks and needless jumps.
    pub(super) fn prune(&mut self) {
        let statements = self.blocks.iter_mut().flat_map(BasicBlock::all_statements);
        let operands = statements.flat_map(|statement| &statement.operands);
        let read: Vec<Var> = operands.filter_map(|operand| operand.var()).collect();
        loop {
            let cfg = Cfg::new(self);
            let mut sweep = cfg.order[1..].to_vec();
            // A chain of branches is settled forward, and a nest of loops backward.
            while sweep.iter().filter(|&&block| self.equate_params(&cfg, block)).count() > 0 {
                sweep.reverse();
            }
            let read_beyond = self.drop_unread_params(&cfg, &read);
            if !self.bypass_empty_blocks(&cfg, &read_beyond) {
                return self.merge_blocks(&cfg);
            }
        }
    }

    /// Finds the parameters of `block` that always get one value, or the same as another parameter.
    /// Returns whether there were any.
    fn equate_params(&mut self, cfg: &Cfg, block: Block) -> bool {
        let (mut found, mut seen) = (false, FxHashMap::<Arguments, Operand<Id>>::default());
        for index in 0..self.blocks[block.index()].params.len() {
            let param = self.blocks[block.index()].params[index];
            let own = Operand::Var(param);
            if self.equals[param.index()] != own {
                continue;
            }
            let arguments = cfg.incoming(block).iter().map(|edge| {
                let argument = self.blocks[edge.from.index()].targets[edge.index].arguments[index];
                Some(self.resolve(argument)).filter(|&argument| argument != own)
            });
            let arguments: Arguments = arguments.collect();
            let mut others = arguments.iter().flatten().copied();
            let only = others.next().filter(|&first| others.all(|other| other == first));
            let equal = only.unwrap_or_else(|| *seen.entry(arguments).or_insert(own));
            self.equals[param.index()] = equal;
            found |= equal != own;
        }
        found
    }

    fn places(&self, cfg: &Cfg) -> Places {
        let mut places = vec![None; self.types.len()];
        for &block in &cfg.order[1..] {
            for (index, param) in self.blocks[block.index()].params.iter().enumerate() {
                places[param.index()] = Some((block, index));
            }
        }
        places
    }

    /// Keeps the parameters that flow to a statement, which between them read the values `read`.
    /// Returns, for each block, whether anything but its own edges reads a parameter of it.
    fn drop_unread_params(&mut self, cfg: &Cfg, read: &[Var]) -> Vec<bool> {
        let places = self.places(cfg);
        let mut is_needed = vec![false; self.types.len()];
        let mut read_beyond = vec![false; self.blocks.len()];
        // Each is an operand, and the block that passes it on if no statement reads it.
        let mut pending = Vec::from_iter(read.iter().map(|&value| (Operand::Var(value), None)));
        while let Some((operand, reader)) = pending.pop() {
            let Operand::Var(value) = self.resolve(operand) else { continue };
            let Some((block, index)) = places[value.index()] else { continue };
            read_beyond[block.index()] |= reader != Some(block);
            if !mem::replace(&mut is_needed[value.index()], true) {
                pending.extend(cfg.incoming(block).iter().map(|edge| {
                    let target = &self.blocks[edge.from.index()].targets[edge.index];
                    (target.arguments[index], Some(edge.from))
                }));
            }
        }
        for &block in &cfg.order[1..] {
            let mut params = mem::take(&mut self.blocks[block.index()].params);
            for edge in cfg.incoming(block) {
                let mut keeps = params.iter().map(|param| is_needed[param.index()]);
                let target = &mut self.blocks[edge.from.index()].targets[edge.index];
                target.arguments.retain(|_| keeps.next() == Some(true));
            }
            params.retain(|param| is_needed[param.index()]);
            self.blocks[block.index()].params = params;
        }
        read_beyond
    }

    /// Leads every edge past the blocks that only jump. Returns whether there were any.
    fn bypass_empty_blocks(&mut self, cfg: &Cfg, read_beyond: &[bool]) -> bool {
        let (places, mut found) = (self.places(cfg), false);
        // In postorder, a chain of empty blocks is one step long by the time that it is followed,
        // and a cycle of them has become one block.
        for &from in cfg.order.iter().rev() {
            let mut targets = mem::take(&mut self.blocks[from.index()].targets);
            for target in &mut targets {
                while let empty = &self.blocks[target.block.index()]
                    && let (Kind::Jump, [], [onward]) =
                        (empty.terminator.kind, &empty.statements[..], &empty.targets[..])
                    && onward.block != target.block
                    && !read_beyond[target.block.index()]
                {
                    let mut onward = onward.clone();
                    for argument in &mut onward.arguments {
                        *argument = self.resolve(*argument);
                        let place = argument.var().and_then(|value| places[value.index()]);
                        if let Some((_, index)) = place.filter(|place| place.0 == target.block) {
                            *argument = target.arguments[index];
                        }
                    }
                    (*target, found) = (onward, true);
                }
            }
            self.blocks[from.index()].targets = targets;
        }
        found
    }

    /// Appends to each block the one that it jumps to, if nothing else does.
    fn merge_blocks(&mut self, cfg: &Cfg) {
        for &first in &cfg.order {
            while let block = &self.blocks[first.index()]
                && let (Kind::Jump, [target]) = (block.terminator.kind, &block.targets[..])
                && cfg.only_way_in(target.block).is_some()
            {
                let (next, spent) = (target.block, BasicBlock::new(first, Kind::Return, vec![]));
                let next = mem::replace(&mut self.blocks[next.index()], spent);
                let block = &mut self.blocks[first.index()];
                block.statements.extend(next.statements);
                (block.terminator, block.targets) = (next.terminator, next.targets);
            }
        }
    }
}

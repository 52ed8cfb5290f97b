//! Puts a skeleton into pruned SSA form.
//!
//! Variables are renamed down the dominator tree (Cytron et al.), and copies vanish in the renaming.
//! Some parameters then turn out needless, and some blocks empty, so those are removed.

use std::{iter, mem};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::draft::Draft;
use super::skeleton::{Id, Skeleton};
use super::{BasicBlock, Target};
use crate::analysis::{Cfg, DominanceFrontiers, DominatorTree, SsaForm};
use crate::collections::Lists;
use crate::host::{Block, Graph, Kind, Operand, Var, Variables};

/// By block: the variables that need a phi there.
fn phi_sites(skeleton: &Skeleton, cfg: &Cfg, dominators: &DominatorTree) -> Lists<Var> {
    // Most variables have one definition, which dominates their uses, and need not be looked at.
    let mut homes: Vec<Option<Block>> = vec![None; skeleton.var_count()];
    let mut may_need_phis = vec![false; skeleton.var_count()];
    skeleton.params().for_each(|param| homes[param.index()] = Some(skeleton.entry()));
    for &block in &cfg.order {
        for inst in skeleton.instructions(block) {
            for var in skeleton.uses(inst).map(Var::index) {
                may_need_phis[var] |=
                    !homes[var].is_some_and(|home| dominators.dominates(home, block));
            }
            for var in skeleton.defs(inst).map(Var::index) {
                may_need_phis[var] |= homes[var].replace(block).is_some();
            }
        }
    }
    let frontiers = DominanceFrontiers::new(cfg, dominators);
    let form = SsaForm::new(
        skeleton,
        dominators,
        &frontiers,
        |var| may_need_phis[var.index()],
        usize::MAX,
    );
    form.pruned_phis(skeleton)
}

/// The value of each variable at the current place of a walk down the dominator tree.
struct Current {
    values: Vec<Option<Operand<Id>>>,
    replaced: Vec<(Var, Option<Operand<Id>>)>,
}

impl Current {
    fn set(&mut self, var: Var, value: Operand<Id>) {
        self.replaced.push((var, self.values[var.index()].replace(value)));
    }

    fn unwind(&mut self, mark: usize) {
        self.replaced.drain(mark..).rev().for_each(|(var, old)| self.values[var.index()] = old);
    }
}

/// What a parameter gets on each edge into its block. `None` is the parameter itself.
type Arguments = SmallVec<[Option<Operand<Id>>; 4]>;

/// For each value that is a parameter: its block, and its index there.
type Places = Vec<Option<(Block, usize)>>;

impl Draft {
    /// The reachable blocks of `skeleton`, whose entry has no predecessors, in SSA form.
    pub(super) fn in_ssa_form(
        skeleton: &Skeleton,
        cfg: &Cfg,
        default_value: &dyn Fn(Id) -> Id,
    ) -> Self {
        let dominators = DominatorTree::of(cfg);
        let sites = phi_sites(skeleton, cfg, &dominators);
        let number = |block: Block| Block::new(cfg.position(block) as usize);
        let blocks = cfg.order.iter().map(|&old| BasicBlock::new(old, Kind::Return, Vec::new()));
        let (mut blocks, mut draft): (Vec<_>, _) = (blocks.collect(), Self::default());
        let mut current =
            Current { values: vec![None; skeleton.var_count()], replaced: Vec::new() };
        let read = |current: &Current, var: Var| {
            let var = skeleton.stood_for(var).unwrap_or(var);
            let unset = || Operand::Const(default_value(skeleton.var_types[var.index()]));
            current.values[var.index()].unwrap_or_else(unset)
        };
        let write = |draft: &mut Self, current: &mut Current, var: Var| {
            let value = draft.new_value(skeleton.var_types[var.index()]);
            current.set(var, Operand::Var(value));
            value
        };
        let mut scopes: Vec<(Block, usize)> = Vec::new();
        for &old in dominators.preorder() {
            while let Some((_, mark)) = scopes.pop_if(|(top, _)| !dominators.dominates(*top, old)) {
                current.unwind(mark);
            }
            scopes.push((old, current.replaced.len()));
            let block = &mut blocks[number(old).index()];
            let params = if old == cfg.order[0] { &skeleton.params } else { &sites[old.index()] };
            block.params = params.iter().map(|&var| write(&mut draft, &mut current, var)).collect();
            for inst in skeleton.instructions(old) {
                let mut statement = skeleton.statement(inst).clone();
                for operand in &mut statement.operands {
                    *operand = operand.var().map_or(*operand, |var| read(&current, var));
                }
                for result in &mut statement.results {
                    *result = write(&mut draft, &mut current, *result);
                }
                match statement.kind {
                    Kind::Copy => {
                        draft.equals[statement.results[0].index()] = statement.operands[0]
                    }
                    _ => block.push(statement),
                }
            }
            block.targets.extend(skeleton.successors(old).map(|to| Target {
                block: number(to),
                arguments: sites[to.index()].iter().map(|&var| read(&current, var)).collect(),
            }));
        }
        Self { blocks, ..draft }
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

    /// The same code without needless parameters, empty blocks or needless jumps.
    pub(super) fn pruned(mut self) -> Self {
        let mut is_read = vec![false; self.types.len()];
        for statement in self.blocks.iter_mut().flat_map(BasicBlock::all_statements) {
            let values = statement.operands.iter().filter_map(|operand| operand.var());
            values.for_each(|value| is_read[value.index()] = true);
        }
        let read = (0..is_read.len()).filter(|&value| is_read[value]).map(Var::new);
        let read: Vec<Var> = read.collect();
        loop {
            let cfg = Cfg::new(&self);
            let mut sweep = cfg.order[1..].to_vec();
            // A chain of branches is settled forward, and a nest of loops backward.
            while sweep.iter().filter(|&&block| self.equate_params(&cfg, block)).count() > 0 {
                sweep.reverse();
            }
            let read_beyond = self.drop_unread_params(&cfg, &read);
            if !self.bypass_empty_blocks(&cfg, &read_beyond) {
                self.merge_blocks(&cfg);
                return self;
            }
        }
    }

    /// Finds the parameters of `block` that always get one value, or the same as another parameter.
    /// Returns whether there were any.
    fn equate_params(&mut self, cfg: &Cfg, block: Block) -> bool {
        let mut found = false;
        let mut seen: FxHashMap<Arguments, Operand<Id>> = FxHashMap::default();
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
        let mut pending: Vec<(Operand<Id>, Option<Block>)> =
            read.iter().map(|&value| (Operand::Var(value), None)).collect();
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
                        if let Some((block, index)) =
                            argument.var().and_then(|value| places[value.index()])
                            && block == target.block
                        {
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
                let (next, spent) =
                    (target.block, BasicBlock::new(first, Kind::Return, Vec::new()));
                let next = mem::replace(&mut self.blocks[next.index()], spent);
                let block = &mut self.blocks[first.index()];
                iter::chain(next.statements, [next.terminator])
                    .for_each(|statement| block.push(statement));
                block.targets = next.targets;
            }
        }
    }
}

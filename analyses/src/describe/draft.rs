//! The steps from a skeleton to the code that is read back.

use std::borrow::Cow;
use std::{iter, mem};

use rustc_hash::FxHashMap;

use super::skeleton::{Id, Skeleton};
use super::{BasicBlock, Code, Form, Phi, Target};
use crate::analysis::{Cfg, DominatorTree, Loops};
use crate::collections::Lists;
use crate::host::{Block, Graph, Kind, Operand, Statement, Var};

/// Whether a constant may be the operand at an index of a statement, given whether the passes left
/// a variable there.
type TakesImmediate<'a> = &'a dyn Fn(Kind<Id>, usize, Id, bool) -> bool;

/// Code with block parameters, whose blocks and values still have gaps.
pub(super) struct Draft {
    entry: Block,
    pub(super) blocks: Vec<BasicBlock<Id, Id>>,
    pub(super) types: Vec<Id>,
    /// By value: what it has been found to equal, or else itself.
    pub(super) equals: Vec<Operand<Id>>,
}

impl Graph for Draft {
    type Inst = ();

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn entry(&self) -> Block {
        self.entry
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.blocks[block.index()].targets.iter().map(|target| target.block)
    }

    fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = ()> {
        iter::empty()
    }
}

impl BasicBlock<Id, Id> {
    /// A block with no parameters or statements, that ends in `kind`.
    pub(super) fn new(source: Block, kind: Kind<Id>, targets: Vec<Target<Id>>) -> Self {
        let (params, phis, statements) = Default::default();
        let terminator = Statement::new([], kind, []);
        Self { source, params, phis, statements, terminator, targets }
    }

    pub(super) fn all_statements(&mut self) -> impl Iterator<Item = &mut Statement<Id, Id>> {
        self.statements.iter_mut().chain([&mut self.terminator])
    }
}

impl Draft {
    /// Reads `skeleton` back. `default_value` gives a constant for each type.
    pub(super) fn read(
        skeleton: &Skeleton,
        form: Form,
        default_value: &dyn Fn(Id) -> Id,
        takes_immediate: TakesImmediate<'_>,
    ) -> Code<Id, Id, Id> {
        let (mut cfg, mut skeleton) = (Cfg::new(skeleton), Cow::Borrowed(skeleton));
        if !cfg.incoming(skeleton.entry()).is_empty() {
            skeleton.to_mut().new_entry();
            cfg = Cfg::new(&*skeleton);
        }
        let mut draft = Self::new(&skeleton, &cfg);
        if form != Form::Variables {
            draft.rename(&skeleton, &cfg, default_value);
            draft.prune();
        }
        draft.split_edges(form);
        let added = (skeleton.block_count()..draft.block_count()).map(Block::new);
        let layout: Vec<Block> = cfg.layout(&*skeleton).into_iter().chain(added).collect();
        let cfg = Cfg::new(&draft);
        draft.place_constants(&skeleton, &cfg, takes_immediate);
        let mut code = draft.renumbered(if form == Form::Variables { &layout } else { &cfg.order });
        if form == Form::Phis {
            make_phis(&mut code.blocks);
        }
        code
    }

    pub(super) fn new_value(&mut self, ty: Id) -> Var {
        let value = Var::new(self.types.len());
        self.types.push(ty);
        self.equals.push(Operand::Var(value));
        value
    }

    /// The reachable code of `skeleton` as it is, with each variable as a value.
    fn new(skeleton: &Skeleton, cfg: &Cfg) -> Self {
        let empty = |source| BasicBlock::new(Block::new(source), Kind::Return, Vec::new());
        let mut blocks: Vec<_> = (0..skeleton.block_count()).map(empty).collect();
        let original = |var| skeleton.stood_for(var).unwrap_or(var);
        for &source in &cfg.order {
            let BasicBlock { statements, terminator, targets, .. } = &mut blocks[source.index()];
            let own = skeleton.instructions(source).map(|inst| skeleton.statement(inst).clone());
            statements.extend(own.map(|statement| statement.reading(original)));
            if let Some(last) = statements.pop_if(|last| last.kind.is_terminator()) {
                *terminator = last;
            }
            let target = |block| Target { block, arguments: Vec::new() };
            targets.extend(skeleton.successors(source).map(target));
        }
        blocks[skeleton.entry().index()].params.clone_from(&skeleton.params);
        let equals = (0..skeleton.var_types.len()).map(|var| Operand::Var(Var::new(var))).collect();
        Self { entry: skeleton.entry(), blocks, types: skeleton.var_types.clone(), equals }
    }

    /// Gives a block of its own to each edge that needs one: one that leaves a terminator with
    /// results, or one that a phi could not tell from an earlier edge between the same blocks.
    fn split_edges(&mut self, form: Form) {
        let cfg = Cfg::new(self);
        for &from in &cfg.order {
            let mut targets = mem::take(&mut self.blocks[from.index()].targets);
            let has_results = !self.blocks[from.index()].terminator.results.is_empty();
            let mut firsts: FxHashMap<Block, usize> = FxHashMap::default();
            for index in 0..targets.len() {
                let to = targets[index].block;
                let mut is_ambiguous =
                    || targets[*firsts.entry(to).or_insert(index)] != targets[index];
                let is_shared = has_results && cfg.only_way_in(to).is_none();
                if is_shared || (form == Form::Phis && is_ambiguous()) {
                    let block = Block::new(self.blocks.len());
                    let onward = vec![mem::replace(
                        &mut targets[index],
                        Target { block, arguments: vec![] },
                    )];
                    let source = self.blocks[to.index()].source;
                    self.blocks.push(BasicBlock::new(source, Kind::Jump, onward));
                }
            }
            self.blocks[from.index()].targets = targets;
        }
    }

    /// Replaces each value by what it equals, and gives a value to each constant that cannot be an
    /// immediate. It is defined in the nearest block that dominates its uses and is in no loop.
    fn place_constants(&mut self, skeleton: &Skeleton, cfg: &Cfg, takes: TakesImmediate<'_>) {
        let (dominators, first) = (DominatorTree::of(cfg), self.types.len());
        let mut values: FxHashMap<Id, Var> = FxHashMap::default();
        // For each value from `first` on: its constant, and the block that dominates its uses.
        let mut homes: Vec<(Id, Block)> = Vec::new();
        let mut blocks = mem::take(&mut self.blocks);
        for &block in &cfg.order {
            let mut settle = |kind: Kind<Id>, operands: &mut [Operand<Id>]| {
                for (index, operand) in operands.iter_mut().enumerate() {
                    let was_value = operand.var().is_some();
                    *operand = self.resolve(*operand);
                    let Operand::Const(constant) = *operand else { continue };
                    if kind != Kind::Copy && !takes(kind, index, constant, was_value) {
                        let value = *values.entry(constant).or_insert_with(|| {
                            homes.push((constant, block));
                            self.new_value(skeleton.type_of(*operand))
                        });
                        let (_, home) = &mut homes[value.index() - first];
                        *home = dominators.common(*home, block).unwrap_or(cfg.order[0]);
                        *operand = Operand::Var(value);
                    }
                }
            };
            let block = &mut blocks[block.index()];
            block.all_statements().for_each(|each| settle(each.kind, &mut each.operands));
            block.targets.iter_mut().for_each(|target| settle(Kind::Jump, &mut target.arguments));
        }
        self.blocks = blocks;
        if !homes.is_empty() {
            self.define_constants(cfg, &dominators, first, &homes);
        }
    }

    /// Defines the values from `first` on, each just ahead of its first use in its block, or last.
    fn define_constants(
        &mut self,
        cfg: &Cfg,
        dominators: &DominatorTree,
        first: usize,
        homes: &[(Id, Block)],
    ) {
        let loops = Loops::of(self, cfg, dominators);
        let mut outside: Vec<Block> = self.blocks().collect();
        for &block in cfg.order.iter().filter(|&&block| loops.depth(block) > 0) {
            outside[block.index()] = outside[dominators.parent(block).unwrap_or(block).index()];
        }
        let values = (first..).map(|value| Operand::Var(Var::new(value)));
        let places = homes.iter().map(|(_, home)| outside[home.index()].index());
        let by_block = Lists::collect(self.blocks.len(), places.zip(values));
        // A home comes before the blocks that it dominates, so their constants are defined by then.
        let mut pending: Vec<Option<Id>> = homes.iter().map(|home| Some(home.0)).collect();
        for block in cfg.order.iter().filter(|block| !by_block[block.index()].is_empty()) {
            let mut define = |operands: &[Operand<Id>], code: &mut Vec<Statement<Id, Id>>| {
                let values = operands.iter().filter_map(|operand| operand.var());
                code.extend(values.filter_map(|value| {
                    let constant = pending[value.index().checked_sub(first)?].take()?;
                    Some(Statement::copy(value, Operand::Const(constant)))
                }));
            };
            let code = &mut self.blocks[block.index()].statements;
            for statement in mem::take(code) {
                define(&statement.operands, code);
                code.push(statement);
            }
            define(&by_block[block.index()], code);
        }
    }

    /// The blocks of `order`, with blocks and values numbered as they come.
    fn renumbered(mut self, order: &[Block]) -> Code<Id, Id, Id> {
        let mut numbers = vec![Block::new(0); self.blocks.len()];
        (0..).zip(order).for_each(|(place, old)| numbers[old.index()] = Block::new(place));
        let (mut names, mut types) = (vec![None; self.types.len()], Vec::new());
        let mut rename = |value: &mut Var| {
            *value = *names[value.index()].get_or_insert_with(|| {
                types.push(self.types[value.index()]);
                Var::new(types.len() - 1)
            });
        };
        let blocks = order.iter().map(|&old| {
            let spent = BasicBlock::new(old, Kind::Return, Vec::new());
            let mut block = mem::replace(&mut self.blocks[old.index()], spent);
            block.params.iter_mut().for_each(&mut rename);
            for Statement { operands, results, .. } in block.all_statements() {
                vars(operands).chain(results).for_each(&mut rename);
            }
            for target in &mut block.targets {
                target.block = numbers[target.block.index()];
                vars(&mut target.arguments).for_each(&mut rename);
            }
            block
        });
        Code { blocks: blocks.collect(), types }
    }
}

fn vars(operands: &mut [Operand<Id>]) -> impl Iterator<Item = &mut Var> {
    operands.iter_mut().filter_map(|operand| match operand {
        Operand::Var(var) => Some(var),
        Operand::Const(_) => None,
    })
}

/// Turns parameters into phis, and arguments into their inputs.
fn make_phis(blocks: &mut [BasicBlock<Id, Id>]) {
    for block in &mut blocks[1..] {
        let phi = |result| Phi { result, incoming: Vec::new() };
        block.phis = block.params.drain(..).map(phi).collect();
    }
    for from in 0..blocks.len() {
        for index in 0..blocks[from].targets.len() {
            let target = &mut blocks[from].targets[index];
            let (to, inputs) = (target.block, mem::take(&mut target.arguments));
            for (phi, input) in iter::zip(&mut blocks[to.index()].phis, inputs) {
                phi.incoming.push((Block::new(from), input));
            }
        }
    }
}

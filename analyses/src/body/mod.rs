//! The one IR that our passes know: a compact copy of the host's function.
//!
//! A [`Body`] numbers its blocks, instructions and variables as the host does. Operators, constants
//! and types are interned, so no code that works on a body depends on the host's types, and all of it
//! is compiled once. Each edit goes to the host first, which may refuse it, and then to the body.
//!
//! A body is not in SSA form. It keeps def-use lists for every variable instead, and a
//! [`History`] from which analyses and passes learn what has changed.

mod bridge;
mod editing;
mod history;
mod reading;
mod symbols;
mod traits;

use std::iter;

pub(crate) use self::bridge::{Bridge, Functions, ModuleBridge, Target};
use self::bridge::{EdgeVariables, Host, Outline, Source, Variable};

pub(crate) use self::history::{Change, History};
pub(crate) use self::symbols::{Const, Interner, Op, Symbols, Type};
use crate::collections::LinkedLists;
use crate::host::{self, Block, Edge, Effects, Graph, Inst, Meaning, Var, Width};

pub(crate) type Kind = host::Kind<Op>;
pub(crate) type Operand = host::Operand<Const>;
pub(crate) type Role = host::Role<Type>;
pub(crate) type Statement = host::Statement<Op, Const>;

#[derive(Clone, Copy, Debug, Default)]
struct BlockData {
    /// Where its successors start and end in [`Body::successors`].
    successors: [u32; 2],
    changed_at: u32,
    exists: bool,
}

#[derive(Clone, Copy, Debug)]
struct InstData {
    kind: Kind,
    /// Where its operands start and end in [`Body::operands`].
    operands: [u32; 2],
    /// The effects of its operator, and of the variables that it reads or writes on the side.
    effects: Effects,
}

#[derive(Clone, Copy, Debug, Default)]
struct VarData {
    /// `None` for a number that nothing has mentioned, and that the host may not use.
    declaration: Option<Variable>,
    /// How often instructions and edges read it, and how often instructions write it.
    reads: u32,
    writes: u32,
    /// How often an instruction mentions it other than as an operand or a result.
    implicit_mentions: u32,
    edge_mentions: u32,
    is_param: bool,
    is_visible: bool,
}

/// A function of the host, in the form that passes work on. See the [module](self).
///
/// What a walk over the code seldom needs has a table of its own, so that the rest stays in cache.
pub(crate) struct Body<'a> {
    source: &'a dyn Source,
    /// `None` for a body that is only analysed. It refuses every edit.
    host: Option<&'a dyn Host>,
    symbols: &'a Symbols,
    target: Target,
    outline: Outline,
    /// The host has added blocks, and chosen their places in the layout.
    layout_is_stale: bool,
    blocks: Vec<BlockData>,
    successors: Vec<Block>,
    /// By block and successor, as far as the last edge that has ever read or written a variable.
    edge_variables: Vec<Vec<EdgeVariables>>,
    insts: Vec<InstData>,
    /// By instruction, as far as the last that has one.
    origins: Vec<Option<u32>>,
    vars: Vec<VarData>,
    /// The instructions of each block, each with that block.
    code: LinkedLists<Block>,
    operands: Vec<Operand>,
    /// A *mention* is one read or write of a variable. Those of an instruction stand side by side.
    mentions: Vec<Var>,
    /// By instruction: where its results, its other writes and its reads start there, and their end.
    bounds: Vec<[u32; 4]>,
    /// The def-use lists: the mentions of each variable, each with its instruction.
    def_use_lists: LinkedLists<Inst>,
    size: usize,
    edge_mentions: u32,
    history: History,
}

impl Body<'_> {
    /// The number of instructions.
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn symbols(&self) -> &Symbols {
        self.symbols
    }

    pub(crate) fn history(&self) -> &History {
        &self.history
    }

    /// Whether the code or the edges of `block` have changed after `time`.
    pub(crate) fn block_changed_since(&self, block: Block, time: u32) -> bool {
        self.blocks[block.index()].changed_at > time
    }

    pub(crate) fn block_of(&self, inst: Inst) -> Block {
        self.code.value(inst.index())
    }

    /// The instructions that follow `inst` in its block.
    pub(crate) fn following(&self, inst: Inst) -> impl Iterator<Item = Inst> {
        let next = |inst: &Inst| self.code.neighbours(inst.index())[1].map(Inst::new);
        iter::successors(next(&inst), next)
    }

    /// The instruction before `inst` in its block.
    pub(crate) fn previous(&self, inst: Inst) -> Option<Inst> {
        self.code.neighbours(inst.index())[0].map(Inst::new)
    }

    /// The instructions of `blocks`, one block after another.
    pub(crate) fn instructions_in(
        &self,
        blocks: &[Block],
    ) -> impl DoubleEndedIterator<Item = Inst> {
        blocks.iter().flat_map(|&block| self.instructions(block))
    }

    /// The operands of `inst`. This is [`Meaning::operands`] as a slice.
    pub(crate) fn operands(&self, inst: Inst) -> &[Operand] {
        let [start, end] = self.insts[inst.index()].operands;
        &self.operands[start as usize..end as usize]
    }

    pub(crate) fn results(&self, inst: Inst) -> &[Var] {
        self.mentioned(inst, 0, 1)
    }

    /// The result of `inst`, if it has exactly one.
    pub(crate) fn result(&self, inst: Inst) -> Option<Var> {
        if let &[result] = self.results(inst) { Some(result) } else { None }
    }

    /// The results of `inst`, and then the variables that it may write.
    pub(crate) fn writes(&self, inst: Inst) -> &[Var] {
        self.mentioned(inst, 0, 2)
    }

    /// The variables among the operands of `inst`, and then the others that it reads.
    pub(crate) fn reads(&self, inst: Inst) -> &[Var] {
        self.mentioned(inst, 2, 3)
    }

    fn mentioned(&self, inst: Inst, from: usize, to: usize) -> &[Var] {
        let bounds = &self.bounds[inst.index()];
        &self.mentions[bounds[from] as usize..bounds[to] as usize]
    }

    /// All that `inst` writes, and then all that it reads.
    pub(crate) fn mentions(&self, inst: Inst) -> &[Var] {
        self.mentioned(inst, 0, 3)
    }

    /// The operator that `inst` applies. A copy or a terminator has none.
    pub(crate) fn op_of(&self, inst: Inst) -> Option<Op> {
        if let Kind::Apply(op) = self.kind(inst) { Some(op) } else { None }
    }

    /// The effects of `inst`, before anything is known of its callee or its divisor.
    pub(crate) fn declared_effects(&self, inst: Inst) -> Effects {
        self.insts[inst.index()].effects
    }

    /// The role of that operator.
    pub(crate) fn role_of(&self, inst: Inst) -> Role {
        self.op_of(inst).map_or(Role::Other, |op| self.role(op))
    }

    /// The variables of a copy from one to another: its result and its source.
    #[inline]
    pub(crate) fn copied(&self, inst: Inst) -> Option<(Var, Var)> {
        match (self.kind(inst), self.results(inst), self.operands(inst)) {
            (Kind::Copy, &[result], &[Operand::Var(source)]) => Some((result, source)),
            _ => None,
        }
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.vars.len()).map(Var::new)
    }

    /// The instructions that read or write `var`, once for each mention, in no particular order.
    pub(crate) fn mentioners(&self, var: Var) -> impl Iterator<Item = Inst> {
        self.def_use_lists.items(var.index()).map(|mention| self.def_use_lists.value(mention))
    }

    /// The width of `var`, if it is an integer that the function mentions.
    pub(crate) fn width(&self, var: Var) -> Option<Width> {
        Width::of(self, self.vars[var.index()].declaration?.ty)
    }

    /// How often instructions and edges read `var`.
    pub(crate) fn use_count(&self, var: Var) -> u32 {
        self.vars[var.index()].reads
    }

    /// Whether `var` is a parameter or visible outside, and so holds a value on entry.
    pub(crate) fn is_set_outside(&self, var: Var) -> bool {
        self.vars[var.index()].is_param || self.is_visible(var)
    }

    pub(crate) fn is_visible(&self, var: Var) -> bool {
        self.vars[var.index()].is_visible
    }

    /// Whether an edge reads or writes `var`.
    pub(crate) fn is_on_edge(&self, var: Var) -> bool {
        self.vars[var.index()].edge_mentions > 0
    }

    /// Whether `var` must keep its name, because it is visible outside, or is read or written other
    /// than as an operand or a result.
    pub(crate) fn is_pinned(&self, var: Var) -> bool {
        self.vars[var.index()].implicit_mentions > 0 || self.is_visible(var) || self.is_on_edge(var)
    }

    /// Whether any edge reads or writes a variable.
    pub(crate) fn edges_carry_variables(&self) -> bool {
        self.edge_mentions > 0
    }

    /// The successors of `block`.
    pub(crate) fn targets(&self, block: Block) -> &[Block] {
        let [start, end] = self.blocks[block.index()].successors;
        &self.successors[start as usize..end as usize]
    }

    /// The edge from `block` to its successor number `index`.
    pub(crate) fn edge(&self, block: Block, index: usize) -> Option<Edge> {
        Some(Edge::new(block, index, *self.targets(block).get(index)?))
    }

    pub(crate) fn terminator(&self, block: Block) -> Option<Inst> {
        host::terminator(self, block)
    }

    /// The kind of the terminator of `block`. One that has none jumps, or returns if it has no
    /// successor.
    #[inline]
    pub(crate) fn ending(&self, block: Block) -> Kind {
        let implied = if self.targets(block).is_empty() { Kind::Return } else { Kind::Jump };
        self.terminator(block).map_or(implied, |inst| self.kind(inst))
    }

    /// The instructions of `block` without its terminator.
    pub(crate) fn non_terminators(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.instructions(block).filter(|&inst| !self.kind(inst).is_terminator())
    }

    /// Whether `block` ends by choosing a successor, and does nothing else in that.
    pub(crate) fn ends_in_choice(&self, block: Block) -> bool {
        self.ending(block).is_choice()
    }

    /// Whether `block` ends in a terminator of the host's own that may be a return in disguise.
    pub(crate) fn ends_opaquely(&self, block: Block) -> bool {
        matches!(self.ending(block), Kind::Terminator(op) if self.role(op) != Role::Abort)
    }

    /// The edge along which `block` jumps or falls, if that is how it ends.
    pub(crate) fn jump(&self, block: Block) -> Option<Edge> {
        self.edge(block, 0).filter(|_| self.ending(block) == Kind::Jump)
    }

    /// What `block` returns, if it ends by returning.
    pub(crate) fn returned(&self, block: Block) -> Option<&[Operand]> {
        let values = self.terminator(block).map_or(&[][..], |inst| self.operands(inst));
        (self.ending(block) == Kind::Return).then_some(values)
    }
}

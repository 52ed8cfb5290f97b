//! The one IR that our passes know: a compact copy of the host's function.
//!
//! A [`Body`] numbers its blocks, instructions and variables as the host does. Operators, constants
//! and types are interned, so no code that works on a body depends on the host's types, and all of it
//! is compiled once. Each edit goes to the host first, which may refuse it, and then to the body.
//!
//! A body is not in SSA form. It keeps def-use lists for every variable instead, and a
//! [`History`] from which analyses and passes learn what has changed.

mod bridge;
mod def_use_lists;
mod editing;
mod history;
mod reading;
mod symbols;
mod traits;

use std::iter;

use smallvec::SmallVec;

pub(crate) use self::bridge::{Bridge, Functions, ModuleBridge, Target};
use self::bridge::{EdgeVariables, Host, Source, Variable};
use self::def_use_lists::{Access, DefUseLists};
pub(crate) use self::history::{Change, History};
pub(crate) use self::symbols::{Const, Interner, Op, Symbols, Type};
use crate::host::{self, Block, Edge, Effects, Graph, Inst, Meaning, Var};

pub(crate) type Kind = host::Kind<Op>;
pub(crate) type Operand = host::Operand<Const>;
pub(crate) type Role = host::Role<Type>;
pub(crate) type Statement = host::Statement<Op, Const>;

/// Stands for no instruction, or no mention, at the end of a linked list.
const NONE: u32 = u32::MAX;

#[derive(Clone, Debug)]
struct BlockData {
    first: u32,
    last: u32,
    successors: SmallVec<[Block; 2]>,
    /// By successor, or empty if no edge from this block reads or writes a variable.
    edge_variables: Box<[EdgeVariables]>,
    changed_at: u32,
    exists: bool,
}

#[derive(Clone, Copy, Debug)]
struct InstData {
    kind: Kind,
    /// Where its operands start and end in [`Body::operands`].
    operands: [u32; 2],
    /// Where its results, its other writes and its reads start in the def-use lists, and their end.
    mentions: [u32; 4],
    /// The effects of its operator, and of the variables that it reads or writes on the side.
    effects: Effects,
    origin: Option<u32>,
}

/// Where an instruction stands. These are kept apart from the rest, so that a walk stays in cache.
#[derive(Clone, Copy, Debug)]
struct Link {
    block: Block,
    previous: u32,
    next: u32,
}

#[derive(Clone, Copy, Debug, Default)]
struct VarData {
    /// `None` for a number that nothing has mentioned, and that the host may not use.
    declaration: Option<Variable>,
    /// How often an instruction mentions it other than as an operand or a result.
    implicit_mentions: u32,
    edge_reads: u32,
    edge_writes: u32,
    changed_at: u32,
    is_param: bool,
    is_visible: bool,
}

/// A function of the host, in the form that passes work on. See the [module](self).
pub(crate) struct Body<'a> {
    source: &'a dyn Source,
    /// `None` for a body that is only analysed. It refuses every edit.
    host: Option<&'a dyn Host>,
    symbols: &'a Symbols,
    target: Target,
    entry: Block,
    layout: Vec<Block>,
    /// The host has added blocks, and chosen their places in the layout.
    layout_is_stale: bool,
    params: Vec<Var>,
    visible: Vec<Var>,
    blocks: Vec<BlockData>,
    insts: Vec<InstData>,
    links: Vec<Link>,
    operands: Vec<Operand>,
    vars: Vec<VarData>,
    lists: DefUseLists,
    size: usize,
    edge_mentions: usize,
    memory_outlives_trap: bool,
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
    #[inline]
    pub(crate) fn block_changed_since(&self, block: Block, time: u32) -> bool {
        self.blocks[block.index()].changed_at > time
    }

    /// Whether a read or a write of `var` has come, gone or moved after `time`.
    #[inline]
    pub(crate) fn var_changed_since(&self, var: Var, time: u32) -> bool {
        self.vars[var.index()].changed_at > time
    }

    #[inline]
    pub(crate) fn block_of(&self, inst: Inst) -> Block {
        self.links[inst.index()].block
    }

    /// The instructions that follow `inst` in its block.
    pub(crate) fn following(&self, inst: Inst) -> impl Iterator<Item = Inst> {
        let next = |inst: &Inst| linked(self.links[inst.index()].next);
        iter::successors(next(&inst), next)
    }

    /// The instruction before `inst` in its block.
    #[inline]
    pub(crate) fn previous(&self, inst: Inst) -> Option<Inst> {
        linked(self.links[inst.index()].previous)
    }

    /// The instructions of `blocks`, one block after another.
    pub(crate) fn instructions_in(
        &self,
        blocks: &[Block],
    ) -> impl DoubleEndedIterator<Item = Inst> {
        blocks.iter().flat_map(|&block| self.instructions(block))
    }

    /// The operands of `inst`. This is [`Meaning::operands`] as a slice.
    #[inline]
    pub(crate) fn operands(&self, inst: Inst) -> &[Operand] {
        let [start, end] = self.insts[inst.index()].operands;
        &self.operands[start as usize..end as usize]
    }

    #[inline]
    pub(crate) fn results(&self, inst: Inst) -> &[Var] {
        self.mentions(inst, 0, 1)
    }

    /// The result of `inst`, if it has exactly one.
    #[inline]
    pub(crate) fn result(&self, inst: Inst) -> Option<Var> {
        if let &[result] = self.results(inst) { Some(result) } else { None }
    }

    /// The results of `inst`, and then the variables that it may write.
    #[inline]
    pub(crate) fn writes(&self, inst: Inst) -> &[Var] {
        self.mentions(inst, 0, 2)
    }

    /// The variables among the operands of `inst`, and then the others that it reads.
    #[inline]
    pub(crate) fn reads(&self, inst: Inst) -> &[Var] {
        self.mentions(inst, 2, 3)
    }

    #[inline]
    fn mentions(&self, inst: Inst, from: usize, to: usize) -> &[Var] {
        let bounds = &self.insts[inst.index()].mentions;
        self.lists.vars(bounds[from]..bounds[to])
    }

    /// The effects of `inst`, before anything is known of its callee or its divisor.
    #[inline]
    pub(crate) fn declared_effects(&self, inst: Inst) -> Effects {
        self.insts[inst.index()].effects
    }

    /// The role of the operator that `inst` applies. A copy or a terminator has none.
    #[inline]
    pub(crate) fn role_of(&self, inst: Inst) -> Role {
        if let Kind::Apply(op) = self.kind(inst) { self.role(op) } else { Role::Other }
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

    /// The instructions that read `var`, once for each read, in no particular order.
    #[inline]
    pub(crate) fn readers(&self, var: Var) -> impl Iterator<Item = Inst> {
        self.lists.instructions(var, Access::Read)
    }

    /// The instructions that write `var` or may do so, in no particular order.
    #[inline]
    pub(crate) fn writers(&self, var: Var) -> impl Iterator<Item = Inst> {
        self.lists.instructions(var, Access::Write)
    }

    /// How often instructions and edges read `var`.
    #[inline]
    pub(crate) fn use_count(&self, var: Var) -> u32 {
        self.lists.len(var, Access::Read) + self.vars[var.index()].edge_reads
    }

    /// Whether `var` is a parameter or visible outside, and so holds a value on entry.
    #[inline]
    pub(crate) fn is_set_outside(&self, var: Var) -> bool {
        self.vars[var.index()].is_param || self.is_visible(var)
    }

    #[inline]
    pub(crate) fn is_visible(&self, var: Var) -> bool {
        self.vars[var.index()].is_visible
    }

    /// Whether an edge reads or writes `var`.
    #[inline]
    pub(crate) fn is_on_edge(&self, var: Var) -> bool {
        let data = &self.vars[var.index()];
        data.edge_reads + data.edge_writes > 0
    }

    /// Whether `var` must keep its name, because it is visible outside, or is read or written other
    /// than as an operand or a result.
    #[inline]
    pub(crate) fn is_pinned(&self, var: Var) -> bool {
        self.vars[var.index()].implicit_mentions > 0 || self.is_visible(var) || self.is_on_edge(var)
    }

    /// Whether any edge reads or writes a variable.
    pub(crate) fn edges_carry_variables(&self) -> bool {
        self.edge_mentions > 0
    }

    /// The successors of `block`.
    #[inline]
    pub(crate) fn targets(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].successors
    }

    /// The edge from `block` to its successor number `index`.
    pub(crate) fn edge(&self, block: Block, index: usize) -> Option<Edge> {
        Some(Edge::new(block, index, *self.targets(block).get(index)?))
    }

    #[inline]
    pub(crate) fn terminator(&self, block: Block) -> Option<Inst> {
        host::terminator(self, block)
    }

    /// The kind of the terminator of `block`. One that has none jumps, or returns if it has no
    /// successor.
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
        matches!(self.ending(block), Kind::Branch | Kind::BranchOn(_) | Kind::Switch)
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

/// The instruction that a link names.
#[inline]
fn linked(link: u32) -> Option<Inst> {
    (link != NONE).then(|| Inst::new(link as usize))
}

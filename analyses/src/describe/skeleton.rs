//! The code of a described function, in arenas.
//!
//! Operators, constants and types are numbers here, so the work of describing and rebuilding is
//! compiled once, and not for each compiler that links it.

use smallvec::SmallVec;

use crate::host::{Block, Graph, Inst, Kind, Operand, Statement, Var, Variables};

/// The number of an operator, a constant or a type, in the tables of its function.
pub(super) type Id = usize;

/// An instruction, in the doubly linked list of its block.
#[derive(Clone, Debug)]
struct Node {
    statement: Statement<Id, Id>,
    previous: Option<Inst>,
    next: Option<Inst>,
}

#[derive(Clone, Debug, Default)]
struct List {
    first: Option<Inst>,
    last: Option<Inst>,
    successors: SmallVec<[Block; 2]>,
}

/// A function on plain variables, whose edges carry nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Skeleton {
    nodes: Vec<Node>,
    lists: Vec<List>,
    /// The blocks that are in use, the entry first.
    pub(super) layout: Vec<Block>,
    pub(super) params: Vec<Var>,
    pub(super) var_types: Vec<Id>,
    /// The type of each constant. The numbers beyond these stand for the default of each type.
    pub(super) constant_types: Vec<Id>,
    /// Pairs of a stand-in and an operand that must stay, in order.
    ///
    /// Passes see the stand-in, an unknown value from outside, in the operand's place. The operand
    /// itself is only among the instruction's `uses`, so it is kept alive and never renamed.
    pub(super) stand_ins: Vec<(Var, Var)>,
}

impl Skeleton {
    pub(super) fn new_var(&mut self, ty: Id) -> Var {
        self.var_types.push(ty);
        Var::new(self.var_types.len() - 1)
    }

    /// Adds a block, which is not in the layout yet.
    pub(super) fn new_block(&mut self) -> Block {
        self.lists.push(List::default());
        Block::new(self.lists.len() - 1)
    }

    /// Adds a block that jumps to `to`, last in the layout.
    pub(super) fn new_jump(&mut self, to: Block) -> Block {
        let block = self.new_block();
        self.layout.push(block);
        self.insert(block, None, Statement::jump());
        self.successors_mut(block).push(to);
        block
    }

    /// Puts a new entry ahead of the old one.
    pub(super) fn new_entry(&mut self) -> Block {
        let entry = self.new_jump(self.entry());
        self.layout.rotate_right(1);
        entry
    }

    #[inline]
    pub(super) fn inst_count(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(super) fn statement(&self, inst: Inst) -> &Statement<Id, Id> {
        &self.nodes[inst.index()].statement
    }

    #[inline]
    pub(super) fn statement_mut(&mut self, inst: Inst) -> &mut Statement<Id, Id> {
        &mut self.nodes[inst.index()].statement
    }

    #[inline]
    pub(super) fn successors_mut(&mut self, block: Block) -> &mut SmallVec<[Block; 2]> {
        &mut self.lists[block.index()].successors
    }

    pub(super) fn terminator(&self, block: Block) -> Option<Inst> {
        self.lists[block.index()].last.filter(|&last| self.statement(last).kind.is_terminator())
    }

    pub(super) fn type_of(&self, operand: Operand<Id>) -> Id {
        match operand {
            Operand::Var(var) => self.var_types[var.index()],
            Operand::Const(id) => match id.checked_sub(self.constant_types.len()) {
                None => self.constant_types[id],
                Some(ty) => ty,
            },
        }
    }

    /// The operand that `var` stands in for, if it is a stand-in.
    #[inline]
    pub(super) fn stood_for(&self, var: Var) -> Option<Var> {
        let found = self.stand_ins.binary_search_by_key(&var, |&(stand_in, _)| stand_in);
        found.ok().map(|index| self.stand_ins[index].1)
    }

    /// Adds `statement` to `block`, before the instruction `before` or else last.
    pub(super) fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        statement: Statement<Id, Id>,
    ) -> Inst {
        let inst = Inst::new(self.nodes.len());
        self.nodes.push(Node { statement, previous: None, next: None });
        self.link(block, before, inst);
        inst
    }

    pub(super) fn link(&mut self, block: Block, next: Option<Inst>, inst: Inst) {
        let previous = self.link_before(block, next).replace(inst);
        *self.link_after(block, previous) = Some(inst);
        let node = &mut self.nodes[inst.index()];
        (node.previous, node.next) = (previous, next);
    }

    pub(super) fn unlink(&mut self, block: Block, inst: Inst) {
        let Node { previous, next, .. } = self.nodes[inst.index()];
        *self.link_before(block, next) = previous;
        *self.link_after(block, previous) = next;
    }

    /// The link to what comes before `inst`, or before the end of the block.
    fn link_before(&mut self, block: Block, inst: Option<Inst>) -> &mut Option<Inst> {
        inst.map_or(&mut self.lists[block.index()].last, |at| &mut self.nodes[at.index()].previous)
    }

    /// The link to what comes after `inst`, or after the start of the block.
    fn link_after(&mut self, block: Block, inst: Option<Inst>) -> &mut Option<Inst> {
        inst.map_or(&mut self.lists[block.index()].first, |at| &mut self.nodes[at.index()].next)
    }
}

/// The instructions of a block that are yet to be visited, from the first to the last.
struct Instructions<'a> {
    nodes: &'a [Node],
    ends: Option<(Inst, Inst)>,
}

impl Iterator for Instructions<'_> {
    type Item = Inst;

    #[inline]
    fn next(&mut self) -> Option<Inst> {
        let (first, last) = self.ends?;
        self.ends = self.nodes[first.index()].next.zip((first != last).then_some(last));
        Some(first)
    }
}

impl DoubleEndedIterator for Instructions<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Inst> {
        let (first, last) = self.ends?;
        self.ends = (first != last).then_some(first).zip(self.nodes[last.index()].previous);
        Some(last)
    }
}

impl Graph for Skeleton {
    type Inst = Inst;

    #[inline]
    fn block_count(&self) -> usize {
        self.lists.len()
    }

    #[inline]
    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.layout.iter().copied()
    }

    #[inline]
    fn entry(&self) -> Block {
        self.layout[0]
    }

    #[inline]
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.lists[block.index()].successors.iter().copied()
    }

    #[inline]
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        let list = &self.lists[block.index()];
        Instructions { nodes: &self.nodes, ends: list.first.zip(list.last) }
    }
}

impl Variables for Skeleton {
    #[inline]
    fn var_count(&self) -> usize {
        self.var_types.len()
    }

    #[inline]
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let vars = self.statement(inst).operands.iter().filter_map(|operand| operand.var());
        vars.clone().chain(vars.filter_map(|var| self.stood_for(var)))
    }

    #[inline]
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.statement(inst).results.iter().copied()
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        self.params.iter().copied()
    }

    fn visible(&self) -> impl Iterator<Item = Var> {
        self.stand_ins.iter().map(|&(stand_in, _)| stand_in)
    }

    #[inline]
    fn copy_source(&self, inst: Inst) -> Option<Var> {
        let statement = self.statement(inst);
        (statement.kind == Kind::Copy).then(|| statement.operands[0].var())?
    }
}

/// `kind`, with its operator in another form.
pub(super) fn map_kind<A, B>(kind: Kind<A>, convert: impl FnOnce(A) -> B) -> Kind<B> {
    match kind {
        Kind::Apply(op) => Kind::Apply(convert(op)),
        Kind::BranchOn(op) => Kind::BranchOn(convert(op)),
        Kind::Terminator(op) => Kind::Terminator(convert(op)),
        Kind::Copy => Kind::Copy,
        Kind::Jump => Kind::Jump,
        Kind::Branch => Kind::Branch,
        Kind::Switch => Kind::Switch,
        Kind::Return => Kind::Return,
    }
}

/// `operand`, with its constant in another form.
pub(super) fn map_operand<A, B>(operand: Operand<A>, convert: impl FnOnce(A) -> B) -> Operand<B> {
    match operand {
        Operand::Var(var) => Operand::Var(var),
        Operand::Const(value) => Operand::Const(convert(value)),
    }
}

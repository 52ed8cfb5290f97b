//! The code of a described function, in arenas.
//!
//! Operators, constants and types are numbers here, so the work of describing and rebuilding is
//! compiled once, and not for each compiler that links it.

use smallvec::SmallVec;

use crate::collections::LinkedLists;
use crate::host::{Block, Graph, Inst, Kind, Operand, Statement, Var, Variables};

/// The number of an operator, a constant or a type, in the tables of its function.
pub(super) type Id = usize;

/// A function on plain variables, whose edges carry nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Skeleton {
    /// By instruction.
    pub(super) statements: Vec<Statement<Id, Id>>,
    /// By block: its instructions, and its successors.
    pub(super) code: LinkedLists<()>,
    pub(super) successors: Vec<SmallVec<[Block; 2]>>,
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
        self.successors.push(SmallVec::new());
        Block::new(self.successors.len() - 1)
    }

    /// Adds a block that jumps to `to`, last in the layout.
    pub(super) fn new_jump(&mut self, to: Block) -> Block {
        let block = self.new_block();
        self.layout.push(block);
        self.insert(block, None, Statement::jump());
        self.successors[block.index()].push(to);
        block
    }

    /// Puts a new entry ahead of the old one.
    pub(super) fn new_entry(&mut self) {
        self.new_jump(self.entry());
        self.layout.rotate_right(1);
    }

    #[inline]
    pub(super) fn statement(&self, inst: Inst) -> &Statement<Id, Id> {
        &self.statements[inst.index()]
    }

    pub(super) fn terminator(&self, block: Block) -> Option<Inst> {
        let last = self.instructions(block).next_back()?;
        self.statement(last).kind.is_terminator().then_some(last)
    }

    pub(super) fn type_of(&self, operand: Operand<Id>) -> Id {
        match operand {
            Operand::Var(var) => self.var_types[var.index()],
            Operand::Const(id) => {
                id.checked_sub(self.constant_types.len()).unwrap_or_else(|| self.constant_types[id])
            }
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
        new: Statement<Id, Id>,
    ) -> Inst {
        self.code.insert(block.index(), self.statements.len(), before.map(Inst::index), ());
        self.statements.push(new);
        Inst::new(self.statements.len() - 1)
    }
}

impl Graph for Skeleton {
    type Inst = Inst;

    #[inline]
    fn block_count(&self) -> usize {
        self.successors.len()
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
        self.successors[block.index()].iter().copied()
    }

    #[inline]
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.code.items(block.index()).map(Inst::new)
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

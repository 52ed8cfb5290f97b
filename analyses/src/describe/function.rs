//! A described function, as a host that accepts every edit.

use std::ops::RangeInclusive;

use super::Operators;
use super::skeleton::{Id, Skeleton};
use crate::collections::Numbering;
use crate::host::{
    Block, Edge, Edited, Editing, Effects, Graph, Inst, Kind, Meaning, Operand, Role, Statement,
    StatementOf, Var, Variables,
};

/// A function that a [`Builder`](super::Builder) has made. [`code`](Self::code) reads it back.
///
/// It implements the traits of [`host`](crate::host), so the pipeline, the analyses and your own
/// passes run on it. They see plain variables: each block parameter or phi is assigned by copies on
/// the way into its block, any operand can be a constant, and no edit is refused.
#[derive(Clone, Debug)]
pub struct Function<O: Operators> {
    pub(super) operators: O,
    pub(super) skeleton: Skeleton,
    pub(super) ops: Vec<O::Op>,
    pub(super) constants: Numbering<O::Const>,
    pub(super) types: Numbering<O::Type>,
    pub(super) skip_reason: Option<String>,
}

impl<O: Operators> Function<O> {
    pub(super) fn new(operators: O) -> Self {
        let (skeleton, ops, constants, types, skip_reason) = Default::default();
        Self { operators, skeleton, ops, constants, types, skip_reason }
    }

    /// What its operators mean.
    pub fn operators(&self) -> &O {
        &self.operators
    }

    pub(super) fn constant_id(&mut self, value: O::Const) -> Id {
        let id = self.constants.number(value);
        if id == self.skeleton.constant_types.len() {
            self.skeleton.constant_types.push(self.types.number(self.operators.type_of(value)));
        }
        id
    }

    /// `statement`, with numbers for its operator and its constants.
    pub(super) fn numbered(&mut self, statement: &StatementOf<Self>) -> Statement<Id, Id> {
        let op = self.ops.len();
        self.ops.extend(statement.kind.op());
        statement.map(|_| op, |value| self.constant_id(value))
    }
}

/// Defines methods that leave the answer to a field.
macro_rules! forward {
    ($field:ident: $($method:ident($($argument:ident: $ty:ty),*) -> $result:ty;)*) => {$(
        #[inline]
        fn $method(&self, $($argument: $ty),*) -> $result {
            self.$field.$method($($argument),*)
        }
    )*};
}

impl<O: Operators> Graph for Function<O> {
    type Inst = Inst;

    forward! { skeleton:
        block_count() -> usize;
        blocks() -> impl Iterator<Item = Block>;
        entry() -> Block;
        successors(block: Block) -> impl Iterator<Item = Block>;
        instructions(block: Block) -> impl DoubleEndedIterator<Item = Inst>;
    }
}

impl<O: Operators> Variables for Function<O> {
    forward! { skeleton:
        var_count() -> usize;
        uses(inst: Inst) -> impl Iterator<Item = Var>;
        defs(inst: Inst) -> impl Iterator<Item = Var>;
        params() -> impl Iterator<Item = Var>;
        visible() -> impl Iterator<Item = Var>;
        copy_source(inst: Inst) -> Option<Var>;
    }
}

impl<O: Operators> Meaning for Function<O> {
    type Op = O::Op;
    type Const = O::Const;
    type Type = O::Type;

    forward! { operators:
        effects(op: O::Op) -> Effects;
        role(op: O::Op) -> Role<O::Type>;
        operator(role: Role<O::Type>) -> Option<O::Op>;
        reload(store: O::Op) -> Option<O::Op>;
        int_width(ty: O::Type) -> Option<u32>;
        to_int(value: O::Const) -> Option<i64>;
        int_const(ty: O::Type, value: i64) -> Option<O::Const>;
        result_range(op: O::Op) -> Option<RangeInclusive<i64>>;
        fold(op: O::Op, operands: &[O::Const]) -> Option<O::Const>;
        memory_outlives_trap() -> bool;
    }

    fn inst_count(&self) -> usize {
        self.skeleton.statements.len()
    }

    fn kind(&self, inst: Inst) -> Kind<O::Op> {
        self.skeleton.statement(inst).kind.map(|op| self.ops[op])
    }

    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<O::Const>> {
        let operands = self.skeleton.statement(inst).operands.iter();
        operands.map(|&operand| operand.map(|id| self.constants.values[id]))
    }

    fn var_type(&self, var: Var) -> O::Type {
        self.types.values[self.skeleton.var_types[var.index()]]
    }

    fn initial_value(&self, _: Var) -> Option<O::Const> {
        None
    }

    fn origin(&self, inst: Inst) -> Option<u32> {
        self.skeleton.statement(inst).origin
    }
}

impl<O: Operators> Editing for Function<O> {
    forward! { operators:
        cost(op: O::Op) -> u32;
        favours_size() -> bool;
        must_stay_reducible() -> bool;
    }

    fn replace(&mut self, inst: Inst, new: &StatementOf<Self>) -> Edited {
        self.skeleton.statements[inst.index()] = self.numbered(new);
        Ok(())
    }

    fn remove(&mut self, block: Block, inst: Inst) {
        self.skeleton.code.remove(block.index(), inst.index());
    }

    fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        new: &StatementOf<Self>,
    ) -> Edited<Inst> {
        let new = self.numbered(new);
        Ok(self.skeleton.insert(block, before, new))
    }

    fn relocate(&mut self, from: Block, inst: Inst, to: Block, before: Option<Inst>) -> Edited {
        if before != Some(inst) {
            self.remove(from, inst);
            self.skeleton.code.insert(to.index(), inst.index(), before.map(Inst::index), ());
        }
        Ok(())
    }

    fn new_var(&mut self, ty: O::Type) -> Edited<Var> {
        Ok(self.skeleton.new_var(self.types.number(ty)))
    }

    fn new_block(&mut self) -> Edited<Block> {
        let block = self.skeleton.new_block();
        self.skeleton.layout.push(block);
        Ok(block)
    }

    fn terminate(&mut self, block: Block, new: &StatementOf<Self>, to: &[Block]) -> Edited {
        self.skeleton.successors[block.index()] = to.into();
        match self.skeleton.terminator(block) {
            Some(old) => self.replace(old, new),
            None => self.insert(block, None, new).map(drop),
        }
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Edited {
        self.skeleton.successors[edge.from.index()][edge.index] = to;
        Ok(())
    }

    fn arrange(&mut self, order: &[Block]) -> Edited {
        order.clone_into(&mut self.skeleton.layout);
        Ok(())
    }

    fn skip_reason(&self) -> Option<String> {
        self.skip_reason.clone()
    }
}

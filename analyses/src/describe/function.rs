//! A described function, as a host that accepts every edit.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::Operators;
use super::skeleton::{Id, Skeleton, map_kind, map_operand};
use crate::host::{
    Block, Edge, Editing, Effects, Graph, Inst, Kind, Meaning, Operand, Refused, Role, Statement,
    Var, Variables,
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
    pub(super) constants: Vec<O::Const>,
    pub(super) constant_ids: FxHashMap<O::Const, Id>,
    pub(super) types: Vec<O::Type>,
    type_ids: FxHashMap<O::Type, Id>,
    pub(super) skip_reason: Option<String>,
}

impl<O: Operators> Function<O> {
    pub(super) fn new(operators: O) -> Self {
        let (skeleton, ops, constants, constant_ids, types, type_ids, skip_reason) =
            Default::default();
        Self { operators, skeleton, ops, constants, constant_ids, types, type_ids, skip_reason }
    }

    /// What its operators mean.
    pub fn operators(&self) -> &O {
        &self.operators
    }

    pub(super) fn type_id(&mut self, ty: O::Type) -> Id {
        *self.type_ids.entry(ty).or_insert_with(|| push(&mut self.types, ty))
    }

    pub(super) fn constant_id(&mut self, value: O::Const) -> Id {
        let next = self.constants.len();
        let id = *self.constant_ids.entry(value).or_insert(next);
        if id == next {
            let ty = self.type_id(self.operators.type_of(value));
            self.skeleton.constant_types.push(ty);
            self.constants.push(value);
        }
        id
    }

    pub(super) fn kind_id(&mut self, kind: Kind<O::Op>) -> Kind<Id> {
        map_kind(kind, |op| push(&mut self.ops, op))
    }

    fn numbered(&mut self, statement: &Statement<O::Op, O::Const>) -> Statement<Id, Id> {
        let kind = self.kind_id(statement.kind);
        let operands = statement.operands.iter();
        let operands =
            operands.map(|&operand| map_operand(operand, |value| self.constant_id(value)));
        let (results, origin) = (statement.results.clone(), statement.origin);
        Statement { kind, results, operands: operands.collect(), origin }
    }
}

fn push<T>(table: &mut Vec<T>, item: T) -> Id {
    table.push(item);
    table.len() - 1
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

    forward! { skeleton: inst_count() -> usize; }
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

    fn kind(&self, inst: Inst) -> Kind<O::Op> {
        map_kind(self.skeleton.statement(inst).kind, |op| self.ops[op])
    }

    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<O::Const>> {
        let operands = self.skeleton.statement(inst).operands.iter();
        operands.map(|&operand| map_operand(operand, |constant| self.constants[constant]))
    }

    fn var_type(&self, var: Var) -> O::Type {
        self.types[self.skeleton.var_types[var.index()]]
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

    fn replace(&mut self, inst: Inst, new: &Statement<O::Op, O::Const>) -> Result<(), Refused> {
        *self.skeleton.statement_mut(inst) = self.numbered(new);
        Ok(())
    }

    fn remove(&mut self, block: Block, inst: Inst) {
        self.skeleton.unlink(block, inst);
    }

    fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        new: &Statement<O::Op, O::Const>,
    ) -> Result<Inst, Refused> {
        let new = self.numbered(new);
        Ok(self.skeleton.insert(block, before, new))
    }

    fn relocate(
        &mut self,
        from: Block,
        inst: Inst,
        to: Block,
        before: Option<Inst>,
    ) -> Result<(), Refused> {
        if before != Some(inst) {
            self.skeleton.unlink(from, inst);
            self.skeleton.link(to, before, inst);
        }
        Ok(())
    }

    fn new_var(&mut self, ty: O::Type) -> Result<Var, Refused> {
        let ty = self.type_id(ty);
        Ok(self.skeleton.new_var(ty))
    }

    fn new_block(&mut self) -> Result<Block, Refused> {
        let block = self.skeleton.new_block();
        self.skeleton.layout.push(block);
        Ok(block)
    }

    fn terminate(
        &mut self,
        block: Block,
        terminator: &Statement<O::Op, O::Const>,
        successors: &[Block],
    ) -> Result<(), Refused> {
        *self.skeleton.successors_mut(block) = successors.into();
        match self.skeleton.terminator(block) {
            Some(old) => self.replace(old, terminator),
            None => self.insert(block, None, terminator).map(drop),
        }
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        self.skeleton.successors_mut(edge.from)[edge.index] = to;
        Ok(())
    }

    fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        order.clone_into(&mut self.skeleton.layout);
        Ok(())
    }

    fn skip_reason(&self) -> Option<String> {
        self.skip_reason.clone()
    }
}

//! A body as a host of its own, so that the standard analyses run on it unchanged.

use std::ops::RangeInclusive;

use super::{
    Body, Const, EdgeVariables, Kind, Link, NONE, Op, Operand, Role, Statement, Type, Variable,
};
use crate::host::{Block, Edge, Effects, Graph, Inst, Meaning, Var, Variables, inline_copy};

impl Graph for Body<'_> {
    type Inst = Inst;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.layout.iter().copied()
    }

    fn entry(&self) -> Block {
        self.entry
    }

    #[inline]
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.targets(block).iter().copied()
    }

    #[inline]
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        let data = &self.blocks[block.index()];
        Instructions { links: &self.links, ends: [data.first, data.last] }
    }
}

/// The instructions of a block that have not been visited from either end.
struct Instructions<'a> {
    links: &'a [Link],
    ends: [u32; 2],
}

impl Instructions<'_> {
    #[inline]
    fn advance(&mut self, end: usize, inward: impl Fn(&Link) -> u32) -> Option<Inst> {
        let taken = self.ends[end];
        self.ends[end] = inward(self.links.get(taken as usize)?);
        if taken == self.ends[1 - end] {
            self.ends = [NONE; 2];
        }
        Some(Inst::new(taken as usize))
    }
}

impl Iterator for Instructions<'_> {
    type Item = Inst;

    #[inline]
    fn next(&mut self) -> Option<Inst> {
        self.advance(0, |link| link.next)
    }
}

impl DoubleEndedIterator for Instructions<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Inst> {
        self.advance(1, |link| link.previous)
    }
}

impl Body<'_> {
    #[inline]
    fn on_edge<T: Copy + 'static>(
        &self,
        edge: Edge,
        list: fn(&EdgeVariables) -> &[T],
    ) -> impl Iterator<Item = T> {
        let variables = self.blocks[edge.from.index()].edge_variables.get(edge.index);
        variables.map_or(&[][..], list).iter().copied()
    }

    #[inline]
    fn declaration(&self, var: Var) -> Variable {
        self.vars[var.index()].declaration.unwrap_or_else(|| self.source.variable(var))
    }
}

impl Variables for Body<'_> {
    fn var_count(&self) -> usize {
        self.vars.len()
    }

    #[inline]
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.reads(inst).iter().copied()
    }

    #[inline]
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.results(inst).iter().copied()
    }

    #[inline]
    fn may_defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.mentions(inst, 1, 2).iter().copied()
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        self.params.iter().copied()
    }

    fn visible(&self) -> impl Iterator<Item = Var> {
        self.visible.iter().copied()
    }

    #[inline]
    fn edge_uses(&self, edge: Edge) -> impl Iterator<Item = Var> {
        self.on_edge(edge, |variables| &variables.uses)
    }

    #[inline]
    fn edge_defs(&self, edge: Edge) -> impl Iterator<Item = Var> {
        self.on_edge(edge, |variables| &variables.defs)
    }

    #[inline]
    fn edge_copies(&self, edge: Edge) -> impl Iterator<Item = (Var, Var)> {
        self.on_edge(edge, |variables| &variables.copies)
    }

    fn copy_source(&self, inst: Inst) -> Option<Var> {
        self.copied(inst).map(|(_, source)| source)
    }

    fn register_class(&self, var: Var) -> u32 {
        self.declaration(var).register_class
    }
}

impl Meaning for Body<'_> {
    type Op = Op;
    type Const = Const;
    type Type = Type;

    fn inst_count(&self) -> usize {
        self.insts.len()
    }

    #[inline]
    fn kind(&self, inst: Inst) -> Kind {
        self.insts[inst.index()].kind
    }

    #[inline]
    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand> {
        Body::operands(self, inst).iter().copied()
    }

    #[inline]
    fn var_type(&self, var: Var) -> Type {
        self.declaration(var).ty
    }

    fn initial_value(&self, var: Var) -> Option<Const> {
        self.declaration(var).initial_value
    }

    #[inline]
    fn effects(&self, op: Op) -> Effects {
        self.symbols.operator(op).effects
    }

    fn fold(&self, op: Op, operands: &[Const]) -> Option<Const> {
        self.source.fold(op, operands)
    }

    #[inline]
    fn role(&self, op: Op) -> Role {
        self.symbols.operator(op).role
    }

    fn operator(&self, role: Role) -> Option<Op> {
        self.source.operator(role)
    }

    fn reload(&self, store: Op) -> Option<Op> {
        self.symbols.operator(store).reload
    }

    #[inline]
    fn int_width(&self, ty: Type) -> Option<u32> {
        self.symbols.width(ty)
    }

    #[inline]
    fn to_int(&self, value: Const) -> Option<i64> {
        self.symbols.constant(value).int
    }

    fn int_const(&self, ty: Type, value: i64) -> Option<Const> {
        self.source.int_const(ty, value)
    }

    fn result_range(&self, op: Op) -> Option<RangeInclusive<i64>> {
        self.symbols.operator(op).result_range.map(|(low, high)| low..=high)
    }

    fn is_true(&self, value: Const) -> Option<bool> {
        self.symbols.constant(value).truth
    }

    fn memory_outlives_trap(&self) -> bool {
        self.memory_outlives_trap
    }

    fn origin(&self, inst: Inst) -> Option<u32> {
        self.insts[inst.index()].origin
    }

    fn describe(&self, inst: Inst) -> String {
        self.source.describe(inst)
    }

    #[inline]
    fn statement(&self, inst: Inst) -> Statement {
        let results = inline_copy(self.results(inst));
        let operands = inline_copy(Body::operands(self, inst));
        Statement { kind: self.kind(inst), results, operands, origin: self.origin(inst) }
    }
}

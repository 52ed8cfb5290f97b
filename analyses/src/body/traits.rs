//! A body as a host of its own, so that the standard analyses run on it unchanged.

use std::ops::RangeInclusive;

use super::{Body, Const, EdgeVariables, Kind, Op, Operand, Role, Statement, Type, Variable};
use crate::host::{Block, Edge, Effects, Graph, Inst, Meaning, Var, Variables, inline_copy};

impl Graph for Body<'_> {
    type Inst = Inst;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.outline.layout.iter().copied()
    }

    fn entry(&self) -> Block {
        self.outline.entry
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.targets(block).iter().copied()
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.code.items(block.index()).map(Inst::new)
    }
}

impl Body<'_> {
    pub(super) fn on_edge(&self, edge: Edge) -> &EdgeVariables {
        static NONE: EdgeVariables = EdgeVariables { uses: vec![], defs: vec![], copies: vec![] };
        let all = self.edge_variables.get(edge.from.index());
        all.and_then(|all| all.get(edge.index)).unwrap_or(&NONE)
    }

    fn declaration(&self, var: Var) -> Variable {
        self.vars[var.index()].declaration.unwrap_or_else(|| self.source.variable(var))
    }
}

impl Variables for Body<'_> {
    fn var_count(&self) -> usize {
        self.vars.len()
    }

    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.reads(inst).iter().copied()
    }

    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.results(inst).iter().copied()
    }

    fn may_defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.mentioned(inst, 1, 2).iter().copied()
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        self.outline.params.iter().copied()
    }

    fn visible(&self) -> impl Iterator<Item = Var> {
        self.outline.visible.iter().copied()
    }

    fn edge_uses(&self, edge: Edge) -> impl Iterator<Item = Var> {
        self.on_edge(edge).uses.iter().copied()
    }

    fn edge_defs(&self, edge: Edge) -> impl Iterator<Item = Var> {
        self.on_edge(edge).defs.iter().copied()
    }

    fn edge_copies(&self, edge: Edge) -> impl Iterator<Item = (Var, Var)> {
        self.on_edge(edge).copies.iter().copied()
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

    fn kind(&self, inst: Inst) -> Kind {
        self.insts[inst.index()].kind
    }

    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand> {
        Body::operands(self, inst).iter().copied()
    }

    fn var_type(&self, var: Var) -> Type {
        self.declaration(var).ty
    }

    fn initial_value(&self, var: Var) -> Option<Const> {
        self.declaration(var).initial_value
    }

    fn effects(&self, op: Op) -> Effects {
        self.symbols.operator(op).effects
    }

    fn fold(&self, op: Op, operands: &[Const]) -> Option<Const> {
        self.source.fold(op, operands)
    }

    fn role(&self, op: Op) -> Role {
        self.symbols.operator(op).role
    }

    fn operator(&self, role: Role) -> Option<Op> {
        self.source.operator(role)
    }

    fn reload(&self, store: Op) -> Option<Op> {
        self.symbols.operator(store).reload
    }

    fn int_width(&self, ty: Type) -> Option<u32> {
        self.symbols.width(ty)
    }

    fn to_int(&self, value: Const) -> Option<i64> {
        self.symbols.constant(value).int
    }

    fn int_const(&self, ty: Type, value: i64) -> Option<Const> {
        self.source.int_const(ty, value)
    }

    fn result_range(&self, op: Op) -> Option<RangeInclusive<i64>> {
        self.symbols.operator(op).result_range.clone()
    }

    fn is_true(&self, value: Const) -> Option<bool> {
        self.symbols.constant(value).truth
    }

    fn memory_outlives_trap(&self) -> bool {
        self.outline.memory_outlives_trap
    }

    fn origin(&self, inst: Inst) -> Option<u32> {
        *self.origins.get(inst.index())?
    }

    fn describe(&self, inst: Inst) -> String {
        self.source.describe(inst)
    }

    fn statement(&self, inst: Inst) -> Statement {
        let results = inline_copy(self.results(inst));
        let operands = inline_copy(Body::operands(self, inst));
        Statement { kind: self.kind(inst), results, operands, origin: self.origin(inst) }
    }
}

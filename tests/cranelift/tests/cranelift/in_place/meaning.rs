//! What Cranelift's instructions compute.

use std::borrow::Borrow;

use cranelift_codegen::ir::{self, Function, InstructionData, Opcode, Type};
use dataflow_analyses::describe::Operators;
use dataflow_analyses::host::{Effects, Inst, Kind, Meaning, Operand, Role, Var};

use super::operators::{Const, Cranelift, Op};
use super::{Clif, entity};

/// Whether the optimizer takes the arguments in the opposite order: a store's address comes first.
pub(super) fn is_reversed(data: InstructionData) -> bool {
    matches!(data, InstructionData::Store { .. })
}

impl<F: Borrow<Function>> Clif<F> {
    /// Cranelift has no copy, but a `bitcast` to the same type is one.
    pub(super) fn is_copy(&self, inst: ir::Inst) -> bool {
        let dfg = &self.func().dfg;
        dfg.insts[inst].opcode() == Opcode::Bitcast
            && dfg.ctrl_typevar(inst) == dfg.value_type(dfg.inst_args(inst)[0])
    }
}

macro_rules! as_when_described {
    ($($method:ident($($argument:ident: $ty:ty),*) -> $result:ty;)*) => {
        $(fn $method(&self, $($argument: $ty),*) -> $result { Cranelift.$method($($argument),*) })*
    };
}

impl<F: Borrow<Function>> Meaning for Clif<F> {
    type Op = Op;
    type Const = Const;
    type Type = Type;

    fn inst_count(&self) -> usize {
        self.func().dfg.num_insts()
    }

    fn kind(&self, inst: Inst) -> Kind<Op> {
        let inst = entity(inst.index());
        match self.func().dfg.insts[inst].opcode() {
            Opcode::Jump => Kind::Jump,
            Opcode::Brif => Kind::Branch,
            Opcode::BrTable => Kind::Switch,
            Opcode::Return => Kind::Return,
            opcode if opcode.is_terminator() => Kind::Terminator(Op::of(&self.func().dfg, inst)),
            _ if self.is_copy(inst) || Const::of(&self.func().dfg, inst).is_some() => Kind::Copy,
            _ => Kind::Apply(Op::of(&self.func().dfg, inst)),
        }
    }

    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<Const>> {
        let (dfg, inst) = (&self.func().dfg, entity(inst.index()));
        let turn = usize::from(is_reversed(dfg.insts[inst]));
        let (front, back) = dfg.inst_args(inst).split_at(turn);
        let vars = self.vars(back).chain(self.vars(front)).map(Operand::Var);
        vars.chain(Const::of(dfg, inst).map(Operand::Const))
    }

    fn var_type(&self, var: Var) -> Type {
        self.func().dfg.value_type(entity(var.index()))
    }

    fn initial_value(&self, _: Var) -> Option<Const> {
        None
    }

    as_when_described! {
        effects(op: Op) -> Effects;
        fold(op: Op, operands: &[Const]) -> Option<Const>;
        role(op: Op) -> Role<Type>;
        operator(role: Role<Type>) -> Option<Op>;
        reload(store: Op) -> Option<Op>;
        int_width(ty: Type) -> Option<u32>;
        to_int(value: Const) -> Option<i64>;
        int_const(ty: Type, value: i64) -> Option<Const>;
    }

    fn origin(&self, inst: Inst) -> Option<u32> {
        let place = self.func().srcloc(entity(inst.index()));
        (!place.is_default()).then(|| place.bits())
    }

    fn describe(&self, inst: Inst) -> String {
        self.func().dfg.display_inst(entity(inst.index())).to_string()
    }
}

//! What Cranelift's instructions compute.

use std::borrow::Borrow;
use std::ops::RangeInclusive;

use cranelift_codegen::ir::{self, Function, InstructionData, Opcode, Type, types};
use dataflow_analyses::host::{Access, Effects, Inst, Kind, Meaning, Operand, Role, Var};

use crate::operator::{blank, is_narrow_int};
use crate::{Clif, Const, Op, entity};

/// Whether the optimizer takes the arguments in the opposite order: a store's address comes first.
pub(crate) fn is_reversed(data: InstructionData) -> bool {
    data.opcode() == Opcode::Store
}

impl<F: Borrow<Function>> Clif<F> {
    /// Cranelift has no copy, but a `bitcast` to the same type is one.
    pub(crate) fn is_copy(&self, inst: ir::Inst) -> bool {
        let dfg = &self.func().dfg;
        dfg.insts[inst].opcode() == Opcode::Bitcast
            && dfg.ctrl_typevar(inst) == dfg.value_type(dfg.inst_args(inst)[0])
    }

    fn constant(&self, inst: ir::Inst) -> Option<Const> {
        let dfg = &self.func().dfg;
        Const::of(dfg.insts[inst], || dfg.value_type(dfg.first_result(inst)))
    }

    fn op(&self, inst: ir::Inst) -> Op {
        let dfg = &self.func().dfg;
        let last = dfg.inst_fixed_args(inst).last();
        let last = last.map_or(types::INVALID, |&value| dfg.value_type(value));
        Op::new(dfg.insts[inst], dfg.ctrl_typevar(inst), last)
    }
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
            opcode if opcode.is_terminator() => Kind::Terminator(self.op(inst)),
            _ if self.is_copy(inst) || self.constant(inst).is_some() => Kind::Copy,
            _ => Kind::Apply(self.op(inst)),
        }
    }

    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<Const>> {
        let (dfg, inst) = (&self.func().dfg, entity(inst.index()));
        let turn = usize::from(is_reversed(dfg.insts[inst]));
        let (front, back) = dfg.inst_args(inst).split_at(turn);
        let vars = self.vars(back).chain(self.vars(front)).map(Operand::Var);
        vars.chain(self.constant(inst).map(Operand::Const))
    }

    fn var_type(&self, var: Var) -> Type {
        self.func().dfg.value_type(entity(var.index()))
    }

    fn initial_value(&self, _: Var) -> Option<Const> {
        None
    }

    fn effects(&self, op: Op) -> Effects {
        let check = match op.data.memflags_trap_code(&self.func().dfg) {
            Some(_) => Effects::TRAP,
            None => Effects::PURE,
        };
        match (op.data, op.data.opcode()) {
            (InstructionData::Load { .. }, _) => Effects::LOAD | check,
            (InstructionData::Store { .. }, _) => Effects::STORE | check,
            (_, it) if it.is_call() || it.is_terminator() || it.other_side_effects() => {
                Effects::ALL
            }
            (_, it) if it.can_load() || it.can_store() => Effects::ALL,
            (_, it) if it.can_trap() => Effects::TRAP,
            _ => Effects::PURE,
        }
    }

    fn fold(&self, op: Op, operands: &[Const]) -> Option<Const> {
        op.fold(operands)
    }

    fn role(&self, op: Op) -> Role<Type> {
        let offset = op.data.load_store_offset().map(u64::try_from);
        match (op.data.opcode(), offset) {
            (Opcode::Load, Some(Ok(at))) => Role::Load(Access::new(0, at, op.ty.bytes())),
            (Opcode::Store, Some(Ok(at))) => Role::Store(Access::new(0, at, op.ty.bytes())),
            (Opcode::Smin | Opcode::Smax | Opcode::Umin | Opcode::Umax, _) => Role::Commutative,
            _ => op.law().map_or(Role::Other, |law| Role::Int(law, op.ty)),
        }
    }

    fn operator(&self, role: Role<Type>) -> Option<Op> {
        let Role::Int(law, ty) = role else {
            return None;
        };
        Op::obeying(law, ty)
    }

    fn reload(&self, store: Op) -> Option<Op> {
        let InstructionData::Store { flags, offset, .. } = store.data else {
            return None;
        };
        let (opcode, arg) = (Opcode::Load, blank());
        let data = InstructionData::Load { opcode, arg, flags, offset };
        matches!(self.role(store), Role::Store(_)).then_some(Op { data, ..store })
    }

    fn int_width(&self, ty: Type) -> Option<u32> {
        is_narrow_int(ty).then(|| ty.bits())
    }

    fn to_int(&self, value: Const) -> Option<i64> {
        is_narrow_int(value.ty).then(|| value.signed())
    }

    fn int_const(&self, ty: Type, value: i64) -> Option<Const> {
        is_narrow_int(ty).then(|| Const::new(ty, value))
    }

    fn result_range(&self, op: Op) -> Option<RangeInclusive<i64>> {
        let bits = match op.data.opcode() {
            Opcode::Uextend if is_narrow_int(op.ty) => op.last.bits(),
            Opcode::Uload8 => 8,
            Opcode::Uload16 => 16,
            _ => return None,
        };
        Some(0..=(1 << bits) - 1)
    }

    fn origin(&self, inst: Inst) -> Option<u32> {
        let place = self.func().srcloc(entity(inst.index()));
        (!place.is_default()).then(|| place.bits())
    }

    fn describe(&self, inst: Inst) -> String {
        self.func().dfg.display_inst(entity(inst.index())).to_string()
    }
}

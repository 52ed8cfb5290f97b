//! What the operators mean.

use std::ops::RangeInclusive;

use dataflow_analyses::host::{
    Access, Effects, Func, Inst, IntOp, Kind, Meaning, Operand, Role, Var,
};
use wasmparser::Operator;

use super::op::int_opcode;
use super::{Cell, Const, Global, Lifted, Op, Opcode, Type, fold};
use crate::Listing;

/// The region of the linear memory. Each global has one after it.
const MEMORY: u32 = 0;

impl Op {
    #[inline]
    pub(in crate::wasm) fn effects(self) -> Effects {
        match self {
            Self::Int(IntOp::Div | IntOp::DivU | IntOp::Rem | IntOp::RemU, _) => Effects::TRAP,
            Self::Numeric(numeric) if numeric.may_trap() => Effects::TRAP,
            Self::Int(..) | Self::Numeric(_) | Self::Select(_) => Effects::PURE,
            Self::GlobalGet(_, Global::Constant) => Effects::PURE,
            Self::GlobalGet(..) => Effects::READS,
            Self::GlobalSet(..) => Effects::STORE,
            Self::Load(_) => Effects::LOAD | Effects::TRAP,
            Self::Store(_) => Effects::STORE | Effects::TRAP,
            Self::Call(_) | Self::CallIndirect { .. } | Self::Unreachable => Effects::ALL,
            Self::Rethrow(_) => Effects::ALL,
            Self::Try(_) | Self::Dispatch | Self::Catch(_) => Effects::IO,
            Self::Opaque(_, effects) => effects,
        }
    }
}

impl Meaning for Lifted {
    type Op = Opcode;
    type Const = Const;
    type Type = Type;

    #[inline]
    fn inst_count(&self) -> usize {
        self.code.inst_count()
    }

    #[inline]
    fn kind(&self, inst: Inst) -> Kind<Opcode> {
        self.code[inst].kind
    }

    #[inline]
    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<Const>> {
        self.code[inst].operands.iter().copied()
    }

    #[inline]
    fn var_type(&self, var: Var) -> Type {
        self.types[var.index()]
    }

    fn initial_value(&self, var: Var) -> Option<Const> {
        Some(Const::zero(self.var_type(var)))
    }

    #[inline]
    fn effects(&self, op: Opcode) -> Effects {
        op.0.effects()
    }

    fn fold(&self, op: Opcode, operands: &[Const]) -> Option<Const> {
        fold::fold(op.0, operands)
    }

    #[inline]
    fn role(&self, op: Opcode) -> Role<Type> {
        let memory = |cell: Cell| Access::new(MEMORY, cell.offset.into(), cell.bytes.into());
        let global = |index| Access::new(MEMORY + 1 + index, 0, 1);
        match op.0 {
            Op::Int(op, ty) => Role::Int(op, ty),
            Op::Load(cell) => Role::Load(memory(cell)),
            Op::Store(cell) => Role::Store(memory(cell)),
            Op::GlobalGet(index, Global::Own) => Role::Load(global(index)),
            Op::GlobalSet(index, Global::Own) => Role::Store(global(index)),
            Op::Unreachable => Role::Abort,
            Op::Call(callee) => Role::Call(Func::new(callee as usize)),
            Op::Numeric(_) if op.0.negated().is_some() => Role::Commutative,
            _ => Role::Other,
        }
    }

    fn operator(&self, role: Role<Type>) -> Option<Opcode> {
        match role {
            Role::Int(op, ty) => int_opcode(op, ty).map(|_| Opcode(Op::Int(op, ty))),
            _ => None,
        }
    }

    fn reload(&self, store: Opcode) -> Option<Opcode> {
        match store.0 {
            Op::Store(cell) if !cell.is_narrow() => Some(Opcode(Op::Load(cell))),
            Op::GlobalSet(index, Global::Own) => Some(Opcode(Op::GlobalGet(index, Global::Own))),
            _ => None,
        }
    }

    #[inline]
    fn int_width(&self, ty: Type) -> Option<u32> {
        ty.width()
    }

    #[inline]
    fn to_int(&self, value: Const) -> Option<i64> {
        value.ty.width().map(|_| value.bits)
    }

    fn int_const(&self, ty: Type, value: i64) -> Option<Const> {
        ty.width().map(|_| Const::int(ty, value))
    }

    fn result_range(&self, op: Opcode) -> Option<RangeInclusive<i64>> {
        let signed = |bits: u32| Some(-(1 << (bits - 1))..=(1 << (bits - 1)) - 1);
        let unsigned = |bits: u32| Some(0..=(1 << bits) - 1);
        match op.0 {
            Op::Load(cell) if cell.signed => signed(cell.bits()),
            Op::Load(cell) if cell.is_narrow() => unsigned(cell.bits()),
            Op::Numeric(numeric) if numeric.is_comparison() => unsigned(1),
            Op::Numeric(numeric) => match numeric.operator() {
                Operator::I32Clz | Operator::I32Ctz | Operator::I32Popcnt => Some(0..=32),
                Operator::I64Clz | Operator::I64Ctz | Operator::I64Popcnt => Some(0..=64),
                Operator::I32Extend8S | Operator::I64Extend8S => signed(8),
                Operator::I32Extend16S | Operator::I64Extend16S => signed(16),
                Operator::I64Extend32S | Operator::I64ExtendI32S => signed(32),
                Operator::I64ExtendI32U => unsigned(32),
                _ => None,
            },
            _ => None,
        }
    }

    fn describe(&self, inst: Inst) -> String {
        self.text(inst)
    }
}

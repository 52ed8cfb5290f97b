//! Cranelift's operators and constants, apart from any instruction.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{
    InstructionData, Opcode, Type, Value, ValueList, ValueListPool, types,
};
use dataflow_analyses::host::IntOp;

/// A scalar of at most 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Const {
    pub(crate) ty: Type,
    /// Zero-extended, as Cranelift keeps them.
    bits: u64,
}

impl Const {
    /// The low bits of `value`.
    pub(crate) fn new(ty: Type, value: i64) -> Self {
        let bits = value.cast_unsigned() & (u64::MAX >> (64 - ty.bits()));
        Self { ty, bits }
    }

    pub(crate) fn signed(self) -> i64 {
        let spare = 64 - self.ty.bits();
        self.bits.cast_signed() << spare >> spare
    }

    /// The constant that an instruction with a result of type `ty` makes, if it makes one.
    pub(crate) fn of(data: InstructionData, ty: impl FnOnce() -> Type) -> Option<Self> {
        let bits = match data {
            InstructionData::UnaryImm { imm, .. } => imm.bits(),
            InstructionData::UnaryIeee32 { imm, .. } => imm.bits().into(),
            InstructionData::UnaryIeee64 { imm, .. } => imm.bits().cast_signed(),
            _ => return None,
        };
        Some(Self::new(ty(), bits))
    }

    pub(crate) fn instruction(self) -> InstructionData {
        match self.ty {
            types::F32 => InstructionData::UnaryIeee32 {
                opcode: Opcode::F32const,
                imm: Ieee32::with_bits(self.bits as u32),
            },
            types::F64 => InstructionData::UnaryIeee64 {
                opcode: Opcode::F64const,
                imm: Ieee64::with_bits(self.bits),
            },
            _ => InstructionData::UnaryImm {
                opcode: Opcode::Iconst,
                imm: self.bits.cast_signed().into(),
            },
        }
    }
}

/// Whether `ty` is an integer that the optimizer can reckon with.
pub(crate) fn is_narrow_int(ty: Type) -> bool {
    ty.is_int() && ty.bits() <= 64
}

/// Any instruction with its arguments blanked out, so every opcode can be merged, moved and deleted
/// without being named here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Op {
    pub(crate) data: InstructionData,
    /// Its controlling type.
    pub(crate) ty: Type,
    /// The type of its last fixed argument: a shift's count, an extension's source, an address.
    pub(crate) last: Type,
}

pub(crate) fn blank() -> Value {
    Value::from_u32(0)
}

/// The arguments of `data`, if it keeps them in the function's pool.
pub(crate) fn listed(data: &mut InstructionData) -> Option<&mut ValueList> {
    use InstructionData::{Call, CallIndirect, MultiAry, TryCall, TryCallIndirect};
    match data {
        Call { args, .. }
        | CallIndirect { args, .. }
        | MultiAry { args, .. }
        | TryCall { args, .. }
        | TryCallIndirect { args, .. } => Some(args),
        _ => None,
    }
}

const ARITHMETIC: [(IntOp, Opcode); 14] = [
    (IntOp::Add, Opcode::Iadd),
    (IntOp::Sub, Opcode::Isub),
    (IntOp::Mul, Opcode::Imul),
    (IntOp::Div, Opcode::Sdiv),
    (IntOp::Rem, Opcode::Srem),
    (IntOp::DivU, Opcode::Udiv),
    (IntOp::RemU, Opcode::Urem),
    (IntOp::And, Opcode::Band),
    (IntOp::Or, Opcode::Bor),
    (IntOp::Xor, Opcode::Bxor),
    (IntOp::Shl, Opcode::Ishl),
    (IntOp::Shr, Opcode::Sshr),
    (IntOp::ShrU, Opcode::Ushr),
    (IntOp::Neg, Opcode::Ineg),
];

const COMPARISONS: [(IntOp, IntCC); 10] = [
    (IntOp::Eq, IntCC::Equal),
    (IntOp::Ne, IntCC::NotEqual),
    (IntOp::Lt, IntCC::SignedLessThan),
    (IntOp::Le, IntCC::SignedLessThanOrEqual),
    (IntOp::Gt, IntCC::SignedGreaterThan),
    (IntOp::Ge, IntCC::SignedGreaterThanOrEqual),
    (IntOp::LtU, IntCC::UnsignedLessThan),
    (IntOp::LeU, IntCC::UnsignedLessThanOrEqual),
    (IntOp::GtU, IntCC::UnsignedGreaterThan),
    (IntOp::GeU, IntCC::UnsignedGreaterThanOrEqual),
];

impl Op {
    pub(crate) fn new(mut data: InstructionData, ty: Type, last: Type) -> Self {
        match listed(&mut data) {
            Some(args) => *args = ValueList::new(),
            None => data.arguments_mut(&mut ValueListPool::new()).fill(blank()),
        }
        Self { data, ty, last }
    }

    /// The integer operation that this is, on operands of one type.
    pub(crate) fn law(self) -> Option<IntOp> {
        let law = match self.data.cond_code() {
            Some(cond) => COMPARISONS.iter().find(|it| it.1 == cond)?.0,
            None => ARITHMETIC.iter().find(|it| it.1 == self.data.opcode())?.0,
        };
        (is_narrow_int(self.ty) && self.last == self.ty).then_some(law)
    }

    pub(crate) fn obeying(law: IntOp, ty: Type) -> Option<Self> {
        let (arg, args) = (blank(), [blank(); 2]);
        let data = match ARITHMETIC.iter().find(|it| it.0 == law) {
            Some(&(IntOp::Neg, opcode)) => InstructionData::Unary { opcode, arg },
            Some(&(_, opcode)) => InstructionData::Binary { opcode, args },
            None => {
                let (opcode, cond) = (Opcode::Icmp, COMPARISONS.iter().find(|it| it.0 == law)?.1);
                InstructionData::IntCompare { opcode, args, cond }
            }
        };
        is_narrow_int(ty).then(|| Self::new(data, ty, ty))
    }

    /// The result on integers. Floats are left alone, as the target decides which NaN comes out.
    pub(crate) fn fold(self, operands: &[Const]) -> Option<Const> {
        if !(is_narrow_int(self.ty) && operands.iter().all(|it| is_narrow_int(it.ty))) {
            return None;
        }
        let (first, last) = (*operands.first()?, *operands.last()?);
        let (a, b, ua, ub) = (first.signed(), last.signed(), first.bits, last.bits);
        if let Some(cond) = self.data.cond_code() {
            let holds = match cond {
                IntCC::Equal => a == b,
                IntCC::NotEqual => a != b,
                IntCC::SignedLessThan => a < b,
                IntCC::SignedLessThanOrEqual => a <= b,
                IntCC::SignedGreaterThan => a > b,
                IntCC::SignedGreaterThanOrEqual => a >= b,
                IntCC::UnsignedLessThan => ua < ub,
                IntCC::UnsignedLessThanOrEqual => ua <= ub,
                IntCC::UnsignedGreaterThan => ua > ub,
                IntCC::UnsignedGreaterThanOrEqual => ua >= ub,
            };
            return Some(Const::new(types::I8, holds.into()));
        }
        let count = ub % u64::from(self.ty.bits());
        let overflows = b == -1 && a == i64::MIN >> (64 - self.ty.bits());
        let value = match self.data.opcode() {
            Opcode::Iadd => a.wrapping_add(b),
            Opcode::Isub => a.wrapping_sub(b),
            Opcode::Imul => a.wrapping_mul(b),
            Opcode::Sdiv if !overflows => a.checked_div(b)?,
            Opcode::Srem if !overflows => a.checked_rem(b)?,
            Opcode::Udiv => ua.checked_div(ub)?.cast_signed(),
            Opcode::Urem => ua.checked_rem(ub)?.cast_signed(),
            Opcode::Band => a & b,
            Opcode::Bor => a | b,
            Opcode::Bxor => a ^ b,
            Opcode::Bnot => !a,
            Opcode::Ineg => a.wrapping_neg(),
            Opcode::Ishl => a << count,
            Opcode::Sshr => a >> count,
            Opcode::Ushr => (ua >> count).cast_signed(),
            Opcode::Sextend | Opcode::Ireduce => a,
            Opcode::Uextend => ua.cast_signed(),
            Opcode::Select => operands[if a == 0 { 2 } else { 1 }].signed(),
            _ => return None,
        };
        Some(Const::new(self.ty, value))
    }
}

//! Operators on constants.
//!
//! Nothing is folded that traps, and no arithmetic on a NaN or that gives one: its bits are the
//! engine's choice.

use dataflow_analyses::host::IntOp;
use wasmparser::Operator as O;

use super::{Const, Op, Type};

pub(super) fn fold(op: Op, operands: &[Const]) -> Option<Const> {
    match (op, operands) {
        (Op::Int(IntOp::IsZero, _), &[a]) => Some(truth(a.bits == 0)),
        (Op::Int(op, _), &[a, b]) => integer(op, a, b),
        (Op::Numeric(numeric), &[a]) => unary(&numeric.operator(), a),
        (Op::Numeric(numeric), &[a, b]) => binary(&numeric.operator(), a, b),
        (Op::Select(_), &[a, b, condition]) => Some(if condition.bits != 0 { a } else { b }),
        _ => None,
    }
}

fn truth(holds: bool) -> Const {
    Const::int(Type::I32, holds.into())
}

fn integer(op: IntOp, left: Const, right: Const) -> Option<Const> {
    let (a, b) = (left.bits, right.bits);
    let (unsigned_a, unsigned_b) = (left.unsigned(), right.unsigned());
    let count = b as u32 % left.ty.width()?;
    let value = match op {
        IntOp::Add => a.wrapping_add(b),
        IntOp::Sub => a.wrapping_sub(b),
        IntOp::Mul => a.wrapping_mul(b),
        IntOp::Div => {
            a.checked_div(b).filter(|&quotient| Const::int(left.ty, quotient).bits == quotient)?
        }
        IntOp::Rem => (b != 0).then(|| a.wrapping_rem(b))?,
        IntOp::DivU => unsigned_a.checked_div(unsigned_b)? as i64,
        IntOp::RemU => unsigned_a.checked_rem(unsigned_b)? as i64,
        IntOp::And => a & b,
        IntOp::Or => a | b,
        IntOp::Xor => a ^ b,
        IntOp::Shl => a << count,
        IntOp::Shr => a >> count,
        IntOp::ShrU => (unsigned_a >> count) as i64,
        IntOp::Eq => return Some(truth(a == b)),
        IntOp::Ne => return Some(truth(a != b)),
        IntOp::Lt => return Some(truth(a < b)),
        IntOp::Le => return Some(truth(a <= b)),
        IntOp::Gt => return Some(truth(a > b)),
        IntOp::Ge => return Some(truth(a >= b)),
        IntOp::LtU => return Some(truth(unsigned_a < unsigned_b)),
        IntOp::LeU => return Some(truth(unsigned_a <= unsigned_b)),
        IntOp::GtU => return Some(truth(unsigned_a > unsigned_b)),
        IntOp::GeU => return Some(truth(unsigned_a >= unsigned_b)),
        _ => return None,
    };
    Some(Const::int(left.ty, value))
}

/// A float of either width, exactly.
fn widen(value: Const) -> f64 {
    match value.ty {
        Type::F32 => value.to_f32().into(),
        _ => value.to_f64(),
    }
}

/// `value` rounded to the float type `ty`, unless it is a NaN. For the basic operations on `f32`,
/// rounding first to `f64` changes nothing, since that has over twice the digits.
fn float(ty: Type, value: f64) -> Option<Const> {
    let rounded = match ty {
        Type::F32 => Const::f32(value as f32),
        _ => Const::f64(value),
    };
    (!value.is_nan()).then_some(rounded)
}

fn unary(operator: &O<'_>, a: Const) -> Option<Const> {
    let i32 = |value: i64| Some(Const::int(Type::I32, value));
    let i64 = |value: i64| Some(Const::int(Type::I64, value));
    let x = widen(a);
    let whole = x.trunc();
    let fits = |low: f64, end: f64| (low..end).contains(&whole);
    let (two_31, two_63) = (-f64::from(i32::MIN), -(i64::MIN as f64));
    match operator {
        O::I32Clz => i32((a.bits as u32).leading_zeros().into()),
        O::I32Ctz => i32((a.bits as u32).trailing_zeros().into()),
        O::I64Clz => i64(a.bits.leading_zeros().into()),
        O::I64Ctz => i64(a.bits.trailing_zeros().into()),
        O::I32Popcnt | O::I64Popcnt => Some(Const::int(a.ty, a.unsigned().count_ones().into())),
        O::I32Extend8S | O::I64Extend8S => Some(Const::int(a.ty, (a.bits as i8).into())),
        O::I32Extend16S | O::I64Extend16S => Some(Const::int(a.ty, (a.bits as i16).into())),
        O::I64Extend32S | O::I64ExtendI32S => i64((a.bits as i32).into()),
        O::I64ExtendI32U => i64(a.unsigned() as i64),
        O::I32WrapI64 | O::I32ReinterpretF32 => i32(a.bits),
        O::I64ReinterpretF64 => i64(a.bits),
        O::F32ReinterpretI32 => Some(Const { ty: Type::F32, bits: a.unsigned() as i64 }),
        O::F64ReinterpretI64 => Some(Const { ty: Type::F64, ..a }),
        O::F32Abs | O::F64Abs => float(a.ty, x.abs()),
        O::F32Neg | O::F64Neg => float(a.ty, -x),
        O::F32Ceil | O::F64Ceil => float(a.ty, x.ceil()),
        O::F32Floor | O::F64Floor => float(a.ty, x.floor()),
        O::F32Trunc | O::F64Trunc => float(a.ty, whole),
        O::F32Nearest | O::F64Nearest => float(a.ty, x.round_ties_even()),
        O::F32Sqrt | O::F64Sqrt => float(a.ty, x.sqrt()),
        O::F32DemoteF64 => float(Type::F32, x),
        O::F64PromoteF32 => float(Type::F64, x),
        O::F32ConvertI32S | O::F32ConvertI64S => Some(Const::f32(a.bits as f32)),
        O::F32ConvertI32U | O::F32ConvertI64U => Some(Const::f32(a.unsigned() as f32)),
        O::F64ConvertI32S | O::F64ConvertI64S => Some(Const::f64(a.bits as f64)),
        O::F64ConvertI32U | O::F64ConvertI64U => Some(Const::f64(a.unsigned() as f64)),
        O::I32TruncF32S | O::I32TruncF64S if fits(-two_31, two_31) => i32(x as i64),
        O::I32TruncF32U | O::I32TruncF64U if fits(0.0, 2.0 * two_31) => i32(x as i64),
        O::I64TruncF32S | O::I64TruncF64S if fits(-two_63, two_63) => i64(x as i64),
        O::I64TruncF32U | O::I64TruncF64U if fits(0.0, 2.0 * two_63) => i64(x as u64 as i64),
        O::I32TruncSatF32S | O::I32TruncSatF64S => i32((x as i32).into()),
        O::I32TruncSatF32U | O::I32TruncSatF64U => i32((x as u32).into()),
        O::I64TruncSatF32S | O::I64TruncSatF64S => i64(x as i64),
        O::I64TruncSatF32U | O::I64TruncSatF64U => i64(x as u64 as i64),
        _ => None,
    }
}

fn binary(operator: &O<'_>, a: Const, b: Const) -> Option<Const> {
    let (x, y, count) = (widen(a), widen(b), b.bits as u32);
    let ordered = !x.is_nan() && !y.is_nan();
    let int = |value: i64| Some(Const::int(a.ty, value));
    match operator {
        O::I32Rotl => int((a.bits as i32).rotate_left(count).into()),
        O::I32Rotr => int((a.bits as i32).rotate_right(count).into()),
        O::I64Rotl => int(a.bits.rotate_left(count)),
        O::I64Rotr => int(a.bits.rotate_right(count)),
        O::F32Eq | O::F64Eq => Some(truth(x == y)),
        O::F32Ne | O::F64Ne => Some(truth(x != y)),
        O::F32Lt | O::F64Lt => Some(truth(x < y)),
        O::F32Gt | O::F64Gt => Some(truth(x > y)),
        O::F32Le | O::F64Le => Some(truth(x <= y)),
        O::F32Ge | O::F64Ge => Some(truth(x >= y)),
        O::F32Add | O::F64Add => float(a.ty, x + y),
        O::F32Sub | O::F64Sub => float(a.ty, x - y),
        O::F32Mul | O::F64Mul => float(a.ty, x * y),
        O::F32Div | O::F64Div => float(a.ty, x / y),
        // The total order puts -0 below 0, as these two do.
        O::F32Min | O::F64Min if ordered => Some(if x.total_cmp(&y).is_le() { a } else { b }),
        O::F32Max | O::F64Max if ordered => Some(if x.total_cmp(&y).is_ge() { a } else { b }),
        O::F32Copysign | O::F64Copysign if ordered => float(a.ty, x.copysign(y)),
        _ => None,
    }
}

//! Integer arithmetic, for adapters to fold with.

use super::IntOp;

impl IntOp {
    /// The result on integers of `width` bits, from 1 to 64. All are sign-extended, but for a
    /// boolean and the result of a comparison, which are 0 or 1. A unary operation ignores `b`.
    ///
    /// It is `None` where IRs differ: for a divisor of 0, a signed division that overflows, and a
    /// shift by a count outside `0..width`.
    ///
    /// ```
    /// use dataflow_analyses::host::IntOp;
    ///
    /// assert_eq!(IntOp::Add.apply(8, 127, 1), Some(-128));
    /// assert_eq!(IntOp::LtU.apply(8, 1, -1), Some(1));
    /// assert_eq!(IntOp::Div.apply(8, -128, -1), None);
    /// ```
    #[must_use]
    pub fn apply(self, width: u32, a: i64, b: i64) -> Option<i64> {
        let spare = 64_u32.checked_sub(width).filter(|&spare| spare < 64)?;
        let [ua, ub] = [a, b].map(|int| int.cast_unsigned() << spare >> spare);
        let count = (0..width.into()).contains(&b).then_some(b);
        let divisor = (b != 0 && (a, b) != (i64::MIN >> spare, -1)).then_some(b);
        let result = match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => a.wrapping_div(divisor?),
            Self::Rem => a.wrapping_rem(divisor?),
            Self::DivU => ua.checked_div(ub)?.cast_signed(),
            Self::RemU => ua.checked_rem(ub)?.cast_signed(),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Shl => a << count?,
            Self::Shr => a >> count?,
            Self::ShrU => (ua >> count?).cast_signed(),
            Self::Neg => a.wrapping_neg(),
            Self::IsZero => (a == 0).into(),
            Self::Eq => (a == b).into(),
            Self::Ne => (a != b).into(),
            Self::Lt => (a < b).into(),
            Self::Le => (a <= b).into(),
            Self::Gt => (a > b).into(),
            Self::Ge => (a >= b).into(),
            Self::LtU => (ua < ub).into(),
            Self::LeU => (ua <= ub).into(),
            Self::GtU => (ua > ub).into(),
            Self::GeU => (ua >= ub).into(),
        };
        Some(if width == 1 { result & 1 } else { result << spare >> spare })
    }
}

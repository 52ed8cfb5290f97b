//! The arithmetic behind [`IntOp`].

use super::{IntOp, Meaning};

/// The bits of an integer type. One bit holds 0 or 1; more hold signed values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Width(pub(crate) u32);

impl Width {
    pub(crate) fn of<F: Meaning>(function: &F, ty: F::Type) -> Option<Self> {
        let bits = function.int_width(ty);
        bits.filter(|bits| (1..=64).contains(bits)).map(Self)
    }

    pub(crate) fn min(self) -> i64 {
        if self.0 == 1 { 0 } else { i64::MIN >> (64 - self.0) }
    }

    pub(crate) fn max(self) -> i64 {
        if self.0 == 1 { 1 } else { i64::MAX >> (64 - self.0) }
    }

    /// The value of this type with the same low bits as `value`.
    pub(crate) fn wrap(self, value: i64) -> i64 {
        let spare = 64 - self.0;
        if self.0 == 1 { value & 1 } else { value << spare >> spare }
    }

    pub(crate) fn holds(self, value: i128) -> bool {
        (i128::from(self.min())..=i128::from(self.max())).contains(&value)
    }

    /// Whether shifting by `count` has a declared meaning.
    pub(crate) fn shifts_by(self, count: i64) -> bool {
        (0..i64::from(self.0)).contains(&count)
    }
}

/// A set of ways in which two integers may be ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Orders(u8);

impl Orders {
    pub(crate) const LESS: Self = Self(1);
    pub(crate) const EQUAL: Self = Self(2);
    pub(crate) const GREATER: Self = Self(4);
    pub(crate) const ANY: Self = Self(7);

    pub(crate) fn new(less: bool, equal: bool, greater: bool) -> Self {
        Self(u8::from(less) | u8::from(equal) << 1 | u8::from(greater) << 2)
    }

    pub(crate) fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(crate) fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn negated(self) -> Self {
        Self(self.0 ^ 7)
    }

    /// The same knowledge, with the two integers exchanged.
    pub(crate) fn swapped(self) -> Self {
        Self::new(self.has(Self::GREATER), self.has(Self::EQUAL), self.has(Self::LESS))
    }

    /// The outcome of a test that accepts `accepted`, if these orders settle it.
    pub(crate) fn decide(self, accepted: Self) -> Option<bool> {
        let (passes, fails) = (self.has(accepted), self.has(accepted.negated()));
        (passes != fails).then_some(passes)
    }
}

impl IntOp {
    #[rustfmt::skip]
    pub(crate) const ALL: [Self; 25] = {
        use IntOp::*;
        [Add, Sub, Mul, Div, Rem, DivU, RemU, And, Or, Xor, Shl, Shr, ShrU, Neg, IsZero,
         Eq, Ne, Lt, Le, Gt, Ge, LtU, LeU, GtU, GeU]
    };

    /// The orders that a comparison of two operands accepts.
    pub(crate) fn orders(self) -> Option<Orders> {
        Some(Orders(match self {
            Self::Lt | Self::LtU => 1,
            Self::Eq => 2,
            Self::Le | Self::LeU => 3,
            Self::Gt | Self::GtU => 4,
            Self::Ne => 5,
            Self::Ge | Self::GeU => 6,
            _ => return None,
        }))
    }

    /// The comparison that accepts `orders`, unless that is all or none.
    pub(crate) fn accepting(orders: Orders, unsigned: bool) -> Option<Self> {
        use IntOp::{Eq, Ge, GeU, Gt, GtU, Le, LeU, Lt, LtU, Ne};
        let table = if unsigned { [LtU, Eq, LeU, GtU, Ne, GeU] } else { [Lt, Eq, Le, Gt, Ne, Ge] };
        table.get(usize::from(orders.0).checked_sub(1)?).copied()
    }

    pub(crate) fn is_unsigned_comparison(self) -> bool {
        matches!(self, Self::LtU | Self::LeU | Self::GtU | Self::GeU)
    }

    /// The comparison with the opposite outcome.
    pub(crate) fn negated(self) -> Option<Self> {
        Self::accepting(self.orders()?.negated(), self.is_unsigned_comparison())
    }

    /// The operator that gives the same result with the operands exchanged.
    pub(crate) fn swapped(self) -> Option<Self> {
        if self.is_associative() {
            return Some(self);
        }
        Self::accepting(self.orders()?.swapped(), self.is_unsigned_comparison())
    }

    /// Whether operands may be grouped and ordered freely.
    pub(crate) fn is_associative(self) -> bool {
        self.identity().is_some()
    }

    /// The neutral operand of an associative operator, before wrapping.
    pub(crate) fn identity(self) -> Option<i64> {
        match self {
            Self::Add | Self::Or | Self::Xor => Some(0),
            Self::Mul => Some(1),
            Self::And => Some(-1),
            _ => None,
        }
    }

    /// Whether this is a division that cannot fail with `divisor`.
    pub(crate) fn divides_safely_by(self, divisor: i64) -> bool {
        match self {
            Self::Div | Self::Rem => divisor != 0 && divisor != -1,
            Self::DivU | Self::RemU => divisor != 0,
            _ => false,
        }
    }
}

//! Arithmetic on ranges of wrapping integers.

use dataflow_runtime::lattice::Interval;

use crate::host::{IntOp, Orders, Width};

/// What the optimizer asks of an [`Interval`], which here is never empty.
pub(crate) trait WrappingInterval: Sized {
    /// The values of a comparison.
    const TRUTH: Interval = Interval::new(0, 1);

    /// Every value of a type.
    fn all(width: Width) -> Interval {
        Interval::new(width.min(), width.max())
    }

    /// The values that both have, if there are any.
    fn overlap(self, other: Self) -> Option<Self>;

    /// The orders in which a value of this may stand to one of `other`.
    fn orders(self, other: Self, unsigned: bool) -> Orders;

    /// The part of this for which `self op other` can hold, if there is any.
    fn satisfying(self, op: IntOp, other: Self) -> Option<Self>;

    /// The results of `op`, or `None` if they could be any. A unary operator ignores `right`.
    fn of(op: IntOp, width: Width, left: Self, right: Self) -> Option<Self>;
}

impl WrappingInterval for Interval {
    fn overlap(self, other: Self) -> Option<Self> {
        Some(self.intersection(other)).filter(|common| !common.is_empty())
    }

    fn orders(self, other: Self, unsigned: bool) -> Orders {
        let may_equal = self.overlap(other).is_some();
        if unsigned && (self.low < 0 || other.low < 0) {
            return Orders::new(other.single() != Some(0), may_equal, self.single() != Some(0));
        }
        Orders::new(self.low < other.high, may_equal, self.high > other.low)
    }

    fn satisfying(self, op: IntOp, other: Self) -> Option<Self> {
        let orders = op.orders()?;
        let mut own = self;
        if op.is_unsigned_comparison() {
            if other.low >= 0 && !orders.has(Orders::GREATER) {
                own = own.overlap(Self { low: 0, high: i64::MAX })?;
            } else if other.low < 0 || own.low < 0 {
                return Some(own);
            }
        }
        let below = other.high.checked_sub(1).map(|high| Self { low: i64::MIN, high });
        let above = other.low.checked_add(1).map(|low| Self { low, high: i64::MAX });
        let parts = [(Orders::LESS, below), (Orders::EQUAL, Some(other)), (Orders::GREATER, above)];
        let allowed = parts.into_iter().filter(|&(order, _)| orders.has(order));
        allowed.filter_map(|(_, part)| own.overlap(part?)).reduce(Self::hull)
    }

    fn of(op: IntOp, width: Width, left: Self, right: Self) -> Option<Self> {
        if let Some(accepted) = op.orders() {
            let outcome = left.orders(right, op.is_unsigned_comparison()).decide(accepted);
            return Some(outcome.map_or(Self::TRUTH, |holds| Self::exactly(holds.into())));
        }
        // An operator that is monotone in each operand has its extremes at the corners.
        let corners = |apply: fn(i128, i128) -> i128| {
            let with =
                |left: i64| [right.low, right.high].map(|right| apply(left.into(), right.into()));
            let values = [with(left.low), with(left.high)].into_iter().flatten();
            let (low, high) = (values.clone().min()?, values.max()?);
            (width.holds(low) && width.holds(high)).then(|| Self::new(low as i64, high as i64))
        };
        let from_zero = |high: i64| Some(Self { low: 0, high });
        let is_count = width.shifts_by(right.low) && width.shifts_by(right.high);
        let are_natural = left.low >= 0 && right.low >= 0;
        match op {
            IntOp::IsZero => Self::of(IntOp::Eq, width, left, Self::exactly(0)),
            IntOp::Neg => corners(|left, _| -left),
            IntOp::Add => corners(|left, right| left + right),
            IntOp::Sub => corners(|left, right| left - right),
            IntOp::Mul => corners(|left, right| left * right),
            IntOp::Div if right.low > 0 || right.high < 0 => corners(|left, right| left / right),
            IntOp::DivU if are_natural && right.low > 0 => corners(|left, right| left / right),
            IntOp::Rem if right.low > 0 => Some(Self {
                low: left.low.clamp(1 - right.high, 0),
                high: left.high.clamp(0, right.high - 1),
            }),
            IntOp::RemU if right.low > 0 => from_zero(right.high - 1),
            IntOp::Shl if is_count => corners(|left, right| left << right),
            IntOp::Shr if is_count => corners(|left, right| left >> right),
            IntOp::ShrU if is_count && are_natural => corners(|left, right| left >> right),
            IntOp::ShrU if is_count && right.low > 0 => from_zero(width.max() >> (right.low - 1)),
            IntOp::And if width.0 == 1 => corners(|left, right| left & right),
            IntOp::Or if width.0 == 1 => corners(|left, right| left | right),
            IntOp::And if are_natural => from_zero(left.high.min(right.high)),
            IntOp::And => from_zero([left, right].into_iter().find(|side| side.low >= 0)?.high),
            IntOp::Or | IntOp::Xor if are_natural => {
                from_zero(i64::MAX >> ((left.high | right.high).leading_zeros() - 1))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn covers_every_result_on_three_bits() {
        let all = || (-4..4).flat_map(|low| (low..4).map(move |high| Interval { low, high }));
        let pairs = || all().flat_map(move |left| all().map(move |right| (left, right)));
        for (op, (left, right)) in
            IntOp::ALL.into_iter().flat_map(|op| pairs().map(move |pair| (op, pair)))
        {
            let (results, passing) =
                (Interval::of(op, Width(3), left, right), left.satisfying(op, right));
            for (a, b) in
                (left.low..=left.high).flat_map(|a| (right.low..=right.high).map(move |b| (a, b)))
            {
                let Some(value) = op.apply(3, a, b) else { continue };
                let passes = op.orders().is_some() && value == 1;
                assert!(
                    results.is_none_or(|range| range.contains(value)),
                    "{op:?} {left:?} {right:?}"
                );
                assert!(
                    !passes || passing.is_some_and(|range| range.contains(a)),
                    "{op:?} {a} {b}"
                );
            }
        }
    }
}

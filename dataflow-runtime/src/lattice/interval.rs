//! Cousot and Cousot's intervals of integers.

use core::ops::{Add, Mul, Neg, Sub};
use core::{fmt, mem};

use super::{Lattice, MeetLattice};

/// The integers from `low` to `high`, both included. It is empty if `low` is the greater.
///
/// `+`, `-` and `*` are those of mathematics, and never wrap: to them a `low` of `i64::MIN` or a
/// `high` of `i64::MAX` is no bound at all.
///
/// ```
/// use dataflow_runtime::{Lattice, lattice::Interval};
///
/// let mut i = Interval::exactly(0);
/// assert!(i.widen_with(&(i + Interval::exactly(1)), &[10, 100]));
/// assert_eq!(i, Interval::new(0, 10));
/// assert_eq!(i.intersection(Interval::at_least(10)).single(), Some(10));
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Interval {
    /// The least integer.
    pub low: i64,
    /// The greatest integer.
    pub high: i64,
}

impl Interval {
    /// Every integer: the top of the lattice.
    pub const ALL: Self = Self { low: i64::MIN, high: i64::MAX };
    /// No integer: the bottom of the lattice, and the one empty interval that any method gives.
    pub const EMPTY: Self = Self { low: i64::MAX, high: i64::MIN };

    /// The integers from `low` to `high`.
    #[inline]
    #[must_use]
    pub const fn new(low: i64, high: i64) -> Self {
        if low <= high { Self { low, high } } else { Self::EMPTY }
    }

    /// The one integer `value`.
    #[inline]
    #[must_use]
    pub const fn exactly(value: i64) -> Self {
        Self::new(value, value)
    }

    /// The integers from `low` up.
    #[inline]
    #[must_use]
    pub const fn at_least(low: i64) -> Self {
        Self::new(low, i64::MAX)
    }

    /// The integers from `high` down.
    #[inline]
    #[must_use]
    pub const fn at_most(high: i64) -> Self {
        Self::new(i64::MIN, high)
    }

    /// Whether it holds no integer.
    #[inline]
    #[must_use]
    pub const fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// Whether it holds `value`.
    #[inline]
    #[must_use]
    pub const fn contains(self, value: i64) -> bool {
        self.low <= value && value <= self.high
    }

    /// The one integer, if there is just one.
    #[inline]
    #[must_use]
    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    /// The least interval around both.
    #[inline]
    #[must_use]
    pub fn hull(self, other: Self) -> Self {
        let [ours, theirs] = [self, other].map(|side| Self::new(side.low, side.high));
        Self { low: ours.low.min(theirs.low), high: ours.high.max(theirs.high) }
    }

    /// The integers that both hold.
    #[inline]
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// The results of an operator that has its extremes at the bounds of its operands.
    fn apply(self, other: Self, operator: fn(i128, i128) -> i128) -> Self {
        // No sum with a finite bound, and no product but with zero, brings this back into range.
        const INFINITY: i128 = 1 << 65;
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        let [left, right] = [self, other].map(|Self { low, high }| {
            let low = if low == i64::MIN { -INFINITY } else { low.into() };
            [low, if high == i64::MAX { INFINITY } else { high.into() }]
        });
        let corners = left.into_iter().flat_map(|left| right.map(|right| operator(left, right)));
        let clamp = |corner: i128| corner.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        corners.map(clamp).map(Self::exactly).fold(Self::EMPTY, Self::hull)
    }
}

impl Lattice for Interval {
    #[inline]
    fn join(&mut self, other: &Self) -> bool {
        !other.is_empty() && mem::replace(self, self.hull(*other)) != *self
    }

    /// Moves each bound that `other` passes to the next threshold, or else drops it.
    fn widen_with(&mut self, other: &Self, thresholds: &[i64]) -> bool {
        let mut wide = *other;
        if !self.is_empty() && !other.is_empty() {
            let stops = thresholds.iter().copied();
            if other.low < self.low {
                wide.low = stops.clone().filter(|&stop| stop <= other.low).fold(i64::MIN, i64::max);
            }
            if other.high > self.high {
                wide.high = stops.filter(|&stop| stop >= other.high).fold(i64::MAX, i64::min);
            }
        }
        self.join(&wide)
    }
}

impl MeetLattice for Interval {
    #[inline]
    fn meet(&mut self, other: &Self) -> bool {
        !self.is_empty() && mem::replace(self, self.intersection(*other)) != *self
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $on_bounds:ident,)*) => {$(
        impl $operator for Interval {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.apply(other, i128::$on_bounds)
            }
        }
    )*};
}

operators! {
    Add add saturating_add,
    Sub sub saturating_sub,
    Mul mul saturating_mul,
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self::exactly(0) - self
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.low, self.high) {
            _ if self.is_empty() => f.write_str("∅"),
            (i64::MIN, i64::MAX) => f.write_str("[-∞, ∞]"),
            (i64::MIN, high) => write!(f, "[-∞, {high}]"),
            (low, i64::MAX) => write!(f, "[{low}, ∞]"),
            (low, high) => write!(f, "[{low}, {high}]"),
        }
    }
}

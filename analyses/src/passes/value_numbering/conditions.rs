//! What taking one edge of a branch says about values.

use dataflow_runtime::lattice::Interval;
use smallvec::{SmallVec, smallvec};

use super::values::{Form, Value, Values};
use crate::analysis::WrappingInterval;
use crate::body::Body;
use crate::host::{IntOp, Orders, Width};

/// How many parts of one condition are followed.
const PARTS: usize = 8;

/// Adds to `values` that the integer `condition` is true, or that it is false.
pub(super) fn assume(body: &Body, values: &mut Values, condition: Value, holds: bool) {
    let mut pending: SmallVec<[(Value, bool); 4]> = smallvec![(condition, holds)];
    for _ in 0..PARTS {
        let Some((condition, holds)) = pending.pop() else { return };
        let zero = Interval::exactly(0);
        let nonzero =
            values.known_range(condition).and_then(|range| range.satisfying(IntOp::Ne, zero));
        if let Some(range) = if holds { nonzero } else { Some(zero) } {
            values.narrow(condition, range);
        }
        let Form::Int(op, ty, left, right) = values.form(condition) else { continue };
        match op {
            IntOp::And if holds => pending.extend([(left, true), (right, true)]),
            IntOp::Or if !holds => pending.extend([(left, false), (right, false)]),
            _ => {}
        }
        let test = if holds { op.orders().and(Some(op)) } else { op.negated() };
        let Some((test, width)) = test.zip(Width::of(body, ty)) else { continue };
        compare(values, test, width, left, right);
        if matches!(test, IntOp::Eq | IntOp::Ne) && values.int(right) == Some(0) {
            pending.push((left, test == IntOp::Ne));
        }
    }
}

/// Adds that `left test right` holds.
fn compare(values: &mut Values, test: IntOp, width: Width, left: Value, right: Value) {
    let Some((orders, swapped)) = test.orders().zip(test.swapped()) else { return };
    let unsigned = test.is_unsigned_comparison();
    values.relate(left, right, unsigned, orders);
    // Only equality means the same to signed and unsigned comparisons.
    let differs = orders.has(Orders::EQUAL.negated());
    values.relate(left, right, !unsigned, Orders::new(differs, orders.has(Orders::EQUAL), differs));
    for (test, own, other) in [(test, left, right), (swapped, right, left)] {
        if let Some(range) = values.range(own, width).satisfying(test, values.range(other, width)) {
            values.narrow(own, range);
        }
    }
}

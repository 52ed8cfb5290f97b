//! The laws of wrapping integers, which give equal computations one canonical form.
//!
//! A constant stands on the right, and `-a`, `a - c`, `a << c` and `!a` are read as `a * -1`,
//! `a + -c`, `a * 2^c` and `a == 0`. [`selection`](super::selection) finds the way back.

use dataflow_runtime::lattice::Interval;

use super::values::{Form, Value, Values};
use crate::analysis::WrappingInterval;
use crate::body::{Body, Role, Type};
use crate::host::IntOp::{
    self, Add, And, Div, DivU, Eq, Mul, Ne, Or, Rem, RemU, Shl, Shr, ShrU, Sub, Xor,
};
use crate::host::{Meaning, Orders, Width};

/// How many identities are applied to one operation at most.
const STEPS: usize = 8;

/// What an identity makes of an operation.
enum Outcome {
    Same(Value),
    Int(i64),
    Operation(IntOp, Value, Value),
}

/// Arithmetic on the values of one integer type.
pub(super) struct Algebra<'a> {
    pub(super) body: &'a Body<'a>,
    pub(super) values: &'a mut Values,
    pub(super) ty: Type,
    pub(super) width: Width,
    /// The type of the result, which for a comparison may be another.
    pub(super) result: Type,
}

impl Algebra<'_> {
    /// The value of `op` on `operands`; `None` if the host lacks a constant that this takes.
    pub(super) fn apply(&mut self, op: IntOp, operands: &[Value]) -> Option<Value> {
        let (mut op, mut left, mut right) = match (op, operands) {
            (IntOp::IsZero, &[value]) => (Eq, value, self.int(0)?),
            (IntOp::Neg, &[value]) => (Mul, value, self.int(-1)?),
            (op, &[left, right]) => (op, left, right),
            _ => return None,
        };
        for _ in 0..STEPS {
            let rank = |value: Value| (self.values.int(value).is_some(), value);
            if let Some(swapped) = op.swapped().filter(|_| rank(left) > rank(right)) {
                (op, left, right) = (swapped, right, left);
            }
            match self.simplify(op, left, right) {
                Some(Outcome::Same(value)) => return Some(value),
                Some(Outcome::Int(int)) => {
                    let constant = self.body.int_const(self.result, int)?;
                    return Some(self.values.constant(self.body, constant));
                }
                Some(Outcome::Operation(new, a, b)) => (op, left, right) = (new, a, b),
                None => break,
            }
        }
        let value = self.values.number(Form::Int(op, self.ty, left, right));
        if let Some(range) = Interval::of(op, self.width, self.range(left), self.range(right)) {
            self.values.narrow(value, range);
        }
        Some(value)
    }

    fn int(&mut self, int: i64) -> Option<Value> {
        let constant = self.body.int_const(self.ty, self.width.wrap(int))?;
        Some(self.values.constant(self.body, constant))
    }

    fn range(&self, value: Value) -> Interval {
        self.values.range(value, self.width)
    }

    /// The operands of `value`, if `op` computes it.
    fn parts(&self, value: Value, op: IntOp) -> Option<(Value, Value)> {
        match self.values.form(value) {
            Form::Int(own, ty, left, right) if own == op && ty == self.ty => Some((left, right)),
            _ => None,
        }
    }

    /// `value` as `rest op constant`.
    fn constant_part(&self, value: Value, op: IntOp) -> Option<(Value, i64)> {
        let (rest, constant) = self.parts(value, op)?;
        Some((rest, self.values.int(constant)?))
    }

    fn with_int(&mut self, op: IntOp, left: Value, right: i64) -> Option<Outcome> {
        Some(Outcome::Operation(op, left, self.int(right)?))
    }

    fn simplify(&mut self, op: IntOp, left: Value, right: Value) -> Option<Outcome> {
        if op.orders().is_some() {
            return self.compare(op, left, right);
        }
        let constant = self.values.int(right);
        if let Some(outcome) = constant.and_then(|c| self.with_constant(op, left, c)) {
            return Some(outcome);
        }
        let negated = |value| Some(self.constant_part(value, Mul).filter(|part| part.1 == -1)?.0);
        // What is left of `whole`, made by `op`, without `part`.
        let other = |whole, op, part| match self.parts(whole, op)? {
            (a, b) if b == part => Some(a),
            (a, b) => (a == part).then_some(b),
        };
        let minuend = |whole, part| Some(self.parts(whole, Sub).filter(|parts| parts.1 == part)?.0);
        match op {
            Sub | Xor if left == right => Some(Outcome::Int(0)),
            And | Or if left == right => Some(Outcome::Same(left)),
            And | Or => self.combine_comparisons(op, left, right),
            Xor => other(left, Xor, right).or(other(right, Xor, left)).map(Outcome::Same),
            Add => match (negated(left), negated(right)) {
                (_, Some(right)) => Some(Outcome::Operation(Sub, left, right)),
                (Some(left), _) => Some(Outcome::Operation(Sub, right, left)),
                _ => minuend(left, right).or(minuend(right, left)).map(Outcome::Same),
            },
            Sub if self.values.int(left) == Some(0) => self.with_int(Mul, right, -1),
            Sub => {
                let subtrahend = self.parts(right, Sub).and_then(|(a, b)| (a == left).then_some(b));
                let rest = other(left, Add, right).or(subtrahend).map(Outcome::Same);
                let sum = negated(right).map(|right| Outcome::Operation(Add, left, right));
                rest.or(self.distance(left, right).map(Outcome::Int)).or(sum)
            }
            _ => None,
        }
    }

    /// `left - right`, if they are one value plus constants.
    fn distance(&self, left: Value, right: Value) -> Option<i64> {
        let split = |value| self.constant_part(value, Add).unwrap_or((value, 0));
        let (left, right) = (split(left), split(right));
        (left.0 == right.0).then(|| self.width.wrap(left.1.wrapping_sub(right.1)))
    }

    /// `value op c`, but for comparisons.
    fn with_constant(&mut self, op: IntOp, value: Value, c: i64) -> Option<Outcome> {
        let (range, ones) = (self.range(value), self.width.wrap(-1));
        let exponent = (c > 1 && c.count_ones() == 1).then(|| i64::from(c.trailing_zeros()));
        let is_mask = c > 0 && c & c.wrapping_add(1) == 0;
        if op.identity().map(|identity| self.width.wrap(identity)) == Some(c) {
            return Some(Outcome::Same(value));
        } else if op.is_associative()
            && let Some((rest, inner)) = self.constant_part(value, op)
        {
            return self.with_int(op, rest, op.apply(64, inner, c)?);
        }
        match op {
            Mul | And if c == 0 => Some(Outcome::Int(0)),
            Or if c == ones => Some(Outcome::Int(ones)),
            And if is_mask && range.low >= 0 && range.high <= c => Some(Outcome::Same(value)),
            Xor if c == 1 && self.is_comparison(value) => self.negate(value),
            Sub => self.with_int(Add, value, c.wrapping_neg()),
            Add => {
                let (minuend, subtrahend) = self.parts(value, Sub)?;
                let minuend = self.int(self.values.int(minuend)?.wrapping_add(c))?;
                Some(Outcome::Operation(Sub, minuend, subtrahend))
            }
            Shl | Shr | ShrU if c == 0 => Some(Outcome::Same(value)),
            Shl if self.width.shifts_by(c) => self.with_int(Mul, value, 1 << c),
            Shr | ShrU if self.width.shifts_by(c) => {
                let (rest, inner) = self.constant_part(value, op)?;
                let is_count = self.width.shifts_by(inner) && self.width.shifts_by(inner + c);
                is_count.then(|| self.with_int(op, rest, inner + c))?
            }
            Div | DivU if c == 1 => Some(Outcome::Same(value)),
            Rem | RemU if c == 1 => Some(Outcome::Int(0)),
            Rem | RemU if range.low >= 0 && range.high < c => Some(Outcome::Same(value)),
            Div if range.low >= 0 => self.with_int(Shr, value, exponent?),
            DivU => self.with_int(ShrU, value, exponent?),
            Rem if range.low >= 0 => self.with_int(And, value, exponent.map(|_| c - 1)?),
            RemU => self.with_int(And, value, exponent.map(|_| c - 1)?),
            _ => None,
        }
    }

    fn compare(&mut self, op: IntOp, left: Value, right: Value) -> Option<Outcome> {
        let unsigned = op.is_unsigned_comparison();
        let by_range = self.range(left).orders(self.range(right), unsigned);
        let mut orders = self.values.relation(left, right, unsigned).and(by_range);
        if self.distance(left, right).is_some_and(|distance| distance != 0) {
            orders = orders.and(Orders::EQUAL.negated());
        }
        if let Some(holds) = orders.decide(op.orders()?) {
            return Some(Outcome::Int(holds.into()));
        }
        let c = self.values.int(right).filter(|_| matches!(op, Eq | Ne))?;
        let difference = self.parts(left, Sub).or(self.parts(left, Xor));
        if let Some((rest, added)) = self.constant_part(left, Add) {
            return self.with_int(op, rest, c.wrapping_sub(added));
        } else if let (Some((a, b)), 0) = (difference, c) {
            return Some(Outcome::Operation(op, a, b));
        } else if self.range(left) != Interval::TRUTH || self.result != self.ty {
            return None;
        }
        // `c` is 0 or 1, or the ranges would have decided.
        if (op == Eq) == (c == 1) {
            return Some(Outcome::Same(left));
        } else if let Some((rest, 0)) = self.constant_part(left, Eq) {
            return Some(Outcome::Operation(Ne, rest, self.parts(left, Eq)?.1));
        }
        self.negate(left)
    }

    fn is_comparison(&self, value: Value) -> bool {
        matches!(self.values.form(value), Form::Int(op, ..) if op.orders().is_some())
    }

    /// The opposite of a comparison, if the host can say it.
    fn negate(&mut self, comparison: Value) -> Option<Outcome> {
        let Form::Int(op, ty, left, right) = self.values.form(comparison) else { return None };
        self.comparison(op.negated()?, ty, left, right)
    }

    /// `a < b | a == b` and the like, as one comparison.
    fn combine_comparisons(&mut self, op: IntOp, left: Value, right: Value) -> Option<Outcome> {
        let Form::Int(first, ty, a, b) = self.values.form(left) else { return None };
        let Form::Int(second, _, c, d) = self.values.form(right) else { return None };
        let is_signed = |op: IntOp| !op.is_unsigned_comparison() && !matches!(op, Eq | Ne);
        let unsigned = first.is_unsigned_comparison() || second.is_unsigned_comparison();
        if (a, b) != (c, d) || (unsigned && (is_signed(first) || is_signed(second))) {
            return None;
        }
        let (first, second) = (first.orders()?, second.orders()?);
        let orders = if op == And { first.and(second) } else { first.or(second) };
        match IntOp::accepting(orders, unsigned) {
            Some(op) => self.comparison(op, ty, a, b),
            None => Some(Outcome::Int((orders == Orders::ANY).into())),
        }
    }

    fn comparison(&mut self, op: IntOp, ty: Type, left: Value, right: Value) -> Option<Outcome> {
        self.body.operator(Role::Int(op, ty))?;
        let value = self.values.number(Form::Int(op, ty, left, right));
        self.values.narrow(value, Interval::TRUTH);
        Some(Outcome::Same(value))
    }
}

//! The cheapest instruction for a canonical form, among the host's operators and the values at hand.

use smallvec::{SmallVec, smallvec};

use super::values::{Form, Value, Values};
use crate::host::{Editing, IntOp, Operand, Role, Var};
use crate::support::{Census, Width};

/// An operand of a new instruction. Without immediates, a constant still needs a variable.
pub(super) type Operands<F> = SmallVec<[Operand<<F as crate::host::Meaning>::Const>; 2]>;

/// One way to compute a value.
pub(super) struct Spelling<F: Editing> {
    pub(super) op: F::Op,
    pub(super) operands: Operands<F>,
}

/// An operand that a spelling asks for.
#[derive(Clone, Copy)]
enum Part {
    Value(Value),
    Int(i64),
}

/// The values at hand at one instruction.
pub(super) struct Speller<'a, F: Editing> {
    pub(super) function: &'a F,
    pub(super) census: &'a Census,
    pub(super) values: &'a Values<F>,
}

impl<F: Editing> Speller<'_, F> {
    /// The variable to read `value` from. A constant is best kept in one that never changes.
    pub(super) fn holder(&self, value: Value) -> Option<Var> {
        let is_constant = matches!(self.values.form(value), Form::Const(_));
        let stable =
            self.values.holders(value).find(|&var| !is_constant || self.census.is_stable(var));
        stable.or_else(|| self.values.holders(value).next())
    }

    /// `value` as an operand, if it is at hand.
    pub(super) fn operand(&self, value: Value) -> Option<Operand<F::Const>> {
        let constant = if let Form::Const(it) = self.values.form(value) {
            Some(Operand::Const(it))
        } else {
            None
        };
        let immediate = constant.filter(|_| self.function.has_immediates());
        immediate.or_else(|| self.holder(value).map(Operand::Var)).or(constant)
    }

    /// The cheapest way to compute `value`.
    pub(super) fn cheapest(&self, value: Value) -> Option<Spelling<F>> {
        let (op, ty, left, right) = match self.values.form(value) {
            Form::Int(op, ty, left, right) => (op, ty, left, right),
            Form::Offset(op, address, distance) => {
                return Some(Spelling {
                    op,
                    operands: smallvec![self.operand(address)?, self.operand(distance)?],
                });
            }
            _ => return None,
        };
        let width = Width::of(self.function, ty)?;
        let (a, b) = (Part::Value(left), Part::Value(right));
        let mut ways: SmallVec<[(IntOp, Part, Option<Part>); 4]> = smallvec![(op, a, Some(b))];
        match (op, self.values.int(right)) {
            (IntOp::Eq, Some(0)) => ways.insert(0, (IntOp::IsZero, a, None)),
            (IntOp::Add, Some(c)) => {
                let subtraction = (IntOp::Sub, a, Some(Part::Int(width.wrap(c.wrapping_neg()))));
                ways.insert(usize::from(c > 0 || self.function.favours_size()), subtraction);
            }
            (IntOp::Mul, Some(-1)) => {
                ways.extend([(IntOp::Neg, a, None), (IntOp::Sub, Part::Int(0), Some(a))])
            }
            (IntOp::Mul, Some(c)) if c > 1 && c.count_ones() == 1 => {
                ways.push((IntOp::Shl, a, Some(Part::Int(c.trailing_zeros().into()))));
                ways.extend((c == 2 && !self.function.favours_size()).then_some((
                    IntOp::Add,
                    a,
                    Some(a),
                )));
            }
            _ => ways.extend(op.swapped().map(|op| (op, b, Some(a)))),
        }
        let spell = |(op, first, second): (IntOp, Part, Option<Part>)| {
            let operands = [first].into_iter().chain(second).map(|part| self.part(part, ty));
            Some(Spelling {
                op: self.function.operator(Role::Int(op, ty))?,
                operands: operands.collect::<Option<_>>()?,
            })
        };
        ways.into_iter().filter_map(spell).min_by_key(|it| self.cost(it.op, &it.operands))
    }

    fn part(&self, part: Part, ty: F::Type) -> Option<Operand<F::Const>> {
        match part {
            Part::Value(value) => self.operand(value),
            Part::Int(int) => {
                let constant = self.function.int_const(ty, int)?;
                self.values
                    .find(Form::Const(constant))
                    .map_or(Some(Operand::Const(constant)), |it| self.operand(it))
            }
        }
    }

    /// Twice the time of an instruction, and 1 for each constant that needs another.
    pub(super) fn cost(&self, op: F::Op, operands: &[Operand<F::Const>]) -> u32 {
        let constants =
            operands.iter().filter(|it| it.constant().is_some() && !self.function.has_immediates());
        2 * self.function.cost(op) + constants.count() as u32
    }

    /// The [`cost`](Self::cost) of computing the `old` operands that nothing reads once they are `new`.
    pub(super) fn freed(
        &self,
        old: &[Operand<F::Const>],
        values: &[Value],
        new: &[Operand<F::Const>],
    ) -> u32 {
        let freed = |(operand, &value): (&Operand<F::Const>, &Value)| {
            let is_last = self.census.use_count(operand.var()?) == 1 && !new.contains(operand);
            let cost = match self.values.form(value) {
                Form::Const(_) => u32::from(!self.function.has_immediates()),
                Form::Int(..) | Form::Offset(..) => 2,
                Form::Opaque => 0,
            };
            // If an older variable holds it too, this one is a mere copy.
            (is_last && self.holder(value) == operand.var()).then_some(cost)
        };
        old.iter().zip(values).filter_map(freed).sum()
    }
}

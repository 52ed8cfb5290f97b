//! Instruction selection: the cheapest instruction for a canonical form, among the host's operators and the values at hand.

use smallvec::{SmallVec, smallvec};

use super::values::{Form, Value, Values};
use crate::analysis::DefUse;
use crate::body::{Body, Op, Operand, Role, Type};
use crate::host::{Editing, IntOp, Meaning, Var, Width};

/// An operand of a new instruction. Without immediates, a constant still needs a variable.
pub(super) type Operands = SmallVec<[Operand; 2]>;

/// One way to compute a value.
pub(super) struct Instruction {
    pub(super) op: Op,
    pub(super) operands: Operands,
}

/// An operand that an instruction asks for.
#[derive(Clone, Copy)]
enum Part {
    Value(Value),
    Int(i64),
}

/// The values at hand at one instruction.
pub(super) struct Selector<'a> {
    pub(super) body: &'a Body<'a>,
    pub(super) def_use: &'a DefUse,
    pub(super) values: &'a Values,
}

impl Selector<'_> {
    /// The variable to read `value` from. A constant is best kept in one that never changes.
    pub(super) fn holder(&self, value: Value) -> Option<Var> {
        let is_constant = matches!(self.values.form(value), Form::Const(_));
        let stable =
            self.values.holders(value).find(|&var| !is_constant || self.def_use.is_stable(var));
        stable.or_else(|| self.values.holders(value).next())
    }

    /// `value` as an operand, if it is at hand.
    pub(super) fn operand(&self, value: Value) -> Option<Operand> {
        let constant = if let Form::Const(constant) = self.values.form(value) {
            Some(Operand::Const(constant))
        } else {
            None
        };
        let immediate = constant.filter(|_| self.body.has_immediates());
        immediate.or_else(|| self.holder(value).map(Operand::Var)).or(constant)
    }

    /// The cheapest way to compute `value`.
    pub(super) fn cheapest(&self, value: Value) -> Option<Instruction> {
        let (op, ty, left, right) = match self.values.form(value) {
            Form::Int(op, ty, left, right) => (op, ty, left, right),
            Form::Offset(op, address, distance) => {
                return Some(Instruction {
                    op,
                    operands: smallvec![self.operand(address)?, self.operand(distance)?],
                });
            }
            _ => return None,
        };
        let width = Width::of(self.body, ty)?;
        let (a, b) = (Part::Value(left), Part::Value(right));
        let mut ways: SmallVec<[(IntOp, Part, Option<Part>); 4]> = smallvec![(op, a, Some(b))];
        match (op, self.values.int(right)) {
            (IntOp::Eq, Some(0)) => ways.insert(0, (IntOp::IsZero, a, None)),
            (IntOp::Add, Some(c)) => {
                let subtraction = (IntOp::Sub, a, Some(Part::Int(width.wrap(c.wrapping_neg()))));
                ways.insert(usize::from(c > 0 || self.body.favours_size()), subtraction);
            }
            (IntOp::Mul, Some(-1)) => {
                ways.extend([(IntOp::Neg, a, None), (IntOp::Sub, Part::Int(0), Some(a))])
            }
            (IntOp::Mul, Some(c)) if c > 1 && c.count_ones() == 1 => {
                ways.push((IntOp::Shl, a, Some(Part::Int(c.trailing_zeros().into()))));
                ways.extend((c == 2 && !self.body.favours_size()).then_some((
                    IntOp::Add,
                    a,
                    Some(a),
                )));
            }
            _ => ways.extend(op.swapped().map(|op| (op, b, Some(a)))),
        }
        let select = |(op, first, second): (IntOp, Part, Option<Part>)| {
            let operands = [first].into_iter().chain(second).map(|part| self.part(part, ty));
            Some(Instruction {
                op: self.body.operator(Role::Int(op, ty))?,
                operands: operands.collect::<Option<_>>()?,
            })
        };
        ways.into_iter().filter_map(select).min_by_key(|way| self.cost(way.op, &way.operands))
    }

    fn part(&self, part: Part, ty: Type) -> Option<Operand> {
        match part {
            Part::Value(value) => self.operand(value),
            Part::Int(int) => {
                let constant = self.body.int_const(ty, int)?;
                self.values
                    .find(Form::Const(constant))
                    .map_or(Some(Operand::Const(constant)), |value| self.operand(value))
            }
        }
    }

    /// Twice the time of an instruction, and 1 for each constant that needs another.
    pub(super) fn cost(&self, op: Op, operands: &[Operand]) -> u32 {
        let constants = operands
            .iter()
            .filter(|operand| operand.constant().is_some() && !self.body.has_immediates());
        2 * self.body.cost(op) + constants.count() as u32
    }

    /// The [`cost`](Self::cost) of computing the `old` operands that nothing reads once they are `new`.
    pub(super) fn freed(&self, old: &[Operand], values: &[Value], new: &[Operand]) -> u32 {
        let freed = |(operand, &value): (&Operand, &Value)| {
            let is_last = self.body.use_count(operand.var()?) == 1 && !new.contains(operand);
            let cost = match self.values.form(value) {
                Form::Const(_) => u32::from(!self.body.has_immediates()),
                Form::Int(..) | Form::Offset(..) => 2,
                Form::Opaque => 0,
            };
            // If an older variable holds it too, this one is a mere copy.
            (is_last && self.holder(value) == operand.var()).then_some(cost)
        };
        old.iter().zip(values).filter_map(freed).sum()
    }
}

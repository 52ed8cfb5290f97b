//! Instruction selection: the cheapest instruction for a canonical form, among the host's operators
//! and the values at hand.

use smallvec::{SmallVec, smallvec};

use super::values::{Form, Value};
use super::walk::Walk;
use crate::body::{Op, Operand, Role, Type};
use crate::host::{Editing, IntOp, Meaning, Var, Width};

/// One way to compute a value.
pub(super) struct Instruction {
    pub(super) op: Op,
    /// Without immediates, a constant among these still needs a variable.
    pub(super) operands: SmallVec<[Operand; 2]>,
}

impl Walk<'_, '_> {
    /// The variable to read `value` from. A constant is best kept in one that never changes.
    pub(super) fn holder(&self, value: Value) -> Option<Var> {
        let is_constant = self.values.as_constant(value).is_some();
        let suits = |&var: &Var| !is_constant || self.def_use.is_stable(var);
        self.values.holders(value).find(suits).or_else(|| self.values.holders(value).next())
    }

    /// `value` as an operand, if it is at hand.
    pub(super) fn operand(&self, value: Value) -> Option<Operand> {
        let constant = self.values.as_constant(value).map(Operand::Const);
        let immediate = constant.filter(|_| self.cx.body().has_immediates());
        immediate.or_else(|| self.holder(value).map(Operand::Var)).or(constant)
    }

    /// The cheapest way to compute `value`.
    pub(super) fn cheapest(&self, value: Value) -> Option<Instruction> {
        let (op, ty, left, right) = match self.values.form(value) {
            Form::Int(op, ty, left, right) => (op, ty, left, right),
            Form::Offset(op, address, distance) => {
                let operands = smallvec![self.operand(address)?, self.operand(distance)?];
                return Some(Instruction { op, operands });
            }
            _ => return None,
        };
        let width = Width::of(self.cx.body(), ty)?;
        let (a, b) = (self.operand(left), self.operand(right));
        let int = |int| self.int_operand(ty, int);
        let binary = |op, first: Option<Operand>, second: Option<Operand>| {
            self.instruction(op, ty, &[first?, second?])
        };
        let unary = |op| self.instruction(op, ty, &[a?]);
        let (plain, favours_size) = (binary(op, a, b), self.cx.body().favours_size());
        // Of those that cost the same, the first is taken.
        let ways = match (op, self.values.int(right)) {
            (IntOp::Eq, Some(0)) => [unary(IntOp::IsZero), plain, None],
            (IntOp::Add, Some(c)) => {
                let less = binary(IntOp::Sub, a, int(width.wrap(c.wrapping_neg())));
                if c > 0 || favours_size { [plain, less, None] } else { [less, plain, None] }
            }
            (IntOp::Mul, Some(-1)) => [plain, unary(IntOp::Neg), binary(IntOp::Sub, int(0), a)],
            (IntOp::Mul, Some(c)) if c > 1 && c.count_ones() == 1 => {
                let doubled = binary(IntOp::Add, a, a.filter(|_| c == 2 && !favours_size));
                [plain, binary(IntOp::Shl, a, int(c.trailing_zeros().into())), doubled]
            }
            _ => [plain, op.swapped().and_then(|op| binary(op, b, a)), None],
        };
        ways.into_iter().flatten().min_by_key(|way| self.cost(way.op, &way.operands))
    }

    fn instruction(&self, op: IntOp, ty: Type, operands: &[Operand]) -> Option<Instruction> {
        let op = self.cx.body().operator(Role::Int(op, ty))?;
        Some(Instruction { op, operands: operands.into() })
    }

    fn int_operand(&self, ty: Type, int: i64) -> Option<Operand> {
        let constant = self.cx.body().int_const(ty, int)?;
        let value = self.values.find(Form::Const(constant));
        value.map_or(Some(Operand::Const(constant)), |value| self.operand(value))
    }

    /// Twice the time of an instruction, and 1 for each constant that needs another.
    pub(super) fn cost(&self, op: Op, operands: &[Operand]) -> u32 {
        let constants = operands.iter().filter_map(|operand| operand.constant()).count() as u32;
        2 * self.cx.body().cost(op) + if self.cx.body().has_immediates() { 0 } else { constants }
    }

    /// The [`cost`](Self::cost) of computing the `old` operands that nothing reads once they are `new`.
    pub(super) fn freed(&self, old: &[Operand], values: &[Value], new: &[Operand]) -> u32 {
        let freed = |(operand, &value): (&Operand, &Value)| {
            let is_last = self.cx.body().use_count(operand.var()?) == 1 && !new.contains(operand);
            let cost = match self.values.form(value) {
                Form::Const(_) => u32::from(!self.cx.body().has_immediates()),
                Form::Int(..) | Form::Offset(..) => 2,
                Form::Opaque => 0,
            };
            // If an older variable holds it too, this one is a mere copy.
            (is_last && self.holder(value) == operand.var()).then_some(cost)
        };
        old.iter().zip(values).filter_map(freed).sum()
    }
}

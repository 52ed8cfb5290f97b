//! Rewriting an instruction, once its value is known.

use dataflow_runtime::lattice::Interval;
use smallvec::SmallVec;

use super::Mode;
use super::selection::Instruction;
use super::values::{Form, Value};
use super::walk::Walk;
use crate::analysis::WrappingInterval;
use crate::body::{Kind, Op, Operand, Role, Statement};
use crate::host::{Editing, Inst, IntOp, Meaning, Orders, Refused, Var, chosen};
use crate::transform::Place;

/// Whether a negation, a shift or an addition may stand for multiplying by `factor`.
fn has_cheaper_form(factor: i64) -> bool {
    factor == -1 || factor.count_ones() == 1
}

impl Walk<'_, '_> {
    /// Finds a better way for `inst` to put `value` in `result`. Returns whether it did.
    pub(super) fn rewrite(&mut self, inst: Inst, operands: &[Value], value: Value) -> bool {
        let body = self.cx.body();
        let (result, old) = (body.results(inst)[0], body.operands(inst));
        if self.mode == Mode::Identities
            && !matches!(body.role_of(inst), Role::Int(..) | Role::Offset)
        {
            return false;
        } else if self.values.holders(value).any(|var| var == result) {
            return self.cx.delete("deleted an assignment of what is there", inst);
        } else if let Some(constant) = self.values.as_constant(value) {
            let is_folded = body.kind(inst) == Kind::Copy && old[0].constant().is_some();
            return is_folded || self.cx.fold(inst, constant);
        }
        let Some(op) = body.op_of(inst) else { return false };
        if let Some(holder) = self.holder(value).or_else(|| self.recover(op, value)) {
            return self.cx.edit("reused a value", inst, |edit| {
                edit.replace_by_copy(inst, Operand::Var(holder))
            });
        } else if !self.def_use.is_stable(result) {
            self.computed.insert(value, inst);
        }
        // Most instructions are their own canonical form, and have nothing to gain.
        let is_canonical = match (self.values.form(value), self.cx.body().role(op)) {
            (Form::Int(new, _, left, right), Role::Int(old, _)) => {
                (Some(new) == old.swapped() && operands == [right, left]
                    || new == old && operands == [left, right])
                    && (new != IntOp::Mul || !self.values.int(right).is_some_and(has_cheaper_form))
            }
            (Form::Offset(_, address, _), _) => operands[0] == address,
            _ => false,
        };
        let Some(new) = (!is_canonical).then(|| self.cheapest(value)).flatten() else {
            return false;
        };
        let old = self.cx.body().operands(inst);
        let price = self.cost(op, old) + self.freed(old, operands, &new.operands);
        price > self.cost(new.op, &new.operands) && self.reselect(inst, &new).is_some()
    }

    /// Gives a variable of its own to a value that this block has computed and then overwritten.
    fn recover(&mut self, op: Op, value: Value) -> Option<Var> {
        let body = self.cx.body();
        let pays = self.mode == Mode::Local || body.cost(op) > body.copy_cost();
        let inst = self.computed.remove(&value).filter(|_| pays)?;
        let result = body.result(inst)?;
        let keeper = self.cx.change("kept a value for later", Some(inst), |edit| {
            let keeper = edit.new_var_like(result)?;
            edit.keep_result(inst, keeper).map(|()| keeper)
        })?;
        self.values.assign(keeper, value);
        Some(keeper)
    }

    fn reselect(&mut self, inst: Inst, new: &Instruction) -> Option<()> {
        let (body, place) = (self.cx.body(), Place::before(self.cx.body(), inst));
        let ty = match body.role(new.op) {
            Role::Int(_, ty) => Some(ty),
            _ => body.operands(inst).last()?.var().map(|var| body.var_type(var)),
        };
        self.cx.change("simplified", Some(inst), |edit| {
            let mut operands = new.operands.clone();
            for operand in &mut operands {
                if let Some((constant, ty)) = operand.constant().zip(ty) {
                    *operand = edit.constant(place, ty, constant)?;
                }
            }
            edit.rewrite(inst, |old| Statement { kind: Kind::Apply(new.op), operands, ..old })
        })
    }

    /// Makes `inst` read each value as an immediate, or from its oldest holder.
    pub(super) fn read_oldest(&mut self, inst: Inst, operands: &[Value]) {
        let (body, old) = (self.cx.body(), self.cx.body().operands(inst));
        let best = |(&old, &value): (&Operand, &Value)| {
            let new = old.var().and_then(|_| self.operand(value));
            new.filter(|new| new.var().is_some() || body.has_immediates()).unwrap_or(old)
        };
        let new = old.iter().zip(operands).map(best);
        if new.clone().ne(old.iter().copied()) {
            let new: SmallVec<[_; 2]> = new.collect();
            self.cx.substitute("read an older copy of a value", inst, &new);
        }
    }

    /// Folds a branch on `condition`, or finds it a better test. Returns whether it did.
    pub(super) fn rewrite_branch(&mut self, inst: Inst, condition: Value) -> bool {
        let (body, block) = (self.cx.body(), self.cx.body().block_of(inst));
        let taken = match (self.values.form(condition), self.values.known_range(condition)) {
            (Form::Const(constant), _) => chosen(body, block, constant),
            (_, Some(range)) if body.kind(inst) != Kind::Switch => {
                range.orders(Interval::exactly(0), false).decide(Orders::EQUAL).map(usize::from)
            }
            _ => None,
        };
        if let Some(edge) = taken.and_then(|index| body.edge(block, index)) {
            self.cx.fold_branch(edge);
            return true;
        }
        let Some((older, is_opposite)) = self.older_test(inst, condition) else { return false };
        let (new, can_swap) =
            (body.statement(inst).on([Operand::Var(older)]), !body.edges_carry_variables());
        self.cx.edit("branched on an older test", inst, |edit| {
            match *edit.function().targets(block) {
                _ if !is_opposite => edit.replace(inst, new.clone()),
                [taken, other] if can_swap => edit.terminate(block, &new, &[other, taken]),
                _ => Err(Refused),
            }
        })
    }

    /// A variable with an older value that is the same test as `condition`, or else its opposite. To
    /// branch on that may leave the present test unused.
    fn older_test(&self, branch: Inst, condition: Value) -> Option<(Var, bool)> {
        let body = self.cx.body();
        let tested =
            body.operands(branch).first()?.var().filter(|_| body.kind(branch) == Kind::Branch)?;
        let Form::Int(op, ty, left, right) = self.values.form(condition) else { return None };
        let tests_truth = self.values.int(right) == Some(0) && matches!(op, IntOp::Eq | IntOp::Ne);
        if tests_truth && ty == body.var_type(tested) {
            return Some((self.holder(left)?, op == IntOp::Eq));
        }
        let opposite = self.values.find(Form::Int(op.negated()?, ty, left, right));
        Some((self.holder(opposite.filter(|&opposite| opposite < condition)?)?, true))
    }
}

//! Rewriting an instruction, once its value is known.

use dataflow_runtime::lattice::Interval;
use smallvec::SmallVec;

use super::Mode;
use super::selection::{Instruction, Selector};
use super::values::{Form, Value};
use super::walk::Walk;
use crate::analysis::WrappingInterval;
use crate::body::{Kind, Op, Operand, Role, Statement};
use crate::host::{Block, Editing, Inst, IntOp, Meaning, Orders, Refused, Var, Variables, chosen};
use crate::transform::{BodyEditor, Place};

/// Whether a negation, a shift or an addition may stand for multiplying by `factor`.
fn has_cheaper_form(factor: i64) -> bool {
    factor == -1 || factor.count_ones() == 1
}

impl Walk<'_, '_> {
    fn selector(&self) -> Selector<'_> {
        Selector { body: self.cx.body(), def_use: &self.def_use, values: &self.values }
    }

    /// Finds a better way for `inst` to put `value` in `result`. Returns whether it did.
    pub(super) fn rewrite(
        &mut self,
        inst: Inst,
        statement: &Statement,
        operands: &[Value],
        value: Value,
        result: Var,
    ) -> bool {
        let is_arithmetic = |op| matches!(self.cx.body().role(op), Role::Int(..) | Role::Offset);
        if self.mode == Mode::Identities
            && !matches!(statement.kind, Kind::Apply(op) if is_arithmetic(op))
        {
            return false;
        } else if self.values.holders(value).any(|var| var == result) {
            return self.cx.delete("deleted an assignment of what is there", inst);
        } else if let Form::Const(constant) = self.values.form(value) {
            let is_folded =
                statement.kind == Kind::Copy && statement.operands[0].constant().is_some();
            return is_folded || self.cx.fold(inst, constant);
        }
        let Kind::Apply(op) = statement.kind else { return false };
        if let Some(holder) = self.selector().holder(value).or_else(|| self.recover(op, value)) {
            let reuse = |edit: &mut BodyEditor| edit.replace_by_copy(inst, Operand::Var(holder));
            return self.cx.change("reused a value", Some(inst), reuse).is_some();
        } else if !self.def_use.is_stable(result) {
            self.computed.insert(value, inst);
        }
        let selector = self.selector();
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
        let Some(new) = (!is_canonical).then(|| selector.cheapest(value)).flatten() else {
            return false;
        };
        let freed = selector.freed(&statement.operands, operands, &new.operands);
        let gains =
            selector.cost(op, &statement.operands) + freed > selector.cost(new.op, &new.operands);
        gains && self.reselect(inst, statement, &new).is_some()
    }

    /// Gives a variable of its own to a value that this block has computed and then overwritten.
    fn recover(&mut self, op: Op, value: Value) -> Option<Var> {
        let body = self.cx.body();
        let pays = self.mode == Mode::Local || body.cost(op) > body.copy_cost();
        let inst = self.computed.remove(&value).filter(|_| pays)?;
        let ty = body.var_type(body.defs(inst).next()?);
        let keeper = self.cx.change("kept a value for later", Some(inst), |edit| {
            let keeper = edit.new_var(ty)?;
            edit.keep_result(inst, keeper).map(|()| keeper)
        })?;
        self.values.assign(keeper, value);
        Some(keeper)
    }

    fn reselect(&mut self, inst: Inst, old: &Statement, new: &Instruction) -> Option<()> {
        let (body, place) = (self.cx.body(), Place::before(self.cx.body(), inst));
        let ty = match body.role(new.op) {
            Role::Int(_, ty) => Some(ty),
            _ => old.operands.last()?.var().map(|var| body.var_type(var)),
        };
        self.cx.change("simplified", Some(inst), |edit| {
            let mut operands = new.operands.clone();
            for operand in &mut operands {
                if let Some((constant, ty)) = operand.constant().zip(ty) {
                    *operand = edit.constant(place, ty, constant)?;
                }
            }
            let kind =
                if old.kind.is_terminator() { Kind::BranchOn(new.op) } else { Kind::Apply(new.op) };
            edit.replace(inst, Statement::new(old.results.iter().copied(), kind, operands))
        })
    }

    /// Makes `inst` read each value as an immediate, or from its oldest holder.
    pub(super) fn read_oldest(&mut self, inst: Inst, statement: &Statement, operands: &[Value]) {
        let selector = self.selector();
        let best = |(&old, &value): (&Operand, &Value)| {
            let new = old.var().and_then(|_| selector.operand(value));
            new.filter(|new| new.var().is_some() || selector.body.has_immediates()).unwrap_or(old)
        };
        let new = statement.operands.iter().zip(operands).map(best);
        if new.clone().ne(statement.operands.iter().copied()) {
            let new: SmallVec<[_; 2]> = new.collect();
            self.cx.substitute("read an older copy of a value", inst, &new);
        }
    }

    /// Folds a branch on `condition`, or finds it a better test. Returns whether it did.
    pub(super) fn rewrite_branch(
        &mut self,
        block: Block,
        inst: Inst,
        statement: &Statement,
        condition: Value,
    ) -> bool {
        let body = self.cx.body();
        let taken = match (self.values.form(condition), self.values.known_range(condition)) {
            (Form::Const(constant), _) => chosen(body, block, inst, constant),
            (_, Some(range)) if statement.kind != Kind::Switch => {
                range.orders(Interval::exactly(0), false).decide(Orders::EQUAL).map(usize::from)
            }
            _ => None,
        };
        if let Some(edge) = taken.and_then(|index| body.edge(block, index)) {
            self.cx.fold_branch(edge);
            return true;
        }
        let (Kind::Branch, Some(tested)) = (statement.kind, statement.operands[0].var()) else {
            return false;
        };
        let Form::Int(op, ty, left, right) = self.values.form(condition) else { return false };
        let Some(negated) = op.negated() else { return false };
        // An older value that is the same test, or its opposite, may leave this one unused.
        let (older, is_opposite) = match self.values.int(right) {
            Some(0) if matches!(op, IntOp::Eq | IntOp::Ne) && ty == body.var_type(tested) => {
                (Some(left), op == IntOp::Eq)
            }
            _ => (
                self.values
                    .find(Form::Int(negated, ty, left, right))
                    .filter(|&opposite| opposite < condition),
                true,
            ),
        };
        let Some(holder) = older.and_then(|value| self.selector().holder(value)) else {
            return false;
        };
        let new = Statement {
            operands: [Operand::Var(holder)].into_iter().collect(),
            ..statement.clone()
        };
        let can_swap = !body.edges_carry_variables();
        let changed = self.cx.change("branched on an older test", Some(inst), |edit| {
            let (_, successors) = edit.ending(block);
            match successors[..] {
                _ if !is_opposite => edit.replace(inst, new.clone()),
                [taken, other] if can_swap => edit.terminate(block, &new, &[other, taken]),
                _ => Err(Refused),
            }
        });
        changed.is_some()
    }
}

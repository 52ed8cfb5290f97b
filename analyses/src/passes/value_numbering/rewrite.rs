//! Rewriting an instruction, once its value is known.

use smallvec::SmallVec;

use super::Mode;
use super::spelling::{Speller, Spelling};
use super::values::{Form, Value};
use super::walk::Walk;
use crate::Editor;
use crate::analysis::Interval;
use crate::host::{Block, Editing, Inst, IntOp, Kind, Operand, Refused, Role, Statement, Var};
use crate::optimizer::Place;
use crate::passes::constant_propagation::{fold, fold_branch, substitute};
use crate::support::{Orders, chosen};

impl<F: Editing> Walk<'_, '_, F> {
    fn speller(&self) -> Speller<'_, F> {
        Speller { function: self.cx.function(), census: &self.census, values: &self.values }
    }

    /// Finds a better way for `inst` to put `value` in `result`. Returns whether it did.
    pub(super) fn rewrite(
        &mut self,
        block: Block,
        inst: Inst,
        statement: &Statement<F::Op, F::Const>,
        operands: &[Value],
        value: Value,
        result: Var,
    ) -> bool {
        let is_arithmetic =
            |op| matches!(self.cx.function().role(op), Role::Int(..) | Role::Offset);
        if self.mode == Mode::Identities
            && !matches!(statement.kind, Kind::Apply(op) if is_arithmetic(op))
        {
            return false;
        } else if self.values.holders(value).any(|var| var == result) {
            return self.cx.delete("deleted an assignment of what is there", block, inst);
        } else if let Form::Const(constant) = self.values.form(value) {
            let is_folded =
                statement.kind == Kind::Copy && statement.operands[0].constant().is_some();
            return is_folded || fold(self.cx, inst, constant);
        }
        let Kind::Apply(op) = statement.kind else { return false };
        if let Some(holder) =
            self.speller().holder(value).or_else(|| self.recover(block, op, value))
        {
            let reuse = |edit: &mut Editor<'_, F>| edit.replace_by_copy(inst, Operand::Var(holder));
            return self.cx.change("reused a value", Some(inst), reuse).is_some();
        } else if !self.census.is_stable(result) {
            self.computed.insert(value, inst);
        }
        let speller = self.speller();
        // Most instructions are their own canonical form, and have nothing to gain.
        let is_canonical = match (self.values.form(value), self.cx.function().role(op)) {
            (Form::Int(new, _, left, right), Role::Int(old, _)) => {
                (Some(new) == old.swapped() && operands == [right, left]
                    || new == old && operands == [left, right])
                    && new != IntOp::Mul
            }
            (Form::Offset(_, address, _), _) => operands[0] == address,
            _ => false,
        };
        let Some(new) = (!is_canonical).then(|| speller.cheapest(value)).flatten() else {
            return false;
        };
        let freed = speller.freed(&statement.operands, operands, &new.operands);
        let gains =
            speller.cost(op, &statement.operands) + freed > speller.cost(new.op, &new.operands);
        gains && self.respell(Place::before(block, inst), statement, new).is_some()
    }

    /// Gives a variable of its own to a value that this block has computed and then overwritten.
    fn recover(&mut self, block: Block, op: F::Op, value: Value) -> Option<Var> {
        let function = self.cx.function();
        let pays = self.mode == Mode::Local || function.cost(op) > function.copy_cost();
        let inst = self.computed.remove(&value).filter(|_| pays)?;
        let ty = function.var_type(function.defs(inst).next()?);
        let keeper = self.cx.change("kept a value for later", Some(inst), |edit| {
            let keeper = edit.new_var(ty)?;
            edit.keep_result(block, inst, keeper).map(|()| keeper)
        })?;
        self.values.assign(keeper, value);
        Some(keeper)
    }

    fn respell(
        &mut self,
        place: Place,
        old: &Statement<F::Op, F::Const>,
        mut new: Spelling<F>,
    ) -> Option<()> {
        let (inst, function) = (place.before?, self.cx.function());
        let ty = match function.role(new.op) {
            Role::Int(_, ty) => Some(ty),
            _ => old.operands.last()?.var().map(|var| function.var_type(var)),
        };
        self.cx.change("simplified", Some(inst), |edit| {
            for operand in &mut new.operands {
                if let Some((constant, ty)) = operand.constant().zip(ty) {
                    *operand = edit.constant(place, ty, constant)?;
                }
            }
            let kind =
                if old.kind.is_terminator() { Kind::BranchOn(new.op) } else { Kind::Apply(new.op) };
            edit.replace(inst, Statement::new(old.results.iter().copied(), kind, new.operands))
        })
    }

    /// Makes `inst` read each value as an immediate, or from its oldest holder.
    pub(super) fn read_oldest(
        &mut self,
        inst: Inst,
        statement: &Statement<F::Op, F::Const>,
        operands: &[Value],
    ) {
        let speller = self.speller();
        let best = |(&old, &value): (&Operand<F::Const>, &Value)| {
            let new = old.var().and_then(|_| speller.operand(value));
            new.filter(|it| it.var().is_some() || speller.function.has_immediates()).unwrap_or(old)
        };
        let new: SmallVec<_> = statement.operands.iter().zip(operands).map(best).collect();
        if new != statement.operands {
            substitute(
                self.cx,
                "read an older copy of a value",
                inst,
                Statement { operands: new, ..statement.clone() },
            );
        }
    }

    /// Folds a branch on `condition`, or finds it a better test. Returns whether it did.
    pub(super) fn rewrite_branch(
        &mut self,
        block: Block,
        inst: Inst,
        statement: &Statement<F::Op, F::Const>,
        condition: Value,
    ) -> bool {
        let function = self.cx.function();
        let taken = match (self.values.form(condition), self.values.known_range(condition)) {
            (Form::Const(constant), _) => chosen(function, block, inst, constant),
            (_, Some(range)) if statement.kind != Kind::Switch => {
                range.orders(Interval::exactly(0), false).decide(Orders::EQUAL).map(usize::from)
            }
            _ => None,
        };
        if let Some(edge) = taken.and_then(|index| function.edges(block).nth(index)) {
            fold_branch(self.cx, edge);
            return true;
        }
        let (Kind::Branch, Some(tested)) = (statement.kind, statement.operands[0].var()) else {
            return false;
        };
        let Form::Int(op, ty, left, right) = self.values.form(condition) else { return false };
        let Some(negated) = op.negated() else { return false };
        // An older value that is the same test, or its opposite, may leave this one unused.
        let (older, is_opposite) = match self.values.int(right) {
            Some(0) if matches!(op, IntOp::Eq | IntOp::Ne) && ty == function.var_type(tested) => {
                (Some(left), op == IntOp::Eq)
            }
            _ => (
                self.values.find(Form::Int(negated, ty, left, right)).filter(|&it| it < condition),
                true,
            ),
        };
        let Some(holder) = older.and_then(|it| self.speller().holder(it)) else { return false };
        let new = Statement {
            operands: [Operand::Var(holder)].into_iter().collect(),
            ..statement.clone()
        };
        let can_swap = !self.census.edges_carry_variables;
        let changed = self.cx.change("branched on an older test", Some(inst), |edit| {
            let (_, successors) = edit.ending(block);
            match successors[..] {
                _ if !is_opposite => edit.replace(inst, new),
                [taken, other] if can_swap => edit.terminate(block, &new, &[other, taken]),
                _ => Err(Refused),
            }
        });
        changed.is_some()
    }
}

//! The walk over one block: the number of each value that it computes or stores.

use std::rc::Rc;

use dataflow_runtime::lattice::Interval;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Mode;
use super::identities::Algebra;
use super::values::{Form, Value, Values};
use crate::analysis::DefUse;
use crate::body::{Kind, Op, Operand, Role, Statement, Type};
use crate::host::{Block, Effects, Inst, Meaning, Variables, Width};
use crate::transform::PassContext;

type Operands = SmallVec<[Value; 3]>;

pub(super) struct Walk<'a, 'b> {
    pub(super) cx: &'a mut PassContext<'b>,
    pub(super) mode: Mode,
    pub(super) def_use: Rc<DefUse>,
    pub(super) values: Values,
    /// The instructions of this block that computed a value into a variable that may be overwritten.
    pub(super) computed: FxHashMap<Value, Inst>,
}

impl Walk<'_, '_> {
    /// Numbers and rewrites `inst`. Returns its condition, if it is a branch on an integer.
    pub(super) fn visit(&mut self, block: Block, inst: Inst) -> Option<Value> {
        let statement = self.cx.body().statement(inst);
        let effects = self.def_use.effects(self.cx.body(), inst);
        let mut operands = Operands::new();
        statement.operands.iter().for_each(|&operand| operands.push(self.value_of(operand)));
        let result = if let [result] = statement.results[..] { Some(result) } else { None };
        let value = match statement.kind {
            Kind::Copy | Kind::Branch | Kind::Switch => operands.first().copied(),
            Kind::Apply(op) if effects.may_merge() => {
                let ty = result.map(|var| self.cx.body().var_type(var));
                ty.map(|ty| self.evaluate(op, Some(ty), &statement, &operands, effects))
            }
            Kind::BranchOn(op) => Some(self.evaluate(op, None, &statement, &operands, effects)),
            _ => None,
        };
        let stored = self.stored(&statement, effects, &operands);
        if stored.is_some()
            && self.is_stored_already(stored, &operands, effects)
            && self.cx.delete("deleted a store of what is there", inst)
        {
            return None;
        }
        let is_rewritten = match (value, result) {
            (Some(value), Some(result)) => self.rewrite(inst, &statement, &operands, value, result),
            (Some(value), None) => self.rewrite_branch(block, inst, &statement, value),
            _ => false,
        };
        if !is_rewritten && self.mode != Mode::Identities {
            self.read_oldest(inst, &statement, &operands);
        }

        let body = self.cx.body();
        if value.is_none() || result.is_none() {
            statement.results.iter().for_each(|&var| self.values.forget(Some(var)));
        }
        if effects.has(Effects::NO_MERGE) {
            body.may_defs(inst).for_each(|var| self.values.forget(Some(var)));
        }
        if let Some((result, value)) = result.zip(value) {
            self.values.assign(result, value);
        }
        if effects.writes() {
            self.values.forget(None);
        }
        if let Some((load, (&value, address))) = stored.zip(operands.split_last()) {
            let key = address.iter().copied().chain([self.values.memory()]).collect();
            self.values.by_application.insert((load, key), value);
        }
        let is_int = |var| body.int_width(body.var_type(var)).is_some();
        value.filter(|_| match statement.kind {
            Kind::Branch => statement.operands[0].var().is_some_and(is_int),
            Kind::BranchOn(op) => matches!(body.role(op), Role::Int(..)),
            _ => false,
        })
    }

    fn value_of(&mut self, operand: Operand) -> Value {
        let body = self.cx.body();
        match operand {
            Operand::Const(constant) => self.values.constant(body, constant),
            Operand::Var(var) => {
                let value = self.values.read(var);
                self.settled(value, body.var_type(var))
            }
        }
    }

    /// `value`, or the constant that its range has come down to.
    fn settled(&mut self, value: Value, ty: Type) -> Value {
        let body = self.cx.body();
        let int =
            self.values.int(value).filter(|_| !matches!(self.values.form(value), Form::Const(_)));
        let constant = int.and_then(|int| body.int_const(ty, int));
        constant.map_or(value, |constant| self.values.constant(body, constant))
    }

    /// The value of `op` on `operands`, whose result is of type `result` unless a branch tests it.
    fn evaluate(
        &mut self,
        op: Op,
        result: Option<Type>,
        statement: &Statement,
        operands: &[Value],
        effects: Effects,
    ) -> Value {
        let body = self.cx.body();
        let constant = |&value: &Value| {
            if let Form::Const(constant) = self.values.form(value) { Some(constant) } else { None }
        };
        if operands.iter().all(|value| constant(value).is_some())
            && let Some(folded) =
                body.fold(op, &SmallVec::<[_; 2]>::from_iter(operands.iter().filter_map(constant)))
        {
            return self.values.constant(body, folded);
        }
        let role = body.role(op);
        let by_law = match role {
            _ if self.mode == Mode::Local => None,
            Role::Int(op, ty) => Width::of(body, ty).and_then(|width| {
                Algebra { body, values: &mut self.values, ty, width, result: result.unwrap_or(ty) }
                    .apply(op, operands)
            }),
            Role::Offset => self.offset(op, statement, operands),
            _ => None,
        };
        let value = by_law.unwrap_or_else(|| self.look_up(op, role, operands, effects));
        // A range says what comes out, not that anything does.
        result.filter(|_| effects.may_delete()).map_or(value, |ty| self.settled(value, ty))
    }

    fn offset(&mut self, op: Op, statement: &Statement, operands: &[Value]) -> Option<Value> {
        let (body, &[mut address, mut distance]) = (self.cx.body(), operands) else {
            return None;
        };
        if let Form::Offset(_, base, first) = self.values.form(address)
            && let Some((first, second)) = self.values.int(first).zip(self.values.int(distance))
            && let Some(ty) = statement.operands[1].var().map(|var| body.var_type(var))
            && let Some(sum) = first.checked_add(second)
            && Width::of(body, ty).is_some_and(|width| width.holds(sum.into()))
        {
            (address, distance) = (base, self.values.constant(body, body.int_const(ty, sum)?));
        }
        let stays = self.values.int(distance) == Some(0);
        Some(if stays { address } else { self.values.number(Form::Offset(op, address, distance)) })
    }

    fn look_up(&mut self, op: Op, role: Role, operands: &[Value], effects: Effects) -> Value {
        let mut key = Operands::from_slice(operands);
        if role.commutes() {
            key.sort_unstable();
        }
        key.extend(effects.reads().then(|| self.values.memory()));
        let key = (op, key);
        let value = self.values.by_application.get(&key).copied().unwrap_or_else(|| {
            let value = self.values.fresh();
            self.values.by_application.insert(key, value);
            value
        });
        if let Some(range) = self.cx.body().result_range(op) {
            self.values.narrow(value, Interval { low: *range.start(), high: *range.end() });
        }
        value
    }

    /// The load that gives back what `statement` stores.
    fn stored(&self, statement: &Statement, effects: Effects, operands: &[Value]) -> Option<Op> {
        let Kind::Apply(op) = statement.kind else { return None };
        let is_store = effects.writes() && !operands.is_empty() && self.mode != Mode::Identities;
        is_store.then(|| self.cx.body().reload(op))?
    }

    fn is_stored_already(
        &mut self,
        load: Option<Op>,
        operands: &[Value],
        effects: Effects,
    ) -> bool {
        let Some((load, (value, address))) = load.zip(operands.split_last()) else { return false };
        let key = address.iter().copied().chain([self.values.memory()]).collect();
        !effects.has(Effects::NO_DELETE)
            && self.values.by_application.get(&(load, key)) == Some(value)
    }
}

//! The walk over one block: the number of each value that it computes or stores.

use std::rc::Rc;

use dataflow_runtime::lattice::Interval;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Mode;
use super::identities::Algebra;
use super::values::{Application, Form, Value, Values};
use crate::analysis::DefUse;
use crate::body::{Kind, Op, Role};
use crate::host::{Effects, Inst, Meaning, Variables, Width};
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
    pub(super) fn visit(&mut self, inst: Inst) -> Option<Value> {
        let (body, mut operands) = (self.cx.body(), Operands::new());
        let (kind, effects) = (body.kind(inst), self.def_use.effects(body, inst));
        let result = body.result(inst);
        let tests_int = match kind {
            Kind::Branch => body.operands(inst)[0].var().and_then(|var| body.width(var)).is_some(),
            Kind::BranchOn(op) => matches!(body.role(op), Role::Int(..)),
            _ => false,
        };
        body.operands(inst).iter().for_each(|&each| operands.push(self.values.of(body, each)));
        let value = match kind {
            Kind::Copy | Kind::Branch | Kind::Switch => operands.first().copied(),
            Kind::Apply(op) if effects.may_merge() && result.is_some() => {
                Some(self.evaluate(inst, op, &operands, effects))
            }
            Kind::BranchOn(op) => Some(self.evaluate(inst, op, &operands, effects)),
            _ => None,
        };
        let stored = self.stored(inst, effects, &operands);
        if let Some((load, address, value)) = stored
            && let key = self.load_key(load, address)
            && self.values.by_application.get(&key) == Some(&value)
            && !effects.has(Effects::NO_DELETE)
            && self.cx.delete("deleted a store of what is there", inst)
        {
            return None;
        }
        let is_rewritten = value.is_some_and(|value| match result {
            Some(_) => self.rewrite(inst, &operands, value),
            None => self.rewrite_branch(inst, value),
        });
        if !is_rewritten && self.mode != Mode::Identities {
            self.read_oldest(inst, &operands);
        }

        if effects.has(Effects::NO_MERGE) {
            self.cx.body().may_defs(inst).for_each(|var| self.values.forget(Some(var)));
        }
        match result.zip(value) {
            Some((result, value)) => self.values.assign(result, value),
            None => self.cx.body().defs(inst).for_each(|var| self.values.forget(Some(var))),
        }
        if effects.writes() {
            self.values.forget(None);
        }
        if let Some((load, address, value)) = stored {
            let key = self.load_key(load, address);
            self.values.by_application.insert(key, value);
        }
        value.filter(|_| tests_int)
    }

    /// The value that `inst` computes or tests, which is `op` on `operands`.
    fn evaluate(&mut self, inst: Inst, op: Op, operands: &[Value], effects: Effects) -> Value {
        let body = self.cx.body();
        let constants = operands.iter().map_while(|&value| self.values.as_constant(value));
        if constants.clone().count() == operands.len()
            && let Some(folded) = body.fold(op, &SmallVec::<[_; 2]>::from_iter(constants))
        {
            return self.values.constant(body, folded);
        }
        let (role, result) = (body.role(op), body.result(inst).map(|var| body.var_type(var)));
        let by_law = match role {
            _ if self.mode == Mode::Local => None,
            Role::Int(op, ty) => Width::of(body, ty).and_then(|width| {
                let (values, result) = (&mut self.values, result.unwrap_or(ty));
                Algebra { body, values, ty, width, result }.apply(op, operands)
            }),
            Role::Offset => self.offset(inst, op, operands),
            _ => None,
        };
        let value = by_law.unwrap_or_else(|| self.look_up(op, role, operands, effects));
        // A range says what comes out, not that anything does.
        result
            .filter(|_| effects.may_delete())
            .map_or(value, |ty| self.values.settled(self.cx.body(), value, ty))
    }

    fn offset(&mut self, inst: Inst, op: Op, operands: &[Value]) -> Option<Value> {
        let body = self.cx.body();
        let &[mut address, mut distance] = operands else { return None };
        if let Form::Offset(_, base, first) = self.values.form(address)
            && let Some((first, second)) = self.values.int(first).zip(self.values.int(distance))
            && let Some(ty) = body.operands(inst)[1].var().map(|var| body.var_type(var))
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

    /// If `inst` is a store: the load that gives back what it stores, its address, and that value.
    fn stored<'v>(
        &self,
        inst: Inst,
        effects: Effects,
        operands: &'v [Value],
    ) -> Option<(Op, &'v [Value], Value)> {
        (effects.writes() && self.mode != Mode::Identities).then_some(())?;
        let (body, (&value, address)) = (self.cx.body(), operands.split_last()?);
        Some((body.reload(body.op_of(inst)?)?, address, value))
    }

    fn load_key(&mut self, load: Op, address: &[Value]) -> Application {
        (load, address.iter().copied().chain([self.values.memory()]).collect())
    }
}

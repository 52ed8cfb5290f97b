//! The host's operators, constants and types as small numbers, with what the host says of each.

use std::cell::{Ref, RefCell};
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::Role;
use crate::collections::Numbering;
use crate::host::ids::index_type;
use crate::host::{Effects, Func, Meaning};

index_type! {
    /// An operator of the host.
    pub(crate) Op, "op"
}

index_type! {
    /// A constant of the host.
    pub(crate) Const, "const"
}

index_type! {
    /// A type of the host.
    pub(crate) Type, "type"
}

pub(super) struct Operator {
    pub(super) effects: Effects,
    pub(super) role: Role,
    pub(super) cost: u32,
    pub(super) reload: Option<Op>,
    pub(super) result_range: Option<RangeInclusive<i64>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Constant {
    pub(super) int: Option<i64>,
    pub(super) truth: Option<bool>,
}

/// What is known of every symbol so far. The functions of a module share one, and it grows while
/// they are borrowed, as when a pass folds a constant.
#[derive(Default)]
pub(crate) struct Symbols {
    operators: RefCell<Vec<Operator>>,
    constants: RefCell<Vec<Constant>>,
    widths: RefCell<Vec<Option<u32>>>,
    /// The effects of calling each function, once they are worked out.
    summaries: RefCell<FxHashMap<Func, Effects>>,
}

impl Symbols {
    pub(super) fn operator(&self, op: Op) -> Ref<'_, Operator> {
        Ref::map(self.operators.borrow(), |operators| &operators[op.index()])
    }

    pub(super) fn constant(&self, value: Const) -> Constant {
        self.constants.borrow()[value.index()]
    }

    pub(super) fn width(&self, ty: Type) -> Option<u32> {
        self.widths.borrow()[ty.index()]
    }

    pub(crate) fn summary(&self, func: Func) -> Option<Effects> {
        self.summaries.borrow().get(&func).copied()
    }

    pub(crate) fn set_summary(&self, func: Func, effects: Effects) {
        self.summaries.borrow_mut().insert(func, effects);
    }
}

/// Translates between the symbols of a host `F` and their numbers.
pub(crate) struct Interner<F: Meaning> {
    pub(crate) symbols: Symbols,
    operators: RefCell<Numbering<F::Op>>,
    constants: RefCell<Numbering<F::Const>>,
    types: RefCell<Numbering<F::Type>>,
    cost: fn(&F, F::Op) -> u32,
}

impl<F: Meaning> Interner<F> {
    /// `cost` gives the time that an operator takes, which only a host that can be edited knows.
    pub(crate) fn new(cost: fn(&F, F::Op) -> u32) -> Self {
        let (symbols, operators, constants, types) = Default::default();
        Self { symbols, operators, constants, types, cost }
    }

    pub(super) fn op(&self, function: &F, op: F::Op) -> Op {
        let (number, known) = (self.operators.borrow_mut().number(op), &self.symbols.operators);
        if number == known.borrow().len() {
            let (effects, cost) = (function.effects(op), (self.cost)(function, op));
            let role = function.role(op).map(|ty| self.ty(function, ty));
            let result_range = function.result_range(op);
            known.borrow_mut().push(Operator { effects, role, cost, reload: None, result_range });
            let reload = effects.writes().then(|| Some(self.op(function, function.reload(op)?)));
            known.borrow_mut()[number].reload = reload.flatten();
        }
        Op::new(number)
    }

    pub(super) fn constant(&self, function: &F, value: F::Const) -> Const {
        let (number, known) = (self.constants.borrow_mut().number(value), &self.symbols.constants);
        if number == known.borrow().len() {
            let (int, truth) = (function.to_int(value), function.is_true(value));
            known.borrow_mut().push(Constant { int, truth });
        }
        Const::new(number)
    }

    pub(super) fn ty(&self, function: &F, ty: F::Type) -> Type {
        let (number, known) = (self.types.borrow_mut().number(ty), &self.symbols.widths);
        known.borrow_mut().resize_with(self.types.borrow().values.len(), || function.int_width(ty));
        Type::new(number)
    }

    pub(super) fn host_op(&self, op: Op) -> F::Op {
        self.operators.borrow().values[op.index()]
    }

    pub(super) fn host_constant(&self, value: Const) -> F::Const {
        self.constants.borrow().values[value.index()]
    }

    pub(super) fn host_type(&self, ty: Type) -> F::Type {
        self.types.borrow().values[ty.index()]
    }
}

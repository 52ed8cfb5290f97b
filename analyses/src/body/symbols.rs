//! The host's operators, constants and types as small numbers, with what the host says of each.

use std::cell::{Ref, RefCell};
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::Role;
use crate::host::ids::index_type;
use crate::host::{self, Effects, Func, Meaning};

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

#[derive(Clone, Copy, Debug)]
pub(super) struct Operator {
    pub(super) effects: Effects,
    pub(super) role: Role,
    pub(super) cost: u32,
    pub(super) reload: Option<Op>,
    pub(super) result_range: Option<(i64, i64)>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Constant {
    pub(super) int: Option<i64>,
    pub(super) truth: Option<bool>,
}

/// What is known of every symbol so far. The functions of a module share one, and it grows while
/// they are borrowed, as when a pass folds a constant.
#[derive(Debug, Default)]
pub(crate) struct Symbols {
    operators: RefCell<Vec<Operator>>,
    constants: RefCell<Vec<Constant>>,
    widths: RefCell<Vec<Option<u32>>>,
    /// By function: the effects of calling it, once they are worked out.
    summaries: RefCell<Vec<Option<Effects>>>,
}

impl Symbols {
    #[inline]
    pub(super) fn operator(&self, op: Op) -> Ref<'_, Operator> {
        Ref::map(self.operators.borrow(), |operators| &operators[op.index()])
    }

    pub(super) fn constant(&self, value: Const) -> Constant {
        self.constants.borrow()[value.index()]
    }

    #[inline]
    pub(super) fn width(&self, ty: Type) -> Option<u32> {
        self.widths.borrow()[ty.index()]
    }

    pub(crate) fn summary(&self, func: Func) -> Option<Effects> {
        *self.summaries.borrow().get(func.index())?
    }

    pub(crate) fn set_summary(&self, func: Func, effects: Effects) {
        let mut summaries = self.summaries.borrow_mut();
        let len = summaries.len().max(func.index() + 1);
        summaries.resize(len, None);
        summaries[func.index()] = Some(effects);
    }
}

/// Numbers values in the order of their first appearance.
struct Numbering<T>(RefCell<(Vec<T>, FxHashMap<T, usize>)>);

impl<T: Copy + Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Self(RefCell::default())
    }

    /// The number of `value`. If it is new, `describe` is called with that number.
    fn number(&self, value: T, describe: impl FnOnce(usize)) -> usize {
        if let Some(&number) = self.0.borrow().1.get(&value) {
            return number;
        }
        let number = self.0.borrow().0.len();
        self.0.borrow_mut().0.push(value);
        self.0.borrow_mut().1.insert(value, number);
        describe(number);
        number
    }

    fn value(&self, number: usize) -> T {
        self.0.borrow().0[number]
    }
}

/// Translates between the symbols of a host `F` and their numbers.
pub(crate) struct Interner<F: Meaning> {
    pub(crate) symbols: Symbols,
    operators: Numbering<F::Op>,
    constants: Numbering<F::Const>,
    types: Numbering<F::Type>,
    cost: fn(&F, F::Op) -> u32,
}

impl<F: Meaning> Interner<F> {
    /// `cost` gives the time that an operator takes, which only a host that can be edited knows.
    pub(crate) fn new(cost: fn(&F, F::Op) -> u32) -> Self {
        let (operators, constants, types) = (Numbering::new(), Numbering::new(), Numbering::new());
        Self { symbols: Symbols::default(), operators, constants, types, cost }
    }

    pub(super) fn op(&self, function: &F, op: F::Op) -> Op {
        Op::new(self.operators.number(op, |number| {
            let effects = function.effects(op);
            let role = map_type(function.role(op), |ty| self.ty(function, ty));
            let result_range = function.result_range(op).map(|range| range.into_inner());
            let cost = (self.cost)(function, op);
            let operators = &self.symbols.operators;
            operators.borrow_mut().push(Operator {
                effects,
                role,
                cost,
                reload: None,
                result_range,
            });
            if let Some(load) = effects.writes().then(|| function.reload(op)).flatten() {
                let load = self.op(function, load);
                operators.borrow_mut()[number].reload = Some(load);
            }
        }))
    }

    pub(super) fn constant(&self, function: &F, value: F::Const) -> Const {
        Const::new(self.constants.number(value, |_| {
            let constant = Constant { int: function.to_int(value), truth: function.is_true(value) };
            self.symbols.constants.borrow_mut().push(constant);
        }))
    }

    pub(super) fn ty(&self, function: &F, ty: F::Type) -> Type {
        let describe = |_| self.symbols.widths.borrow_mut().push(function.int_width(ty));
        Type::new(self.types.number(ty, describe))
    }

    pub(super) fn host_op(&self, op: Op) -> F::Op {
        self.operators.value(op.index())
    }

    pub(super) fn host_constant(&self, value: Const) -> F::Const {
        self.constants.value(value.index())
    }

    pub(super) fn host_type(&self, ty: Type) -> F::Type {
        self.types.value(ty.index())
    }
}

pub(super) fn map_type<T, U>(role: host::Role<T>, map: impl FnOnce(T) -> U) -> host::Role<U> {
    use host::Role::{Abort, Alloc, Call, Commutative, Free, Int, Load, Offset, Other, Store};
    match role {
        Int(op, ty) => Int(op, map(ty)),
        Load(access) => Load(access),
        Store(access) => Store(access),
        Call(callee) => Call(callee),
        Abort => Abort,
        Other => Other,
        Commutative => Commutative,
        Alloc => Alloc,
        Free => Free,
        Offset => Offset,
    }
}

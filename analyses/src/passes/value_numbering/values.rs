//! The numbered values, and what is known of them at one place of a walk down the dominator tree.

use dataflow_runtime::lattice::Interval;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::WrappingInterval;
use crate::body::{Body, Const, Op, Operand, Type};
use crate::collections::{Numbering, Scoped, slot};
use crate::host::ids::index_type;
use crate::host::{IntOp, Meaning, Orders, Var, Variables, Width};

index_type! {
    /// Two computations with one number give the same result. Operands have lower numbers.
    pub(super) Value, "n"
}

/// How a value is computed, as far as identities look into it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Opaque,
    Const(Const),
    Int(IntOp, Type, Value, Value),
    Offset(Op, Value, Value),
}

impl Form {
    /// The operand that was numbered last.
    fn newest_operand(self) -> Option<Value> {
        let (Self::Int(.., left, right) | Self::Offset(_, left, right)) = self else { return None };
        Some(left.max(right))
    }
}

/// An operator, its operands and, if it reads memory, the state of that.
pub(super) type Application = (Op, SmallVec<[Value; 3]>);

/// Variables that were given a value, oldest first, and how many. Some may have been overwritten since.
type Holders = ([Var; 3], u8);
const NO_HOLDERS: Holders = ([Var::new(0); 3], 0);

/// The slot of `current` for the state of memory. Variables come after it.
const MEMORY: usize = 0;

pub(super) struct Values {
    /// By value: its form, and the first value that has it as its newest operand. Most values are
    /// found that way, among their neighbours in memory, and only the others need `by_form`.
    forms: Vec<(Form, Option<Value>)>,
    by_form: FxHashMap<Form, Value>,
    pub(super) by_application: FxHashMap<Application, Value>,
    /// What memory and each variable hold; `None` until something asks.
    current: Scoped<Option<Value>>,
    /// By value. A range is empty if nothing is known.
    holders: Scoped<Holders>,
    ranges: Scoped<Interval>,
    /// Two values, the lower first, and whether they are compared as unsigned; and how they stand.
    pairs: Numbering<(Value, Value, bool)>,
    relations: Scoped<Orders>,
}

impl Values {
    pub(super) fn new(body: &Body) -> Self {
        let size = body.size() + 16;
        Self {
            forms: Vec::with_capacity(size),
            by_form: FxHashMap::with_capacity_and_hasher(size.min(256), Default::default()),
            current: Scoped::new(vec![None; body.var_count() + 1]),
            holders: Scoped::new(Vec::with_capacity(size)),
            ranges: Scoped::new(Vec::with_capacity(size)),
            by_application: FxHashMap::default(),
            pairs: Numbering::default(),
            relations: Scoped::new(Vec::new()),
        }
    }

    /// Goes on to the next block, at `depth` in the dominator tree, and forgets what was learnt in
    /// those that are not above it. Values keep their numbers.
    pub(super) fn enter(&mut self, depth: u32) {
        self.current.enter(depth, drop);
        self.holders.enter(depth, drop);
        self.ranges.enter(depth, drop);
        self.relations.enter(depth, drop);
    }

    pub(super) fn form(&self, value: Value) -> Form {
        self.forms[value.index()].0
    }

    /// The constant that `value` is, if it is one.
    pub(super) fn as_constant(&self, value: Value) -> Option<Const> {
        if let Form::Const(constant) = self.form(value) { Some(constant) } else { None }
    }

    /// A value that equals no other, as far as is known.
    pub(super) fn fresh(&mut self) -> Value {
        self.forms.push((Form::Opaque, None));
        self.holders.values.push(NO_HOLDERS);
        self.ranges.values.push(Interval::EMPTY);
        Value::new(self.forms.len() - 1)
    }

    pub(super) fn find(&self, form: Form) -> Option<Value> {
        match form.newest_operand().map(|operand| self.forms[operand.index()].1) {
            Some(first) if first.is_none_or(|first| self.form(first) == form) => first,
            _ => self.by_form.get(&form).copied(),
        }
    }

    pub(super) fn number(&mut self, form: Form) -> Value {
        self.find(form).unwrap_or_else(|| {
            let value = self.fresh();
            self.forms[value.index()].0 = form;
            match form.newest_operand().map(|operand| &mut self.forms[operand.index()].1) {
                Some(first @ None) => *first = Some(value),
                _ => _ = self.by_form.insert(form, value),
            }
            value
        })
    }

    pub(super) fn constant(&mut self, body: &Body, constant: Const) -> Value {
        let value = self.number(Form::Const(constant));
        self.ranges.values[value.index()] =
            body.to_int(constant).map_or(Interval::EMPTY, Interval::exactly);
        value
    }

    /// The one integer that `value` can be here.
    pub(super) fn int(&self, value: Value) -> Option<i64> {
        self.ranges.values[value.index()].single()
    }

    pub(super) fn known_range(&self, value: Value) -> Option<Interval> {
        Some(self.ranges.values[value.index()]).filter(|range| !range.is_empty())
    }

    pub(super) fn range(&self, value: Value, width: Width) -> Interval {
        self.known_range(value).unwrap_or(Interval::all(width))
    }

    /// Adds that `value` lies in `range`. A contradiction, which no run reaches, is passed over.
    pub(super) fn narrow(&mut self, value: Value, range: Interval) {
        let old = self.known_range(value);
        let new = old.map_or(range, |old| old.intersection(range));
        if !new.is_empty() && Some(new) != old {
            self.ranges.set(value.index(), new);
        }
    }

    /// The orders in which `left` may stand to `right`, by the tests that led here.
    pub(super) fn relation(&self, left: Value, right: Value, unsigned: bool) -> Orders {
        let pair = self.pairs.numbers.get(&(left.min(right), left.max(right), unsigned));
        let orders = pair.map_or(Orders::ANY, |&pair| self.relations.values[pair]);
        let orders = if left == right { Orders::EQUAL } else { orders };
        if left <= right { orders } else { orders.swapped() }
    }

    /// Adds that `left` stands to `right` in one of `orders`.
    pub(super) fn relate(&mut self, left: Value, right: Value, unsigned: bool, orders: Orders) {
        let orders = self.relation(left, right, unsigned).and(orders);
        let pair = self.pairs.number((left.min(right), left.max(right), unsigned));
        slot(&mut self.relations.values, pair, Orders::ANY);
        self.relations.set(pair, if left <= right { orders } else { orders.swapped() });
    }

    /// The value of `operand`.
    pub(super) fn of(&mut self, body: &Body, operand: Operand) -> Value {
        let var = match operand {
            Operand::Const(constant) => return self.constant(body, constant),
            Operand::Var(var) => var,
        };
        let value = self.held_by(var).unwrap_or_else(|| {
            let value = self.fresh();
            self.assign(var, value);
            value
        });
        self.settled(body, value, body.var_type(var))
    }

    /// `value`, or the constant that its range has come down to.
    pub(super) fn settled(&mut self, body: &Body, value: Value, ty: Type) -> Value {
        let int = self.int(value).filter(|_| self.as_constant(value).is_none());
        let constant = int.and_then(|int| body.int_const(ty, int));
        constant.map_or(value, |constant| self.constant(body, constant))
    }

    fn held_by(&self, var: Var) -> Option<Value> {
        *self.current.values.get(var.index() + 1)?
    }

    pub(super) fn assign(&mut self, var: Var, value: Value) {
        let (mut vars, mut len) = NO_HOLDERS;
        for holder in
            self.holders(value).filter(|&holder| holder != var).chain([var]).take(vars.len())
        {
            vars[usize::from(len)] = holder;
            len += 1;
        }
        self.holders.set(value.index(), (vars, len));
        slot(&mut self.current.values, var.index() + 1, None);
        self.current.set(var.index() + 1, Some(value));
    }

    /// Forgets what `var` holds or, with `None`, what memory does.
    pub(super) fn forget(&mut self, var: Option<Var>) {
        let slot = var.map_or(MEMORY, |var| var.index() + 1);
        if self.current.values.get(slot).is_some_and(Option::is_some) {
            self.current.set(slot, None);
        }
    }

    /// The state of memory.
    pub(super) fn memory(&mut self) -> Value {
        self.current.values[MEMORY].unwrap_or_else(|| {
            let value = self.fresh();
            self.current.set(MEMORY, Some(value));
            value
        })
    }

    /// The variables that hold `value` here, oldest first.
    pub(super) fn holders(&self, value: Value) -> impl Iterator<Item = Var> {
        let (vars, len) = &self.holders.values[value.index()];
        let vars = vars[..usize::from(*len)].iter().copied();
        vars.filter(move |&var| self.held_by(var) == Some(value))
    }
}

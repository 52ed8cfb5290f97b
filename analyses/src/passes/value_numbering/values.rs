//! The numbered values, and what is known of them at one place of a walk down the dominator tree.

use dataflow_runtime::lattice::Interval;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::WrappingInterval;
use crate::body::{Body, Const, Op, Type};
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

/// An operator, its operands and, if it reads memory, the state of that.
pub(super) type Application = (Op, SmallVec<[Value; 3]>);

/// Variables that were given a value, oldest first. Some may have been overwritten since.
#[derive(Clone, Copy)]
struct Holders {
    vars: [Var; 3],
    len: u8,
}

/// What is known of a value here.
#[derive(Clone, Copy)]
struct Known {
    holders: Holders,
    /// Empty if nothing is known.
    range: Interval,
}

const NOTHING: Known =
    Known { holders: Holders { vars: [Var::new(0); 3], len: 0 }, range: Interval::EMPTY };

/// Two values, the lower first, and whether they are compared as unsigned.
type Pair = (Value, Value, bool);

enum Undo {
    Current(u32, Option<Value>),
    Holders(Value, Holders),
    Range(Value, Interval),
    Relation(Pair, Orders),
}

/// The slot of `current` for the state of memory. Variables come after it.
const MEMORY: usize = 0;

pub(super) struct Values {
    forms: Vec<Form>,
    by_form: FxHashMap<Form, Value>,
    pub(super) by_application: FxHashMap<Application, Value>,
    /// What memory and each variable hold; `None` until something asks.
    current: Vec<Option<Value>>,
    known: Vec<Known>,
    relations: FxHashMap<Pair, Orders>,
    log: Vec<Undo>,
}

impl Values {
    pub(super) fn new(body: &Body) -> Self {
        let size = body.size() + 16;
        Self {
            forms: Vec::with_capacity(size),
            by_form: FxHashMap::with_capacity_and_hasher(size, Default::default()),
            by_application: FxHashMap::default(),
            current: vec![None; body.var_count() + 1],
            known: Vec::with_capacity(size),
            relations: FxHashMap::default(),
            log: Vec::with_capacity(3 * size),
        }
    }

    #[inline]
    pub(super) fn form(&self, value: Value) -> Form {
        self.forms[value.index()]
    }

    /// A value that equals no other, as far as is known.
    pub(super) fn fresh(&mut self) -> Value {
        self.forms.push(Form::Opaque);
        self.known.push(NOTHING);
        Value::new(self.forms.len() - 1)
    }

    pub(super) fn find(&self, form: Form) -> Option<Value> {
        self.by_form.get(&form).copied()
    }

    pub(super) fn number(&mut self, form: Form) -> Value {
        let value = *self.by_form.entry(form).or_insert(Value::new(self.forms.len()));
        if value.index() == self.forms.len() {
            self.forms.push(form);
            self.known.push(NOTHING);
        }
        value
    }

    pub(super) fn constant(&mut self, body: &Body, constant: Const) -> Value {
        let value = self.number(Form::Const(constant));
        self.known[value.index()].range =
            body.to_int(constant).map_or(Interval::EMPTY, Interval::exactly);
        value
    }

    /// The one integer that `value` can be here.
    #[inline]
    pub(super) fn int(&self, value: Value) -> Option<i64> {
        self.known[value.index()].range.single()
    }

    #[inline]
    pub(super) fn known_range(&self, value: Value) -> Option<Interval> {
        Some(self.known[value.index()].range).filter(|range| !range.is_empty())
    }

    #[inline]
    pub(super) fn range(&self, value: Value, width: Width) -> Interval {
        self.known_range(value).unwrap_or(Interval::all(width))
    }

    /// Adds that `value` lies in `range`. A contradiction, which no run reaches, is passed over.
    pub(super) fn narrow(&mut self, value: Value, range: Interval) {
        let old = self.known[value.index()].range;
        let new = if old.is_empty() { range } else { old.intersection(range) };
        if !new.is_empty() && new != old {
            self.known[value.index()].range = new;
            self.log.push(Undo::Range(value, old));
        }
    }

    /// The orders in which `left` may stand to `right`, by the tests that led here.
    pub(super) fn relation(&self, left: Value, right: Value, unsigned: bool) -> Orders {
        let orders = self.relations.get(&(left.min(right), left.max(right), unsigned));
        let orders = if left == right { Orders::EQUAL } else { *orders.unwrap_or(&Orders::ANY) };
        if left <= right { orders } else { orders.swapped() }
    }

    /// Adds that `left` stands to `right` in one of `orders`.
    pub(super) fn relate(&mut self, left: Value, right: Value, unsigned: bool, orders: Orders) {
        let orders = self.relation(left, right, unsigned).and(orders);
        let pair = (left.min(right), left.max(right), unsigned);
        let old =
            self.relations.insert(pair, if left <= right { orders } else { orders.swapped() });
        self.log.push(Undo::Relation(pair, old.unwrap_or(Orders::ANY)));
    }

    /// The value of `var`.
    #[inline]
    pub(super) fn read(&mut self, var: Var) -> Value {
        self.held_by(var).unwrap_or_else(|| {
            let value = self.fresh();
            self.assign(var, value);
            value
        })
    }

    #[inline]
    fn held_by(&self, var: Var) -> Option<Value> {
        *self.current.get(var.index() + 1)?
    }

    pub(super) fn assign(&mut self, var: Var, value: Value) {
        let mut new = NOTHING.holders;
        for holder in
            self.holders(value).filter(|&holder| holder != var).chain([var]).take(new.vars.len())
        {
            new.vars[usize::from(new.len)] = holder;
            new.len += 1;
        }
        let old = std::mem::replace(&mut self.known[value.index()].holders, new);
        self.log.push(Undo::Holders(value, old));
        self.set_current(var.index() + 1, Some(value));
    }

    /// Forgets what `var` holds or, with `None`, what memory does.
    #[inline]
    pub(super) fn forget(&mut self, var: Option<Var>) {
        let slot = var.map_or(MEMORY, |var| var.index() + 1);
        if self.current.get(slot).is_some_and(Option::is_some) {
            self.set_current(slot, None);
        }
    }

    /// The state of memory.
    pub(super) fn memory(&mut self) -> Value {
        self.current.get(MEMORY).copied().flatten().unwrap_or_else(|| {
            let value = self.fresh();
            self.set_current(MEMORY, Some(value));
            value
        })
    }

    /// The variables that hold `value` here, oldest first.
    #[inline]
    pub(super) fn holders(&self, value: Value) -> impl Iterator<Item = Var> {
        let Holders { vars, len } = &self.known[value.index()].holders;
        vars[..usize::from(*len)]
            .iter()
            .copied()
            .filter(move |&var| self.held_by(var) == Some(value))
    }

    fn set_current(&mut self, slot: usize, value: Option<Value>) {
        if slot >= self.current.len() {
            self.current.resize(2 * slot + 16, None);
        }
        self.log
            .push(Undo::Current(slot as u32, std::mem::replace(&mut self.current[slot], value)));
    }

    /// A place to [`unwind`](Self::unwind) to.
    pub(super) fn mark(&self) -> usize {
        self.log.len()
    }

    /// Forgets all that was learnt since `mark`. Values keep their numbers.
    pub(super) fn unwind(&mut self, mark: usize) {
        for undo in self.log.drain(mark..).rev() {
            match undo {
                Undo::Current(slot, old) => self.current[slot as usize] = old,
                Undo::Holders(value, old) => self.known[value.index()].holders = old,
                Undo::Range(value, old) => self.known[value.index()].range = old,
                Undo::Relation(pair, old) => _ = self.relations.insert(pair, old),
            }
        }
    }
}

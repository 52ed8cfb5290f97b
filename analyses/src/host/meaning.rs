//! The third layer: what instructions compute.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::RangeInclusive;

use super::{Effects, Inst, Kind, Operand, Role, Statement, Var, Variables};

/// An IR whose instructions have operators, operands and effects.
///
/// Its [`kind`](Self::kind), [`operands`](Self::operands) and [`defs`](Variables::defs) describe an
/// instruction whole. A variable that must stay as it is belongs in [`uses`](Variables::uses) and
/// not among the operands; the optimizer then neither renames it nor merges the instruction.
///
/// Operators, constants and types mean the same in every function of a module. Large ones can be
/// interned.
pub trait Meaning: Variables<Inst = Inst> {
    /// An operator, with all that is fixed about it: its type, its callee, its array. Equal
    /// operators on equal operands give equal results, as far as their effects allow.
    type Op: Copy + Eq + Hash + Debug;
    /// A constant, with its type. Equal means interchangeable, so compare floats by their bits.
    type Const: Copy + Eq + Hash + Debug;
    /// The type of a variable; `()` where there is only one.
    type Type: Copy + Eq + Hash + Debug;

    /// One more than the highest instruction number.
    fn inst_count(&self) -> usize;

    /// The form of `inst`.
    fn kind(&self, inst: Inst) -> Kind<Self::Op>;

    /// The operands of `inst`, in order. Each variable among them is also in its `uses`.
    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<Self::Const>>;

    /// The type of `var`. One variable only ever stands in for another of its type.
    fn var_type(&self, var: Var) -> Self::Type;

    /// What `var` holds before it is assigned, if it is neither a parameter nor visible outside.
    /// `None` says that no correct program reads it then: such a read may vanish, and none is added.
    fn initial_value(&self, var: Var) -> Option<Self::Const>;

    /// What `op` does besides computing its results.
    fn effects(&self, op: Self::Op) -> Effects;

    /// The result of `op` on constants. `Some` promises that it then has no effect, so a division
    /// by zero gives `None`.
    fn fold(&self, _op: Self::Op, _operands: &[Self::Const]) -> Option<Self::Const> {
        None
    }

    /// The laws that `op` obeys.
    fn role(&self, _op: Self::Op) -> Role<Self::Type> {
        Role::Other
    }

    /// The operator that plays a [`Role::Int`], if the host has one: the inverse of `role`.
    fn operator(&self, _role: Role<Self::Type>) -> Option<Self::Op> {
        None
    }

    /// The load that gives back exactly the value that `store` wrote, from the same address.
    fn reload(&self, _store: Self::Op) -> Option<Self::Op> {
        None
    }

    /// The bits of `ty`, from 1 to 64, if it is a wrapping integer. A boolean has 1.
    fn int_width(&self, _ty: Self::Type) -> Option<u32> {
        None
    }

    /// An integer constant, sign-extended; a boolean as 0 or 1.
    fn to_int(&self, _value: Self::Const) -> Option<i64> {
        None
    }

    /// The constant of an integer type that [`to_int`](Self::to_int) maps to `value`.
    fn int_const(&self, _ty: Self::Type, _value: i64) -> Option<Self::Const> {
        None
    }

    /// Limits on the integer result of `op` that hold for any operands: `0..=255` for a byte load.
    fn result_range(&self, _op: Self::Op) -> Option<RangeInclusive<i64>> {
        None
    }

    /// Which way a branch on `value` goes. An integer is true unless it is 0.
    fn is_true(&self, value: Self::Const) -> Option<bool> {
        self.to_int(value).map(|int| int != 0)
    }

    /// Whether memory can be seen after a trap. If so, whatever may trap reads all of it.
    fn memory_outlives_trap(&self) -> bool {
        true
    }

    /// The host's own tag for where `inst` came from, such as a source position. It comes back in
    /// every [`Statement`] made from `inst`, also in a function that `inst` was inlined into.
    fn origin(&self, _inst: Inst) -> Option<u32> {
        None
    }

    /// `inst` as text, for remarks.
    fn describe(&self, inst: Inst) -> String {
        let statement = self.statement(inst);
        let (results, operands) = (statement.results(), statement.operands());
        format!("{results:?} = {:?} {operands:?}", statement.kind())
    }

    /// All of `inst` at once. Hosts keep the default.
    fn statement(&self, inst: Inst) -> Statement<Self::Op, Self::Const> {
        let statement = Statement::new(self.defs(inst), self.kind(inst), self.operands(inst));
        Statement { origin: self.origin(inst), ..statement }
    }
}

/// The role and the effects of the operator of `inst`. One that has none is pure.
pub(crate) fn operation<F: Meaning>(function: &F, inst: Inst) -> (Role<F::Type>, Effects) {
    let op = function.kind(inst).op();
    op.map_or((Role::Other, Effects::PURE), |op| (function.role(op), function.effects(op)))
}

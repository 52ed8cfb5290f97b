//! What a compiler says about its operators, constants and types.

use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Range, RangeInclusive};

use crate::host::{Effects, Kind, Role};

/// What the operators of an IR mean, and what the IR can express.
///
/// Three methods are required. The others default to the cautious answer, and each that you write
/// lets the optimizer do more. Operators, constants and types must mean the same in every function
/// of a [`Program`](super::Program). Large ones can be numbers into a table that `self` holds.
pub trait Operators {
    /// An operator, with all that is fixed about it: its type, its callee, its flags. Equal
    /// operators on equal operands give equal results, as far as their effects allow.
    type Op: Copy + Eq + Hash + Debug;
    /// A constant, with its type. Equal means interchangeable, so compare floats by their bits.
    type Const: Copy + Eq + Hash + Debug;
    /// The type of a value; `()` where there is only one.
    type Type: Copy + Eq + Hash + Debug;

    /// What `op` does besides computing its results. [`Effects::ALL`] is always safe.
    fn effects(&self, op: Self::Op) -> Effects;

    /// The type of `value`.
    fn type_of(&self, value: Self::Const) -> Self::Type;

    /// A constant of `ty`, such as zero. A [variable](super::Builder::variable) starts as this, and
    /// it is passed to a block on a path where no correct program reads the parameter.
    fn default_value(&self, ty: Self::Type) -> Self::Const;

    /// The result of `op` on constants. `Some` promises that it then has no effect, so a division
    /// by zero gives `None`. [`IntOp::apply`](crate::host::IntOp::apply) does integer arithmetic.
    fn fold(&self, _op: Self::Op, _operands: &[Self::Const]) -> Option<Self::Const> {
        None
    }

    /// The laws that `op` obeys.
    fn role(&self, _op: Self::Op) -> Role<Self::Type> {
        Role::Other
    }

    /// The operator that plays a [`Role::Int`], if there is one: the inverse of `role`.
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

    /// Whether memory can be seen after a trap. If so, whatever may trap reads all of it.
    fn memory_outlives_trap(&self) -> bool {
        true
    }

    /// The time that `op` takes, where an addition takes about 1.
    fn cost(&self, _op: Self::Op) -> u32 {
        1
    }

    /// Whether small code matters more than fast code. Passes that copy code then stand aside.
    fn favours_size(&self) -> bool {
        false
    }

    /// Whether operand number `index` of a statement of this kind can be the constant `value`. The
    /// arguments of every edge count as operands of a [`Kind::Jump`].
    ///
    /// By default none can. Each constant then comes back as one [`Kind::Copy`], which dominates its
    /// uses and stands outside every loop.
    fn takes_immediate(&self, _kind: Kind<Self::Op>, _index: usize, _value: Self::Const) -> bool {
        false
    }

    /// The operands of `op` that must stay the values that they were described as. Such a value is
    /// not exchanged for an immediate, nor for another that a test has shown to be equal.
    ///
    /// The operator can have no [`role`](Self::role), and is neither folded nor merged. A function
    /// that has it is not inlined.
    fn must_stay(&self, _op: Self::Op) -> Range<usize> {
        0..0
    }

    /// Whether a graph whose loops each have one entry must stay so.
    fn must_stay_reducible(&self) -> bool {
        false
    }
}

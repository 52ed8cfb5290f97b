//! What a host may declare about an operator. The optimizer assumes no law beyond these.

use super::Func;

/// The laws that an operator obeys, over the host's types `T`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role<T> {
    /// None that the optimizer knows. It can still be folded, merged, moved and deleted.
    Other,
    /// Its two operands may be exchanged.
    Commutative,
    /// Wrapping arithmetic or a comparison, on operands of this
    /// [integer type](super::Meaning::int_width).
    Int(IntOp, T),
    /// Reads one value. Its only operand is the address; with none, the address is 0.
    Load(Access),
    /// Writes its last operand. The operand before it is the address; with none, the address is 0.
    Store(Access),
    /// Gives the address of new memory, as many units long as its one operand says. No correct
    /// program reads it before writing it, or moves an address from one allocation into another.
    Alloc,
    /// Releases the allocation that starts at its one operand.
    Free,
    /// Moves an address (the first operand) by a wrapping number of units (the second).
    Offset,
    /// Calls a function of the [`Module`](super::Module), with the operands as its parameters.
    Call(Func),
    /// A terminator without successors that never returns to the caller, such as a trap. A function
    /// with any other [`Terminator`](super::Kind::Terminator) is not inlined.
    Abort,
}

impl<T> Role<T> {
    /// Whether the two operands may be exchanged.
    pub(crate) fn commutes(&self) -> bool {
        matches!(self, Self::Commutative)
            || matches!(*self, Self::Int(op, _) if op.swapped() == Some(op))
    }

    /// For a load or a store with these `operands`: what it touches, and its address if it has one.
    pub(crate) fn access<A>(
        self,
        mut operands: impl Iterator<Item = A>,
    ) -> Option<(Access, Option<A>)> {
        match self {
            Self::Load(access) => Some((access, operands.next())),
            Self::Store(access) => {
                Some((access, operands.next().filter(|_| operands.next().is_some())))
            }
            _ => None,
        }
    }

    /// The function that it calls, if it is a direct call.
    pub(crate) fn callee(self) -> Option<Func> {
        if let Self::Call(callee) = self { Some(callee) } else { None }
    }

    /// The same role, with its type in another form.
    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Role<U> {
        match self {
            Self::Int(op, ty) => Role::Int(op, convert(ty)),
            Self::Load(access) => Role::Load(access),
            Self::Store(access) => Role::Store(access),
            Self::Call(callee) => Role::Call(callee),
            Self::Abort => Role::Abort,
            Self::Other => Role::Other,
            Self::Commutative => Role::Commutative,
            Self::Alloc => Role::Alloc,
            Self::Free => Role::Free,
            Self::Offset => Role::Offset,
        }
    }
}

/// An operation on two's-complement integers. Comparisons, which are signed unless they end in `U`,
/// and `IsZero` give 0 or 1, of one type for each type of operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum IntOp {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`, toward zero. It can fail only where `b` is 0 or -1.
    Div,
    /// `a % b`, with the sign of `a`. It can fail only where `b` is 0 or -1.
    Rem,
    /// `a / b`, unsigned. It can fail only where `b` is 0.
    DivU,
    /// `a % b`, unsigned. It can fail only where `b` is 0.
    RemU,
    /// `a & b`
    And,
    /// `a | b`
    Or,
    /// `a ^ b`
    Xor,
    /// `a << b`. For all shifts, nothing is assumed of a count outside `0..width`.
    Shl,
    /// `a >> b`, keeping the sign.
    Shr,
    /// `a >> b`, filling with zeros.
    ShrU,
    /// `-a`
    Neg,
    /// `a == 0`: logical negation.
    IsZero,
    /// `a == b`
    Eq,
    /// `a != b`
    Ne,
    /// `a < b`
    Lt,
    /// `a <= b`
    Le,
    /// `a > b`
    Gt,
    /// `a >= b`
    Ge,
    /// `a < b`, unsigned.
    LtU,
    /// `a <= b`, unsigned.
    LeU,
    /// `a > b`, unsigned.
    GtU,
    /// `a >= b`, unsigned.
    GeU,
}

/// The memory that a load or store touches: `size` units at its address plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Access {
    /// Accesses in different regions never overlap: an array, a linear memory, a global.
    pub region: u32,
    /// Added to the address.
    pub offset: u64,
    /// In the units that addresses count: bytes, or whole cells.
    pub size: u32,
}

impl Access {
    /// `size` units of `region`, at the address plus `offset`.
    #[must_use]
    pub const fn new(region: u32, offset: u64, size: u32) -> Self {
        Self { region, offset, size }
    }

    /// Whether `offset` is so small that it cannot wrap onto another such in an address of 32 bits.
    pub(crate) fn is_near(offset: i64) -> bool {
        (-1 << 29..1 << 29).contains(&offset)
    }

    /// Whether two runs of units, each given by its start and its size, have none in common.
    pub(crate) fn are_apart(left: (i64, u32), right: (i64, u32)) -> bool {
        left.0 + i64::from(left.1) <= right.0 || right.0 + i64::from(right.1) <= left.0
    }

    /// The first unit that it touches at an address that is `moved` from a base, or else from 0.
    /// `None` if that is too far to compare.
    pub(crate) fn start(self, moved: i64, has_base: bool) -> Option<i64> {
        let start = moved.checked_add(self.offset.try_into().ok()?)?;
        let is_near = Self::is_near(start) && Self::is_near(start + i64::from(self.size));
        // How a negative address extends is the host's affair.
        (is_near && (has_base || moved >= 0)).then_some(start)
    }
}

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
}

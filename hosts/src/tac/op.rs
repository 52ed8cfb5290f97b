//! The operators, and their arithmetic.

use dataflow_analyses::host::Func;

/// What an instruction does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `x = y`
    Copy,
    /// `x = op y`
    Unary(Unary),
    /// `x = y op z`
    Binary(Binary),
    /// `x = a[i]`, from the array of this number.
    Load(u32),
    /// `a[i] = y`, to the array of this number.
    Store(u32),
    /// `x = f(a, b)`, or `f(a, b)`
    Call(Func),
    /// `print x`
    Print,
    /// `goto L`
    Goto,
    /// `if x goto L else M`
    If,
    /// `if x < y goto L else M`, with any comparison.
    IfCompare(Binary),
    /// `return`, or `return x`
    Return,
    /// `read x`, of the next integer of the input.
    Read,
    /// `halt`, which ends the program from any function.
    Halt,
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unary {
    /// `-`
    Neg,
    /// `!`
    Not,
}

impl Unary {
    #[inline]
    pub(super) fn apply(self, a: i64) -> i64 {
        match self {
            Self::Neg => a.wrapping_neg(),
            Self::Not => (a == 0).into(),
        }
    }
}

/// An operator with two operands, on wrapping 64-bit integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binary {
    /// `+`
    Add,
    /// `-`
    Sub,
    /// `*`
    Mul,
    /// `/`, which traps on zero.
    Div,
    /// `%`, which traps on zero.
    Rem,
    /// `<<`, by a count modulo 64.
    Shl,
    /// `>>`, by a count modulo 64, keeping the sign.
    Shr,
    /// `&`
    And,
    /// `|`
    Or,
    /// `^`
    Xor,
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
    /// `&&`, which gives 1 if neither operand is 0.
    LogicalAnd,
    /// `||`, which gives 1 unless both operands are 0.
    LogicalOr,
}

impl Binary {
    /// Each operator and its symbol. A symbol comes before any other that it starts with.
    pub(super) const SYMBOLS: [(Self, &str); 18] = [
        (Self::LogicalAnd, "&&"),
        (Self::LogicalOr, "||"),
        (Self::Add, "+"),
        (Self::Sub, "-"),
        (Self::Mul, "*"),
        (Self::Div, "/"),
        (Self::Rem, "%"),
        (Self::Shl, "<<"),
        (Self::Shr, ">>"),
        (Self::And, "&"),
        (Self::Or, "|"),
        (Self::Xor, "^"),
        (Self::Eq, "=="),
        (Self::Ne, "!="),
        (Self::Le, "<="),
        (Self::Lt, "<"),
        (Self::Ge, ">="),
        (Self::Gt, ">"),
    ];

    pub(super) fn symbol(self) -> &'static str {
        let row = Self::SYMBOLS.iter().find(|(op, _)| *op == self);
        row.expect("every operator has a symbol").1
    }

    pub(super) fn is_comparison(self) -> bool {
        self.opposite().is_some()
    }

    /// Whether its result is always 0 or 1.
    pub(super) fn gives_truth_value(self) -> bool {
        self.is_comparison() || matches!(self, Self::LogicalAnd | Self::LogicalOr)
    }

    /// The comparison that holds exactly when this one does not.
    pub(super) fn opposite(self) -> Option<Self> {
        Some(match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Ge => Self::Lt,
            Self::Gt => Self::Le,
            Self::Le => Self::Gt,
            _ => return None,
        })
    }

    /// The result, or `None` for a trap.
    #[inline]
    pub(super) fn apply(self, a: i64, b: i64) -> Option<i64> {
        Some(match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div | Self::Rem if b == 0 => return None,
            Self::Div => a.wrapping_div(b),
            Self::Rem => a.wrapping_rem(b),
            Self::Shl => a << (b & 63),
            Self::Shr => a >> (b & 63),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Eq => (a == b).into(),
            Self::Ne => (a != b).into(),
            Self::Lt => (a < b).into(),
            Self::Le => (a <= b).into(),
            Self::Gt => (a > b).into(),
            Self::Ge => (a >= b).into(),
            Self::LogicalAnd => (a != 0 && b != 0).into(),
            Self::LogicalOr => (a != 0 || b != 0).into(),
        })
    }
}

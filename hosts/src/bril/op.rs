//! The operations, and their arithmetic.

use dataflow_analyses::host::{Func, Var};

use super::Type;
use super::types::{from_float, to_char, to_float};

/// What an instruction does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `const`
    Const,
    /// `id`
    Id,
    /// Arithmetic, a comparison or a conversion.
    Scalar(Scalar),
    /// `alloc`, of cells of this type.
    Alloc(Type),
    /// `load`, of a value of this type.
    Load(Type),
    /// `store`, of a value of this type.
    Store(Type),
    /// `ptradd`
    PtrAdd,
    /// `free`
    Free,
    /// `call`
    Call(Func),
    /// `print`
    Print,
    /// `nop`
    Nop,
    /// `jmp`
    Jmp,
    /// `br`
    Br,
    /// `ret`
    Ret,
    /// `set`, of the shadow of this variable.
    Set(Var),
    /// `get`
    Get,
    /// `undef`
    Undef,
    /// `speculate`
    Speculate,
    /// `commit`
    Commit,
    /// `guard`
    Guard,
    /// An operation of some other extension, by its number in the program.
    Unknown(u32),
    /// An unknown operation that may go to its labels.
    UnknownBranch(u32),
}

impl Op {
    /// The operations that their name says all about, beside the scalar ones.
    const PLAIN: [Self; 14] = [
        Self::Const,
        Self::Id,
        Self::PtrAdd,
        Self::Free,
        Self::Print,
        Self::Nop,
        Self::Jmp,
        Self::Br,
        Self::Ret,
        Self::Get,
        Self::Undef,
        Self::Speculate,
        Self::Commit,
        Self::Guard,
    ];

    pub(super) fn plain() -> impl Iterator<Item = Self> {
        (Self::PLAIN.into_iter()).chain(Scalar::ALL.iter().copied().map(Self::Scalar))
    }

    /// The operation that an unknown `name` is a misspelling of, or another language's word for.
    pub(super) fn nearest_name(name: &str) -> Option<&'static str> {
        const SYNONYMS: [(&str, &str); 7] = [
            ("return", "ret"),
            ("goto", "jmp"),
            ("jump", "jmp"),
            ("branch", "br"),
            ("copy", "id"),
            ("mov", "id"),
            ("malloc", "alloc"),
        ];
        let synonym = SYNONYMS.iter().find(|(theirs, _)| name.eq_ignore_ascii_case(theirs));
        let plain = Self::plain().filter_map(|op| op.name().ok());
        let known = plain.chain(["alloc", "load", "store", "call", "set"]);
        synonym.map(|&(_, ours)| ours).or_else(|| crate::suggest(name, known))
    }

    /// Its name, or the number of the unknown operation.
    pub(super) fn name(self) -> Result<&'static str, usize> {
        Ok(match self {
            Self::Const => "const",
            Self::Id => "id",
            Self::Scalar(op) => op.name(),
            Self::Alloc(_) => "alloc",
            Self::Load(_) => "load",
            Self::Store(_) => "store",
            Self::PtrAdd => "ptradd",
            Self::Free => "free",
            Self::Call(_) => "call",
            Self::Print => "print",
            Self::Nop => "nop",
            Self::Jmp => "jmp",
            Self::Br => "br",
            Self::Ret => "ret",
            Self::Set(_) => "set",
            Self::Get => "get",
            Self::Undef => "undef",
            Self::Speculate => "speculate",
            Self::Commit => "commit",
            Self::Guard => "guard",
            Self::Unknown(number) | Self::UnknownBranch(number) => return Err(number as usize),
        })
    }

    #[inline]
    pub(super) fn is_unknown(self) -> bool {
        matches!(self, Self::Unknown(_) | Self::UnknownBranch(_))
    }
}

/// Defines [`Scalar`] from a table of names and types.
macro_rules! scalars {
    ($($op:ident $name:literal ($($param:ident),+) -> $result:ident,)*) => {
        /// An operation from plain values to a plain value.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Scalar {
            $(#[doc = concat!("`", $name, "`")] $op,)*
        }

        impl Scalar {
            const ALL: &[Self] = &[$(Self::$op),*];

            fn name(self) -> &'static str {
                match self {
                    $(Self::$op => $name,)*
                }
            }

            /// The types of its arguments, and of its result.
            pub(super) fn signature(self) -> (&'static [Type], Type) {
                match self {
                    $(Self::$op => (&[$(Type::$param),+], Type::$result),)*
                }
            }
        }
    };
}

scalars! {
    Add "add" (INT, INT) -> INT,
    Sub "sub" (INT, INT) -> INT,
    Mul "mul" (INT, INT) -> INT,
    Div "div" (INT, INT) -> INT,
    Eq "eq" (INT, INT) -> BOOL,
    Lt "lt" (INT, INT) -> BOOL,
    Le "le" (INT, INT) -> BOOL,
    Gt "gt" (INT, INT) -> BOOL,
    Ge "ge" (INT, INT) -> BOOL,
    Not "not" (BOOL) -> BOOL,
    And "and" (BOOL, BOOL) -> BOOL,
    Or "or" (BOOL, BOOL) -> BOOL,
    FAdd "fadd" (FLOAT, FLOAT) -> FLOAT,
    FSub "fsub" (FLOAT, FLOAT) -> FLOAT,
    FMul "fmul" (FLOAT, FLOAT) -> FLOAT,
    FDiv "fdiv" (FLOAT, FLOAT) -> FLOAT,
    FEq "feq" (FLOAT, FLOAT) -> BOOL,
    FLt "flt" (FLOAT, FLOAT) -> BOOL,
    FLe "fle" (FLOAT, FLOAT) -> BOOL,
    FGt "fgt" (FLOAT, FLOAT) -> BOOL,
    FGe "fge" (FLOAT, FLOAT) -> BOOL,
    CEq "ceq" (CHAR, CHAR) -> BOOL,
    CLt "clt" (CHAR, CHAR) -> BOOL,
    CLe "cle" (CHAR, CHAR) -> BOOL,
    CGt "cgt" (CHAR, CHAR) -> BOOL,
    CGe "cge" (CHAR, CHAR) -> BOOL,
    CharToInt "char2int" (CHAR) -> INT,
    IntToChar "int2char" (INT) -> CHAR,
    FloatToBits "float2bits" (FLOAT) -> INT,
    BitsToFloat "bits2float" (INT) -> FLOAT,
}

impl Scalar {
    /// The bits of the result, or `None` for a trap. An operation with one argument ignores `b`.
    #[inline]
    pub(super) fn apply(self, a: i64, b: i64) -> Option<i64> {
        let (x, y) = (to_float(a), to_float(b));
        Some(match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div if b == 0 => return None,
            Self::Div => a.wrapping_div(b),
            Self::Eq | Self::CEq => (a == b).into(),
            Self::Lt | Self::CLt => (a < b).into(),
            Self::Le | Self::CLe => (a <= b).into(),
            Self::Gt | Self::CGt => (a > b).into(),
            Self::Ge | Self::CGe => (a >= b).into(),
            Self::Not => a ^ 1,
            Self::And => a & b,
            Self::Or => a | b,
            Self::FAdd => from_float(x + y),
            Self::FSub => from_float(x - y),
            Self::FMul => from_float(x * y),
            Self::FDiv => from_float(x / y),
            Self::FEq => (x == y).into(),
            Self::FLt => (x < y).into(),
            Self::FLe => (x <= y).into(),
            Self::FGt => (x > y).into(),
            Self::FGe => (x >= y).into(),
            Self::IntToChar => u32::from(to_char(a)?).into(),
            Self::CharToInt | Self::FloatToBits | Self::BitsToFloat => a,
        })
    }
}

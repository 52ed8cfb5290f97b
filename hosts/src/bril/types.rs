//! Types, and the constants that have them.

/// The type of a variable. It means the same in every function of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    /// Its number among the names of the program's types: first those of [`NAMES`](Self::NAMES),
    /// then any that only unknown operations understand.
    pub(super) base: u32,
    /// How many times `ptr<…>` wraps it.
    pub(super) pointers: u8,
}

impl Type {
    /// `int`
    pub const INT: Self = Self::plain(0);
    /// `bool`
    pub const BOOL: Self = Self::plain(1);
    /// `float`
    pub const FLOAT: Self = Self::plain(2);
    /// `char`
    pub const CHAR: Self = Self::plain(3);
    /// Of a name that nothing assigns, such as an argument of an unknown operation.
    pub(super) const UNDECLARED: Self = Self::plain(4);

    /// The names of the bases above.
    pub(super) const NAMES: [&str; 5] = ["int", "bool", "float", "char", "?"];

    const fn plain(base: u32) -> Self {
        Self { base, pointers: 0 }
    }

    pub(super) fn pointer(self) -> Self {
        let pointers = self.pointers + 1;
        Self { pointers, ..self }
    }

    pub(super) fn pointee(self) -> Option<Self> {
        let pointers = self.pointers.checked_sub(1)?;
        Some(Self { pointers, ..self })
    }

    /// A number that no other type of the program has.
    pub(super) fn number(self) -> u32 {
        self.base << 7 | u32::from(self.pointers)
    }
}

/// An `int`, `bool`, `float` or `char`. Two are equal if their types and bits are. It displays as a
/// literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Const {
    pub(super) ty: Type,
    /// The integer, 0 or 1, the bits of the float, or the code point.
    pub(super) bits: i64,
}

impl Const {
    /// Whether every Bril tool reads this constant back as it was written. JSON has no infinity and
    /// no NaN, many of its readers round integers to doubles, and the text form has few escapes.
    pub(super) fn is_portable(self) -> bool {
        match self.ty {
            Type::INT => self.bits as f64 as i128 == i128::from(self.bits),
            Type::FLOAT => to_float(self.bits).is_finite(),
            Type::CHAR => to_char(self.bits).is_some_and(|c| {
                c.is_alphanumeric() || matches!(c, '\0' | '\x07'..='\r' | ' '..='~')
            }),
            _ => true,
        }
    }
}

#[inline]
pub(super) fn to_float(bits: i64) -> f64 {
    f64::from_bits(bits.cast_unsigned())
}

#[inline]
pub(super) fn from_float(value: f64) -> i64 {
    value.to_bits().cast_signed()
}

pub(super) fn to_char(bits: i64) -> Option<char> {
    char::from_u32(bits.try_into().ok()?)
}

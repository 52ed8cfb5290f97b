//! Values at run time: how they are held, read from arguments and printed.

use std::fmt::Write;

use crate::bril::Type;
use crate::bril::types::{from_float, to_char, to_float};

/// The contents of a variable or a cell. Types are checked before a run, so it carries none.
#[derive(Clone, Copy, Debug)]
pub(super) struct Value {
    /// As in a [`Const`](crate::bril::Const); for a pointer, the offset.
    pub(super) bits: i64,
    /// One of the first three tags, or for a pointer its allocation.
    pub(super) tag: u64,
}

impl Value {
    /// Never assigned.
    pub(super) const UNSET: Self = Self { bits: 0, tag: 0 };
    /// The result of `undef`, which may only be copied.
    pub(super) const UNDEF: Self = Self { bits: 0, tag: 1 };

    pub(super) fn plain(bits: i64) -> Self {
        Self { bits, tag: 2 }
    }

    pub(super) fn is_set(self) -> bool {
        self.tag != Self::UNSET.tag
    }

    pub(super) fn is_usable(self) -> bool {
        self.tag > Self::UNDEF.tag
    }

    /// The argument `text` of type `ty`, or else what it should have been.
    pub(super) fn parse(text: &str, ty: Type) -> Result<Self, &'static str> {
        let word = text.trim().replace('−', "-");
        let bits = match ty {
            Type::INT => word.parse().map_err(|_| "a 64-bit integer")?,
            Type::BOOL => word.parse::<bool>().map_err(|_| "true or false")?.into(),
            Type::FLOAT => {
                let float = word.parse::<f64>().ok().filter(|float| !float.is_nan());
                from_float(float.ok_or("a number")?)
            }
            Type::CHAR => u32::from(text.parse::<char>().map_err(|_| "one character")?).into(),
            _ => return Err("of a type that the command line cannot give"),
        };
        Ok(Self::plain(bits))
    }

    /// Adds to `line` what `brili` prints for this value.
    pub(super) fn print(self, ty: Type, line: &mut String) {
        match ty {
            Type::INT => _ = write!(line, "{}", self.bits),
            Type::BOOL => line.push_str(if self.bits == 0 { "false" } else { "true" }),
            Type::FLOAT => line.push_str(&float_text(to_float(self.bits))),
            Type::CHAR => line.extend(to_char(self.bits)),
            _ => line.push_str("[object Object]"),
        }
    }
}

/// Seventeen decimals, after the first digit if the decimal exponent is 10 or more either way.
fn float_text(value: f64) -> String {
    if value.is_nan() {
        return "NaN".to_owned();
    }
    let sign = if value.is_sign_negative() { "-" } else { "" };
    let size = value.abs();
    if size.is_infinite() {
        format!("{sign}Infinity")
    } else if size != 0.0 && size.log10().abs() >= 10.0 {
        let exact = format!("{size:.EXACT_DIGITS$e}");
        let rounded = format!("{size:.17e}");
        let (digits, exponent) = rounded.split_once('e').unwrap_or_default();
        let digits = ties_up(digits, exact.split('e').next().unwrap_or_default());
        let plus = if exponent.starts_with('-') { "" } else { "+" };
        format!("{sign}{digits}e{plus}{exponent}")
    } else {
        // Only a multiple of 2^-18 can end on a 5 in the eighteenth place.
        let may_tie = (size * f64::from(1 << 18)).fract() == 0.0;
        let exact = may_tie.then(|| format!("{size:.18}"));
        let digits = ties_up(&format!("{size:.17}"), &exact.unwrap_or_default());
        format!("{sign}{digits}")
    }
}

/// No double has more significant digits.
const EXACT_DIGITS: usize = 767;

/// Rust rounds a tie to the even digit, and JavaScript rounds it up. Where `rounded` is `exact` less
/// a final 5, its last digit is even, so adding one carries nothing.
fn ties_up(rounded: &str, exact: &str) -> String {
    let mut digits = rounded.to_owned();
    if exact.trim_end_matches('0').strip_prefix(rounded) == Some("5")
        && let Some(last) = digits.pop()
    {
        digits.push((last as u8 + 1).into());
    }
    digits
}

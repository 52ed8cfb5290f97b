//! From a literal to the constant of a type.

use std::num::IntErrorKind;

use crate::bril::ir::Symbols;
use crate::bril::syntax::Literal;
use crate::bril::types::from_float;
use crate::bril::{Const, Type};

/// The constant of type `ty` that `literal` stands for.
pub(super) fn constant(
    literal: &Literal<'_>,
    ty: Type,
    symbols: &Symbols,
) -> Result<Const, String> {
    let bits = match (literal, ty) {
        (Literal::Number(number), Type::INT) => int(&number.replace('−', "-")),
        (Literal::Number(number), Type::FLOAT) => float(&number.replace('−', "-")).map(from_float),
        (Literal::Bool(value), Type::BOOL) => Ok((*value).into()),
        (Literal::Char(c), Type::CHAR) => Ok(u32::from(*c).into()),
        _ => Err(WRONG_TYPE),
    };
    let explain = |fault| format!("`{literal}` {fault} `{}`", symbols.type_text(ty));
    bits.map(|bits| Const { ty, bits }).map_err(explain)
}

const WRONG_TYPE: &str = "is not a value of type";
const TOO_LARGE: &str = "is out of range for";

fn int(number: &str) -> Result<i64, &'static str> {
    /// Up to here a double holds every integer.
    const EXACT: f64 = (1_u64 << 53) as f64;
    match number.parse::<i64>().map_err(|error| *error.kind()) {
        Ok(value) => Ok(value),
        Err(IntErrorKind::PosOverflow | IntErrorKind::NegOverflow) => Err(TOO_LARGE),
        // A tool that has only doubles may write an integer as `1.0` or `1e3`.
        Err(_) => match float(number)? {
            value if value.fract() == 0.0 && value.abs() < EXACT => Ok(value as i64),
            _ => Err(WRONG_TYPE),
        },
    }
}

fn float(number: &str) -> Result<f64, &'static str> {
    match number.parse::<f64>() {
        // An integer has no negative zero, also where it stands for a float.
        Ok(_) if number.parse::<i64>() == Ok(0) => Ok(0.0),
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(TOO_LARGE),
        Err(_) => Err(WRONG_TYPE),
    }
}

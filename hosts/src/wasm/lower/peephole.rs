//! Instruction selection: the shortest encoding of neighbouring tokens.

use dataflow_analyses::host::{Effects, IntOp};

use super::code::Token;
use crate::wasm::ir::{Cell, Const, Numeric, Op, Type};

/// `tokens`, shortened.
pub(super) fn select(tokens: impl ExactSizeIterator<Item = Token>) -> Vec<Token> {
    let mut code = Vec::with_capacity(tokens.len());
    tokens.for_each(|token| push(&mut code, token));
    code
}

/// Appends `token` to `code`, or something shorter that does the same.
#[inline]
pub(super) fn push(code: &mut Vec<Token>, token: Token) {
    code.push(token);
    while !matches!(code.last(), Some(Token::Const(_))) && shorten(code).is_some() {}
}

/// Makes the condition that `code` ends with as short as it can be, where only zero or not matters.
pub(super) fn simplify_condition(code: &mut Vec<Token>) {
    if code.ends_with(&[Token::NOT, Token::NOT]) {
        code.truncate(code.len() - 2);
    }
}

/// Turns the condition that `code` ends with into its opposite.
pub(super) fn negate_condition(code: &mut Vec<Token>) {
    push(code, Token::NOT);
    simplify_condition(code);
}

/// The bytes that [`negate_condition`] adds.
pub(super) fn negation_cost(code: &[Token]) -> i32 {
    match code.last() {
        Some(&Token::NOT) => -1,
        Some(last) if last.op().and_then(Op::negated).is_some() => 0,
        _ => 1,
    }
}

/// Applies one rule to the end of `code`.
fn shorten(code: &mut Vec<Token>) -> Option<()> {
    use Token::{Apply, Const as Push, Drop, Get, Set, Tee};
    let (count, replacement): (usize, &[Token]) = match code[..] {
        [.., Set(a), Get(b)] if a == b => (2, &[Tee(a)]),
        [.., Get(a), Set(b)] if a == b => (2, &[]),
        [.., first @ (Get(a) | Tee(a)), Tee(b)] if a == b => (2, &[first]),
        [.., Tee(a), Set(b)] if a == b => (2, &[Set(a)]),
        [.., Tee(a), Drop] => (2, &[Set(a)]),
        [.., Get(_) | Push(_), Drop] => (2, &[]),
        [.., Apply { op, pops: 1, pushes: 1 }, Drop] if op.effects() == Effects::PURE => {
            (2, &[Drop])
        }
        [.., Push(_) | Get(_), Apply { op, pops: 2, pushes: 1 }, Drop]
            if op.effects() == Effects::PURE =>
        {
            (3, &[Drop])
        }
        [.., Apply { op: Op::Store(cell), .. }] => return narrow_store(code, cell),
        [.., Push(value), Apply { op: Op::Int(op, _), .. }] => {
            return with_constant(code, op, value);
        }
        [.., Apply { op: Op::Int(IntOp::IsZero, _), .. }, Token::NOT, Token::NOT] => (2, &[]),
        [
            ..,
            Apply { op: Op::Numeric(Numeric::EXTEND_SIGNED | Numeric::EXTEND_UNSIGNED), .. },
            Apply { op: Op::Int(IntOp::IsZero, _), .. },
        ] => (2, &[Token::NOT]),
        [.., Apply { op, .. }, Token::NOT] => (2, &[Token::binary(op.negated()?)]),
        [.., Apply { op: first, .. }, Apply { op: Op::Numeric(second), .. }] => {
            return convert(code, first, second);
        }
        [.., Token::NOT, Token::NOT, select @ Apply { op: Op::Select(_), .. }] => (3, &[select]),
        _ => return None,
    };
    replace(code, count, replacement)
}

/// Puts `replacement` in place of the last `count` tokens.
fn replace(code: &mut Vec<Token>, count: usize, replacement: &[Token]) -> Option<()> {
    code.truncate(code.len() - count);
    code.extend_from_slice(replacement);
    Some(())
}

/// The rules for an integer operator whose last operand is `value`.
fn with_constant(code: &mut Vec<Token>, op: IntOp, value: Const) -> Option<()> {
    let int = |op| Op::Int(op, value.ty);
    let negative = Const::int(value.ty, value.bits.wrapping_neg());
    match op {
        IntOp::Eq if value.bits == 0 => replace(code, 2, &[Token::unary(int(IntOp::IsZero))]),
        IntOp::Ne | IntOp::GtU if value.bits == 0 => {
            replace(code, 2, &[Token::unary(int(IntOp::IsZero)), Token::NOT])
        }
        // -64 takes a byte less than 64.
        IntOp::Add | IntOp::Sub if negative.size() < value.size() => {
            let opposite = if op == IntOp::Add { IntOp::Sub } else { IntOp::Add };
            replace(code, 2, &[Token::Const(negative), Token::binary(int(opposite))])
        }
        IntOp::Shr => {
            let (kept, before) = sign_extension(code)?;
            let cell = load(before).filter(|cell| cell.bits() == kept)?;
            replace(code, 5, &[Token::unary(Op::Load(cell.with(cell.ty, true)))])
        }
        _ => None,
    }
}

/// If `code` ends by shifting left and back with the sign: the bits that stay, and the code before.
fn sign_extension(code: &[Token]) -> Option<(u32, &[Token])> {
    match *code {
        [ref before @ .., Token::Const(left), up, Token::Const(right), down]
            if left == right
                && up.op() == Some(Op::Int(IntOp::Shl, left.ty))
                && down.op() == Some(Op::Int(IntOp::Shr, left.ty)) =>
        {
            let width = left.ty.width()?;
            let count = u32::try_from(left.bits).ok().filter(|count| (1..width).contains(count))?;
            Some((width - count, before))
        }
        _ => None,
    }
}

/// The load that `code` ends with.
fn load(code: &[Token]) -> Option<Cell> {
    match code.last()?.op()? {
        Op::Load(cell) => Some(cell),
        _ => None,
    }
}

/// Drops what changes only the bits that a store leaves out.
fn narrow_store(code: &mut Vec<Token>, cell: Cell) -> Option<()> {
    let (&store, value) = code.split_last()?;
    let storing = |cell| Token::Apply { op: Op::Store(cell), pops: 2, pushes: 0 };
    match *value {
        [.., last] if last.op() == Some(Op::Numeric(Numeric::WRAP)) => {
            replace(code, 2, &[storing(cell.with(Type::I64, false))])
        }
        _ if !cell.is_narrow() => None,
        [.., Token::Const(mask), and] if and.op() == Some(Op::Int(IntOp::And, cell.ty)) => {
            (mask.bits.trailing_ones() >= cell.bits()).then(|| replace(code, 3, &[store]))?
        }
        [.., Token::Const(value)] => {
            let spare = 64 - cell.bits();
            let short = Const::int(cell.ty, value.bits << spare >> spare);
            (short != value).then(|| replace(code, 2, &[Token::Const(short), store]))?
        }
        _ => (sign_extension(value)?.0 >= cell.bits()).then(|| replace(code, 5, &[store]))?,
    }
}

/// Joins a change of width to the operator before it.
fn convert(code: &mut Vec<Token>, first: Op, second: Numeric) -> Option<()> {
    let wide_load = |cell: Cell, signed| [Token::unary(Op::Load(cell.with(Type::I64, signed)))];
    match (first, second) {
        (Op::Numeric(Numeric::EXTEND_SIGNED | Numeric::EXTEND_UNSIGNED), Numeric::WRAP) => {
            replace(code, 2, &[])
        }
        (Op::Load(cell), Numeric::WRAP) if cell.is_narrow() => {
            let signed = cell.signed && cell.bits() < 32;
            replace(code, 2, &[Token::unary(Op::Load(cell.with(Type::I32, signed)))])
        }
        (Op::Load(cell), Numeric::EXTEND_UNSIGNED) if !cell.signed => {
            replace(code, 2, &wide_load(cell, false))
        }
        (Op::Load(cell), Numeric::EXTEND_SIGNED) => {
            replace(code, 2, &wide_load(cell, cell.signed || !cell.is_narrow()))
        }
        (Op::Load(cell), _) if second.extends_sign_of() == Some(cell.bits()) => {
            replace(code, 2, &[Token::unary(Op::Load(cell.with(cell.ty, true)))])
        }
        _ => None,
    }
}

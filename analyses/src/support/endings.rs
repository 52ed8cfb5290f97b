//! How a block ends.

use crate::host::{Block, Edge, Inst, Kind, Meaning, Operand};

/// The terminator of `block`, if it has one.
pub(crate) fn terminator(function: &impl Meaning, block: Block) -> Option<Inst> {
    let last = function.instructions(block).next_back();
    last.filter(|&inst| function.kind(inst).is_terminator())
}

/// The instructions of `block` but for its terminator.
pub(crate) fn body(function: &impl Meaning, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
    let end = terminator(function, block);
    (function.instructions(block)).filter(move |&inst| Some(inst) != end)
}

/// Whether `block` ends by choosing a successor, and does nothing else in that.
pub(crate) fn ends_in_choice(function: &impl Meaning, block: Block) -> bool {
    let last = function.instructions(block).next_back().map(|inst| function.kind(inst));
    matches!(last, Some(Kind::Branch | Kind::BranchOn(_) | Kind::Switch))
}

/// The index of the successor that the choice `last`, which ends `block`, takes on `value`.
pub(crate) fn chosen<F: Meaning>(
    function: &F,
    block: Block,
    last: Inst,
    value: F::Const,
) -> Option<usize> {
    match function.kind(last) {
        Kind::Branch | Kind::BranchOn(_) => Some(usize::from(!function.is_true(value)?)),
        Kind::Switch => {
            let default = function.successors(block).count().checked_sub(1)?;
            Some(
                usize::try_from(function.to_int(value)?)
                    .map_or(default, |index| index.min(default)),
            )
        }
        _ => None,
    }
}

/// The edge along which `block` jumps or falls, if that is how it ends.
pub(crate) fn jump(function: &impl Meaning, block: Block) -> Option<Edge> {
    let is_plain = terminator(function, block).is_none_or(|inst| function.kind(inst) == Kind::Jump);
    function.edges(block).next().filter(|_| is_plain)
}

/// What `block` returns, if it ends by returning.
pub(crate) fn returned<F: Meaning>(
    function: &F,
    block: Block,
) -> Option<impl Iterator<Item = Operand<F::Const>>> {
    let last = terminator(function, block);
    let returns = last.is_none_or(|inst| function.kind(inst) == Kind::Return);
    let operands = last.into_iter().flat_map(|inst| function.operands(inst));
    (returns && function.successors(block).next().is_none()).then_some(operands)
}

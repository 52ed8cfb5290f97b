//! How a block ends.

use super::{Block, Inst, Kind, Meaning, Statement};

/// The terminator of `block`, if it has one.
pub(crate) fn terminator(function: &impl Meaning, block: Block) -> Option<Inst> {
    let last = function.instructions(block).next_back();
    last.filter(|&inst| function.kind(inst).is_terminator())
}

/// The terminator of `block`, be it written or implied, and its successors.
pub(crate) fn ending<F: Meaning>(f: &F, block: Block) -> (Statement<F::Op, F::Const>, Vec<Block>) {
    let successors: Vec<Block> = f.successors(block).collect();
    let implied =
        || Statement::new([], if successors.is_empty() { Kind::Return } else { Kind::Jump }, []);
    (terminator(f, block).map_or_else(implied, |inst| f.statement(inst)), successors)
}

/// The index of the successor that the choice which ends `block` takes on `value`.
pub(crate) fn chosen<F: Meaning>(function: &F, block: Block, value: F::Const) -> Option<usize> {
    match function.kind(terminator(function, block)?) {
        Kind::Branch | Kind::BranchOn(_) => Some(usize::from(!function.is_true(value)?)),
        Kind::Switch => {
            let default = function.successors(block).count().checked_sub(1)?;
            Some(usize::try_from(function.to_int(value)?).unwrap_or(default).min(default))
        }
        _ => None,
    }
}

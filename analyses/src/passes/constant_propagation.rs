//! Constant propagation and folding, with branch folding.
//!
//! ```text
//! a = 10 * 10              a = 100
//! if a > 0 goto L    =>    goto L
//! ```
//!
//! Safe where [`ConditionalConstants`] finds one value on every path that can be taken, and the host
//! folds the operator, which it does not if that would trap.

use crate::Context;
use crate::analysis::ConditionalConstants;
use crate::host::{Edge, Editing, Inst, Kind, Operand, Statement};
use crate::runtime::LatticeAnalysis;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let function = cx.function();
    let analysis = ConditionalConstants::of(&cx.census(), cx.slots());
    let Ok(constants) = analysis.try_solve(function) else {
        return cx.skip("its constants do not settle");
    };
    let (mut folds, mut substitutions, mut branches) = (Vec::new(), Vec::new(), Vec::new());
    let mut repeats = Vec::new();
    for &block in &cx.cfg().order {
        let Some(mut known) = constants.entry(block).cloned() else { continue };
        for inst in function.instructions(block) {
            let is_known =
                |operand: Operand<_>| operand.var().and_then(|var| known.get(var)).is_some();
            let reads_constant = function.operands(inst).any(is_known);
            let result =
                function.defs(inst).next().filter(|_| !function.kind(inst).is_terminator());
            if let Some((result, value)) =
                result.and_then(|var| Some((var, known.result(function, inst)?)))
            {
                if known.get(result) == Some(value) && !function.is_ssa() {
                    repeats.push((block, inst));
                } else if reads_constant || function.kind(inst) != Kind::Copy {
                    folds.push((inst, value));
                }
            } else if reads_constant && function.has_immediates() {
                let mut statement = function.statement(inst);
                for operand in &mut statement.operands {
                    *operand = known.value(*operand).map_or(*operand, Operand::Const);
                }
                substitutions.push((inst, statement));
            }
            analysis.transfer(function, inst, &mut known);
        }
        branches.extend(
            known.successor(function, block).and_then(|index| function.edges(block).nth(index)),
        );
    }
    for (inst, value) in folds {
        fold(cx, inst, value);
    }
    for (block, inst) in repeats {
        cx.delete("deleted an assignment of what is there", block, inst);
    }
    for (inst, statement) in substitutions {
        substitute(cx, "propagated a constant", inst, statement);
    }
    for edge in branches {
        fold_branch(cx, edge);
    }
}

/// Makes `inst` a copy of `value`. Returns whether it did.
pub(super) fn fold<F: Editing>(cx: &mut Context<'_, F>, inst: Inst, value: F::Const) -> bool {
    cx.change("folded", Some(inst), |edit| edit.replace_by_copy(inst, Operand::Const(value)))
        .is_some()
}

/// Makes the branch that `edge` leaves always take it.
pub(super) fn fold_branch<F: Editing>(cx: &mut Context<'_, F>, edge: Edge) {
    let branch = cx.function().instructions(edge.from).next_back();
    cx.change("folded a branch", branch, |edit| edit.take_edge(edge));
}

/// Gives `inst` the operands of `new`, which are equal to its own: all, or those that the host takes.
pub(super) fn substitute<F: Editing>(
    cx: &mut Context<'_, F>,
    what: &str,
    inst: Inst,
    new: Statement<F::Op, F::Const>,
) {
    if cx.change(what, Some(inst), |edit| edit.replace(inst, new.clone())).is_some()
        || new.operands.len() == 1
    {
        return;
    }
    for (index, &operand) in new.operands.iter().enumerate().take(16).rev() {
        let mut statement = cx.function().statement(inst);
        if std::mem::replace(&mut statement.operands[index], operand) != operand {
            cx.change(what, Some(inst), |edit| edit.replace(inst, statement));
        }
    }
}

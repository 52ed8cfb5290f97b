//! Folding by integer ranges.
//!
//! ```text
//! i = 0                       i = 0
//! L: if i < 0 goto E    =>    L: i = i + 1
//!    i = i + 1                   if i < 9 goto L
//!    if i < 9 goto L
//! ```
//!
//! Safe where [`IntegerRanges`](crate::analysis::IntegerRanges) leaves one result for an instruction
//! that may be deleted, or one edge for a branch.

use super::constant_propagation::{fold, fold_branch};
use crate::Context;
use crate::host::{Editing, Role};
use crate::runtime::LatticeAnalysis;
use crate::support::role_of;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    if cx.cfg().order.len() == 1 {
        return;
    }
    let Some(ranges) = cx.ranges() else {
        return cx.skip("its ranges do not settle");
    };
    let (function, census) = (cx.function(), cx.census());
    let (mut folds, mut branches) = (Vec::new(), Vec::new());
    for &block in &cx.cfg().order {
        let Some(mut known) = ranges.solution.entry(block).cloned() else { continue };
        for inst in function.instructions(block) {
            ranges.analysis.transfer(function, inst, &mut known);
            if matches!(role_of(function, inst), Role::Int(..))
                && let Some(result) = function.defs(inst).next()
                && let Some(range) = known.get(result).filter(|range| range.start() == range.end())
                && census.effects(function, inst).may_delete()
            {
                folds.extend(
                    function
                        .int_const(function.var_type(result), *range.start())
                        .map(|value| (inst, value)),
                );
            }
        }
        branches.extend(ranges.only_edge(function, block, &known));
    }
    for (inst, value) in folds {
        fold(cx, inst, value);
    }
    for edge in branches {
        fold_branch(cx, edge);
    }
}

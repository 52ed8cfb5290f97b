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

use dataflow_runtime::LatticeAnalysis;

use crate::body::Role;
use crate::host::{Graph, Meaning};
use crate::transform::PassContext;

pub(crate) fn run(cx: &mut PassContext) {
    if cx.cfg().order.len() == 1 {
        return;
    }
    let Some(ranges) = cx.ranges() else {
        return cx.journal.skip("its ranges do not settle");
    };
    let (body, def_use) = (cx.body(), cx.def_use());
    let (mut folds, mut branches) = (Vec::new(), Vec::new());
    for &block in &cx.cfg().order {
        let Some(mut known) = ranges.solution.entry(block).cloned() else { continue };
        for inst in body.instructions(block) {
            ranges.analysis.transfer(body, inst, &mut known);
            if let (Role::Int(..), Some(result)) = (body.role_of(inst), body.result(inst))
                && let Some(range) = known.get(result).filter(|range| range.start() == range.end())
                && def_use.effects(body, inst).may_delete()
            {
                let value = body.int_const(body.var_type(result), *range.start());
                folds.extend(value.map(|value| (inst, value)));
            }
        }
        branches.extend(ranges.only_edge(body, block, &known));
    }
    folds.into_iter().for_each(|(inst, value)| _ = cx.fold(inst, value));
    branches.into_iter().for_each(|edge| cx.fold_branch(edge));
    cx.analyses.keep_ranges(ranges);
}

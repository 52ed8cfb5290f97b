//! Constant propagation and folding, with branch folding.
//!
//! ```text
//! a = 10 * 10              a = 100
//! if a > 0 goto L    =>    goto L
//! ```
//!
//! Safe where [`ConditionalConstants`] finds one value on every path that can be taken, and the host
//! folds the operator, which it does not if that would trap.

use dataflow_runtime::LatticeAnalysis;
use smallvec::SmallVec;

use crate::analysis::ConditionalConstants;
use crate::body::{Kind, Operand};
use crate::host::{Editing, Graph, Meaning, Variables};
use crate::transform::PassContext;

pub(crate) fn run(cx: &mut PassContext) {
    let (body, def_use, analysis) = (cx.body(), cx.def_use(), ConditionalConstants::for_passes(cx));
    let Ok(constants) = analysis.try_solve(body) else {
        return cx.journal.skip("its constants do not settle");
    };
    let (mut folds, mut repeats) = (Vec::new(), Vec::new());
    let (mut substitutions, mut branches) = (Vec::new(), Vec::new());
    for &block in &cx.cfg().order {
        let Some(mut known) = constants.entry(block).cloned() else { continue };
        for inst in body.instructions(block) {
            let operands = body.operands(inst);
            let immediate =
                |&operand: &Operand| known.value(operand).map_or(operand, Operand::Const);
            if let Some(result) = body.result(inst).filter(|_| !body.kind(inst).is_terminator())
                && let Some(value) = known.result(body, inst)
            {
                if !def_use.is_stable(result) && known.get(result) == Some(value) {
                    repeats.push(inst);
                } else if operands != [Operand::Const(value)] || body.kind(inst) != Kind::Copy {
                    folds.push((inst, value));
                }
            } else if body.has_immediates() && body.uses(inst).any(|var| known.get(var).is_some()) {
                let new: SmallVec<[_; 2]> = operands.iter().map(immediate).collect();
                substitutions.extend((new[..] != *operands).then_some((inst, new)));
            }
            analysis.transfer(body, inst, &mut known);
        }
        branches.extend(known.successor(body, block).and_then(|index| body.edge(block, index)));
    }
    folds.into_iter().for_each(|(inst, value)| _ = cx.fold(inst, value));
    repeats.iter().for_each(|&inst| _ = cx.delete("deleted an assignment of what is there", inst));
    for (inst, operands) in substitutions {
        cx.substitute("propagated a constant", inst, &operands);
    }
    branches.into_iter().for_each(|edge| cx.fold_branch(edge));
}

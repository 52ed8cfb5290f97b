//! Short-circuiting of branches on a conjunction or a disjunction.
//!
//! ```text
//! c = a & b                   if a goto T else N
//! if c goto Y else N    =>    T: if b goto Y else N
//! ```
//!
//! The second test is then skipped where the first decides, and its code can sink. Safe where both
//! operands are booleans, and nothing comes between the operator and its branch.

use crate::analysis::DefUse;
use crate::body::{Body, Kind, Operand, Role};
use crate::host::{Block, Graph, Inst, IntOp, Meaning, Variables};
use crate::transform::PassContext;

/// How many operators of one condition are taken apart.
const PARTS: usize = 8;

pub(crate) fn run(cx: &mut PassContext) {
    let def_use = cx.def_use();
    for &block in &cx.cfg().order {
        (0..PARTS).all(|_| split(cx, &def_use, block) == Some(true));
    }
}

/// Takes one operator off the condition of `block`, if it has one. Tells whether the host let it.
fn split(cx: &mut PassContext, def_use: &DefUse, block: Block) -> Option<bool> {
    let (inst, is_and, [first, second]) = junction(cx.body(), def_use, block)?;
    Some(cx.edit("short-circuited", inst, |edit| {
        let ((branch, mut successors), rest) = (edit.ending(block), edit.new_block()?);
        edit.terminate(rest, &branch.on([second]), &successors)?;
        successors[usize::from(!is_and)] = rest;
        edit.terminate(block, &branch.on([first]), &successors)?;
        edit.remove_all([inst])
    }))
}

/// The operator that only the branch of `block` reads: whether it is `&`, and its operands, the one
/// that is computed first before the other.
fn junction(body: &Body, def_use: &DefUse, block: Block) -> Option<(Inst, bool, [Operand; 2])> {
    let mut upward = body.instructions(block).rev();
    let (branch, inst) = (upward.next()?, upward.next()?);
    let Role::Int(op @ (IntOp::And | IntOp::Or), ty) = body.role_of(inst) else { return None };
    let tested =
        body.result(inst).filter(|&var| body.use_count(var) == 1 && !body.is_pinned(var))?;
    let is_tested =
        body.ending(block) == Kind::Branch && body.operands(branch)[0].var() == Some(tested);
    let mut pair: [Operand; 2] = body.operands(inst).try_into().ok()?;
    let mut results = upward.take(PARTS).flat_map(|inst| body.defs(inst));
    if results.find(|&var| pair.contains(&Operand::Var(var))) == pair[0].var() {
        pair.reverse();
    }
    let compares = |inst| matches!(body.role_of(inst), Role::Int(op, _) if op.orders().is_some());
    let source = |operand: &Operand| def_use.definition(operand.var()?);
    let is_comparison = |operand| source(operand).is_some_and(compares);
    let are_booleans = body.int_width(ty) == Some(1) || pair.iter().all(is_comparison);
    (is_tested && are_booleans).then_some((inst, op == IntOp::And, pair))
}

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
use crate::body::{Body, Kind, Operand, Role, Statement};
use crate::host::{Block, Graph, Inst, IntOp, Meaning, Variables};
use crate::transform::PassContext;

/// How many operators of one condition are taken apart.
const PARTS: usize = 8;

pub(crate) fn run(cx: &mut PassContext) {
    let def_use = cx.def_use();
    for &block in &cx.cfg().order {
        for _ in 0..PARTS {
            let Some((inst, is_and, [first, second])) = junction(cx.body(), &def_use, block) else {
                break;
            };
            let split = cx.change("short-circuited", Some(inst), |edit| {
                let (branch, mut successors) = edit.ending(block);
                let on = |operand| Statement {
                    operands: [operand].into_iter().collect(),
                    ..branch.clone()
                };
                let rest = edit.new_block()?;
                edit.terminate(rest, &on(second), &successors)?;
                successors[usize::from(!is_and)] = rest;
                edit.terminate(block, &on(first), &successors)?;
                edit.remove(block, inst);
                Ok(())
            });
            if split.is_none() {
                break;
            }
        }
    }
}

/// The operator that only the branch of `block` reads: whether it is `&`, and its operands, the one
/// that is computed first before the other.
fn junction(body: &Body, def_use: &DefUse, block: Block) -> Option<(Inst, bool, [Operand; 2])> {
    let mut upward = body.instructions(block).rev();
    let (branch, inst) = (upward.next()?, upward.next()?);
    let (Kind::Branch, Kind::Apply(op)) = (body.kind(branch), body.kind(inst)) else {
        return None;
    };
    let Role::Int(op @ (IntOp::And | IntOp::Or), ty) = body.role(op) else { return None };
    let tested = body.operands(branch).first()?.var()?;
    let is_private =
        body.use_count(tested) == 1 && !body.is_pinned(tested) && body.defs(inst).eq([tested]);
    let mut pair: [Operand; 2] = body.operands(inst).try_into().ok()?;
    let is_among = |pair: &[Operand], var| pair.contains(&Operand::Var(var));
    let latest =
        upward.take(PARTS).flat_map(|inst| body.defs(inst)).find(|&var| is_among(&pair, var));
    if latest == pair[0].var() {
        pair.reverse();
    }
    let is_comparison = |operand: &Operand| {
        let source = operand
            .var()
            .and_then(|var| def_use.definition(var))
            .map(|source| body.role_of(source));
        matches!(source, Some(Role::Int(op, _)) if op.orders().is_some())
    };
    let are_booleans = body.int_width(ty) == Some(1) || pair.iter().all(is_comparison);
    (is_private && are_booleans).then_some((inst, op == IntOp::And, pair))
}

//! Short-circuiting of branches on a conjunction or a disjunction.
//!
//! ```text
//! c = a & b                   if a goto T else N
//! if c goto Y else N    =>    T: if b goto Y else N
//! ```
//!
//! The second test is then skipped where the first decides, and its code can sink. Safe where both
//! operands are booleans, and nothing comes between the operator and its branch.

use crate::Context;
use crate::host::{Block, Editing, Inst, IntOp, Kind, Operand, Role, Statement};
use crate::support::{Census, role_of};

/// How many operators of one condition are taken apart.
const PARTS: usize = 8;

type Pair<C> = [Operand<C>; 2];

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let census = cx.census();
    for &block in &cx.cfg().order {
        for _ in 0..PARTS {
            let Some((inst, is_and, [first, second])) = junction(cx.function(), &census, block)
            else {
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
fn junction<F: Editing>(
    function: &F,
    census: &Census,
    block: Block,
) -> Option<(Inst, bool, Pair<F::Const>)> {
    let mut upward = function.instructions(block).rev();
    let (branch, inst) = (upward.next()?, upward.next()?);
    let (Kind::Branch, Kind::Apply(op)) = (function.kind(branch), function.kind(inst)) else {
        return None;
    };
    let Role::Int(op @ (IntOp::And | IntOp::Or), ty) = function.role(op) else { return None };
    let tested = function.operands(branch).next()?.var()?;
    let is_private = census.use_count(tested) == 1
        && !census.is_pinned(tested)
        && function.defs(inst).eq([tested]);
    let mut operands = function.operands(inst);
    let mut pair = [operands.next()?, operands.next()?];
    let is_among = |pair: &[Operand<F::Const>], var| pair.contains(&Operand::Var(var));
    let latest =
        upward.take(PARTS).flat_map(|inst| function.defs(inst)).find(|&var| is_among(&pair, var));
    if latest == pair[0].var() {
        pair.reverse();
    }
    let is_comparison = |operand: &Operand<F::Const>| {
        let source =
            operand.var().and_then(|var| census.definition(var)).map(|it| role_of(function, it.1));
        matches!(source, Some(Role::Int(op, _)) if op.orders().is_some())
    };
    let are_booleans = function.int_width(ty) == Some(1) || pair.iter().all(is_comparison);
    (is_private && are_booleans).then_some((inst, op == IntOp::And, pair))
}

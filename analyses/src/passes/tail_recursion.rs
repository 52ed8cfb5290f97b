//! Tail recursion, turned into a loop.
//!
//! ```text
//! func f(n)                   func f(n)
//!                                a = 1
//!    if n < 2 goto E          L: if n < 2 goto E
//!    m = n - 1          =>       m = n - 1
//!    r = f(m)                    a = a * n
//!    s = r * n; return s         n = m; goto L
//! E: return 1                 E: s = a * 1; return s
//! ```
//!
//! Safe where all that follows the call is free of effects, and returns its result: as it is, or
//! through one associative operator, which an accumulator then applies. Variables that start with a
//! value get it again.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::analysis::DefUse;
use crate::body::{Body, Const, Kind, Op, Operand, Role, Statement, Type};
use crate::host::{
    Block, Edited, Effects, Graph, Inst, IntOp, Meaning, Refused, Var, Variables, Width,
};
use crate::transform::{BodyEditor, PassContext, Place, initial_reads};

/// The most blocks, and instructions, between a tail call and its return.
const REACH: usize = 16;

/// A call, and what must still run of the code after it.
struct Tail {
    block: Block,
    call: Inst,
    steps: Vec<Step>,
    accumulates: Option<(IntOp, Type)>,
}

enum Step {
    Independent(Statement),
    Accumulate(Operand),
}

pub(crate) fn run(cx: &mut PassContext) {
    let (body, cfg) = (cx.body(), cx.cfg());
    let Some(current) = cx.program.current else { return };
    let is_own = |&inst: &Inst| body.role_of(inst) == Role::Call(current);
    let own: Vec<Inst> = body.instructions_in(&cfg.order).filter(is_own).collect();
    if own.is_empty() {
        return;
    }
    let arity = |block: Block| body.returned(block).map(<[_]>::len);
    let mut returns =
        Vec::from_iter(cfg.order.iter().copied().filter(|&block| arity(block).is_some()));
    // Each call has its own copy of a variable whose address is taken.
    let is_local = |var: Var| body.is_pinned(var) && !body.is_visible(var);
    if returns.iter().any(|&block| arity(block) != arity(returns[0]))
        || body.variables().any(is_local)
        || cfg.order.iter().any(|&block| body.ends_opaquely(block))
    {
        return;
    }
    let def_use = cx.def_use();
    let mut tails: Vec<Tail> = own.iter().filter_map(|&call| tail(body, &def_use, call)).collect();
    // An accumulator costs each return an operation, which is a loss where recursion remains.
    let accumulates =
        tails.iter().find_map(|tail| tail.accumulates).filter(|_| tails.len() == own.len());
    tails.retain(|tail| tail.accumulates.is_none_or(|own| Some(own) == accumulates));
    let Some(first) = tails.first() else { return };
    let initial = initial_reads(cx);
    let replaced = FxHashSet::from_iter(tails.iter().map(|tail| tail.block));
    returns.retain(|block| !replaced.contains(block));
    cx.edit("turned tail recursion into a loop", first.call, |edit| {
        let start = edit.vacate_entry()?;
        for tail in &tails {
            edit.split_block(tail.block, edit.function().previous(tail.call))?;
        }
        let accumulator =
            accumulates.map(|(op, ty)| accumulate(edit, op, ty, &returns)).transpose()?;
        tails.iter().try_for_each(|tail| {
            restart(edit, tail, accumulator, &initial)?;
            edit.jump(tail.block, start)
        })
    });
}

/// The call as a tail call, if it is one.
fn tail(body: &Body, def_use: &DefUse, call: Inst) -> Option<Tail> {
    let block = body.block_of(call);
    let mut tail = Tail { block, call, steps: Vec::new(), accumulates: None };
    let results: SmallVec<[Var; 2]> = body.defs(call).collect();
    let is_plain = results.len() <= 1 && !results.iter().any(|&var| body.is_pinned(var));
    if !is_plain || block == body.entry() || body.operands(call).len() != body.params().count() {
        return None;
    }
    // The variables that hold the result, and all that were made from it on the way.
    let (mut carriers, mut tainted) = (results.clone(), results);
    let mut at = block;
    let after = body.following(call).filter(|&inst| !body.kind(inst).is_terminator());
    let mut insts: Vec<Inst> = after.take(REACH + 1).collect();
    for _ in 0..REACH {
        let Some(edge) = body.jump(at) else { break };
        at = edge.to;
        insts.extend(body.non_terminators(at).take(REACH + 1));
    }
    let values = body.returned(at).filter(|_| insts.len() <= REACH)?;
    for inst in insts {
        let result = body.result(inst).filter(|&result| !body.is_pinned(result))?;
        let is_unsafe = |var| {
            body.is_pinned(var) || (!tainted.contains(&var) && def_use.may_be_undefined(body, var))
        };
        let is_pure = def_use.effects(body, inst) == Effects::PURE;
        (is_pure && !body.uses(inst).any(is_unsafe)).then_some(())?;
        let carries = |operand: Operand| operand.var().is_some_and(|var| carriers.contains(&var));
        match (body.operands(inst), body.role_of(inst)) {
            _ if !body.uses(inst).any(|var| tainted.contains(&var)) => {
                carriers.retain(|var| *var != result);
                tainted.retain(|var| *var != result);
                tail.steps.push(Step::Independent(body.statement(inst)));
                continue;
            }
            (&[source], _) if body.kind(inst) == Kind::Copy && carries(source) => {}
            (&[left, right], Role::Int(op, ty)) if op.is_associative() => {
                let (carrier, other) = if carries(left) { (left, right) } else { (right, left) };
                let is_independent = other.var().is_none_or(|var| !tainted.contains(&var));
                let is_alike = *tail.accumulates.get_or_insert((op, ty)) == (op, ty);
                (carries(carrier) && is_independent && is_alike).then_some(())?;
                tail.steps.push(Step::Accumulate(other));
                carriers.clear();
            }
            _ => return None,
        }
        carriers.push(result);
        tainted.push(result);
    }
    let is_returned = match values {
        [] => tail.accumulates.is_none(),
        [Operand::Var(value)] => carriers.contains(value),
        _ => false,
    };
    is_returned.then_some(tail)
}

/// Adds an accumulator that starts as the identity of `op`, and applies it to what `returns` return.
fn accumulate(edit: &mut BodyEditor, op: IntOp, ty: Type, returns: &[Block]) -> Edited<(Var, Op)> {
    let body = edit.function();
    let identity = || body.int_const(ty, Width::of(body, ty)?.wrap(op.identity()?));
    let (entry, identity, op) = (body.entry(), identity().ok_or(Refused)?, edit.int_op(op, ty)?);
    let accumulator = edit.new_var(ty)?;
    edit.copy(Place::end_of(entry), accumulator, Operand::Const(identity))?;
    for &block in returns {
        let ((ending, _), total) = (edit.ending(block), edit.new_var(ty)?);
        let operands = [Operand::Var(accumulator), ending.operands[0]];
        edit.apply(Place::end_of(block), total, op, operands)?;
        edit.terminate(block, &ending.on([Operand::Var(total)]), &[])?;
    }
    Ok((accumulator, op))
}

/// Makes the block that led to the call run what followed that, and set the parameters.
fn restart(
    edit: &mut BodyEditor,
    tail: &Tail,
    accumulator: Option<(Var, Op)>,
    initial: &[(Var, Const)],
) -> Edited {
    let (body, place) = (edit.function(), Place::end_of(tail.block));
    let mut moves = Vec::from_iter(body.params().zip(body.operands(tail.call).iter().copied()));
    // All arguments are read before any parameter is set.
    for (param, argument) in &mut moves {
        let saved = edit.new_var_like(*param)?;
        edit.copy(place, saved, std::mem::replace(argument, Operand::Var(saved)))?;
    }
    for step in &tail.steps {
        match *step {
            Step::Independent(ref statement) => _ = edit.insert(tail.block, None, statement)?,
            Step::Accumulate(operand) => {
                let (var, op) = accumulator.ok_or(Refused)?;
                edit.apply(place, var, op, [Operand::Var(var), operand])?;
            }
        }
    }
    moves.extend(initial.iter().map(|&(var, value)| (var, Operand::Const(value))));
    moves.into_iter().try_for_each(|(var, value)| edit.copy(place, var, value))
}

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
use crate::host::{Block, Effects, Graph, Inst, IntOp, Meaning, Refused, Var, Variables, Width};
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
    let is_own = |&inst: &Inst| {
        cx.program.current.is_some_and(|func| body.role_of(inst) == Role::Call(func))
    };
    let own: Vec<Inst> = body.instructions_in(&cfg.order).filter(is_own).collect();
    if own.is_empty() {
        return;
    }
    let mut returns: Vec<Block> =
        cfg.order.iter().copied().filter(|&block| body.returned(block).is_some()).collect();
    let arity = |block: Block| body.returned(block).map(<[_]>::len);
    // Each call has its own copy of a variable whose address is taken.
    let is_local = |var: Var| body.is_pinned(var) && !body.is_visible(var);
    if returns.iter().any(|&block| arity(block) != arity(returns[0]))
        || body.variables().any(is_local)
        || cfg.order.iter().any(|&block| body.ends_opaquely(block))
    {
        return;
    }
    let def_use = cx.def_use();
    let mut tails: Vec<Tail> =
        own.iter().filter_map(|&call| tail(body, &def_use, body.block_of(call), call)).collect();
    // An accumulator costs each return an operation, which is a loss where recursion remains.
    let accumulates =
        tails.iter().find_map(|tail| tail.accumulates).filter(|_| tails.len() == own.len());
    tails.retain(|tail| tail.accumulates.is_none_or(|own| Some(own) == accumulates));
    let Some(first) = tails.first() else { return };
    let (initial, replaced) =
        (initial_reads(cx), FxHashSet::from_iter(tails.iter().map(|tail| tail.block)));
    returns.retain(|block| !replaced.contains(block));
    cx.change("turned tail recursion into a loop", Some(first.call), |edit| {
        let start = edit.vacate_entry()?;
        for tail in &tails {
            edit.split_block(tail.block, edit.function().previous(tail.call))?;
        }
        let accumulator =
            accumulates.map(|(op, ty)| accumulate(edit, op, ty, &returns)).transpose()?;
        tails.iter().try_for_each(|tail| restart(edit, tail, accumulator, &initial, start))
    });
}

/// The call as a tail call, if it is one.
fn tail(body: &Body, def_use: &DefUse, block: Block, call: Inst) -> Option<Tail> {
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
        let statement = body.statement(inst);
        let &[result] = statement.results() else { return None };
        let is_in =
            |vars: &[Var], operand: &Operand| operand.var().is_some_and(|var| vars.contains(&var));
        let is_unsafe = |var: Var| {
            body.is_pinned(var) || (!tainted.contains(&var) && def_use.may_be_undefined(body, var))
        };
        let mut vars = statement.operands().iter().filter_map(|operand| operand.var());
        if def_use.effects(body, inst) != Effects::PURE
            || body.is_pinned(result)
            || vars.any(is_unsafe)
        {
            return None;
        }
        let role = body.role_of(inst);
        match (statement.operands(), role) {
            (operands, _) if !operands.iter().any(|operand| is_in(&tainted, operand)) => {
                carriers.retain(|var| *var != result);
                tainted.retain(|var| *var != result);
                tail.steps.push(Step::Independent(statement));
                continue;
            }
            ([source], _) if statement.kind() == Kind::Copy && is_in(&carriers, source) => {}
            (&[left, right], Role::Int(op, ty))
                if op.is_associative()
                    && tail.accumulates.is_none_or(|earlier| earlier == (op, ty)) =>
            {
                let (carrier, other) =
                    if is_in(&carriers, &left) { (left, right) } else { (right, left) };
                (is_in(&carriers, &carrier) && !is_in(&tainted, &other)).then_some(())?;
                tail.accumulates = Some((op, ty));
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
fn accumulate(
    edit: &mut BodyEditor,
    op: IntOp,
    ty: Type,
    returns: &[Block],
) -> Result<(Var, Op), Refused> {
    let body = edit.function();
    let identity = op
        .identity()
        .zip(Width::of(body, ty))
        .and_then(|(identity, width)| body.int_const(ty, width.wrap(identity)));
    let (entry, op) = (body.entry(), edit.int_op(op, ty)?);
    let accumulator = edit.new_var(ty)?;
    edit.copy(Place::end_of(entry), accumulator, Operand::Const(identity.ok_or(Refused)?))?;
    for &block in returns {
        let (mut ending, _) = edit.ending(block);
        let total = edit.apply(
            Place::end_of(block),
            ty,
            op,
            [Operand::Var(accumulator), ending.operands[0]],
        )?;
        ending.operands[0] = Operand::Var(total);
        edit.terminate(block, &ending, &[])?;
    }
    Ok((accumulator, op))
}

/// Makes the block that led to the call set the parameters, and go back to `start`.
fn restart(
    edit: &mut BodyEditor,
    tail: &Tail,
    accumulator: Option<(Var, Op)>,
    initial: &[(Var, Const)],
    start: Block,
) -> Result<(), Refused> {
    let (body, place) = (edit.function(), Place::end_of(tail.block));
    let mut moves: Vec<(Var, Operand)> =
        body.params().zip(body.operands(tail.call).iter().copied()).collect();
    // All arguments are read before any parameter is set.
    for (param, argument) in &mut moves {
        let saved = edit.new_var(edit.function().var_type(*param))?;
        edit.copy(place, saved, std::mem::replace(argument, Operand::Var(saved)))?;
    }
    for step in &tail.steps {
        let statement = match (step, accumulator) {
            (Step::Independent(statement), _) => statement.clone(),
            (&Step::Accumulate(operand), Some((var, op))) => {
                Statement::new([var], Kind::Apply(op), [Operand::Var(var), operand])
            }
            (Step::Accumulate(_), None) => return Err(Refused),
        };
        edit.insert(tail.block, None, &statement)?;
    }
    moves.extend(initial.iter().map(|&(var, value)| (var, Operand::Const(value))));
    moves.into_iter().try_for_each(|(var, value)| edit.copy(place, var, value).map(drop))?;
    edit.terminate(tail.block, &Statement::jump(), &[start])
}

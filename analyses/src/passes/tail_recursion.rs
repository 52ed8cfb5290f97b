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

use smallvec::SmallVec;

use crate::host::{
    Block, Editing, Effects, Inst, IntOp, Kind, Operand, Refused, Role, Statement, Var,
};
use crate::optimizer::{Place, initial_reads};
use crate::support::{Census, Width, body, jump, returned, role_of, terminator};
use crate::{Context, Editor};

/// The most blocks, and instructions, between a tail call and its return.
const REACH: usize = 16;

/// A call, and what must still run of the code after it.
struct Tail<F: Editing> {
    block: Block,
    call: Inst,
    steps: Vec<Step<F>>,
    accumulates: Option<(IntOp, F::Type)>,
}

enum Step<F: Editing> {
    Independent(Statement<F::Op, F::Const>),
    Accumulate(Operand<F::Const>),
}

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let (function, census, cfg) = (cx.function(), cx.census(), cx.cfg());
    let own: Vec<_> =
        census.calls.iter().filter(|call| Some(call.2) == cx.program.current).collect();
    if own.is_empty() {
        return;
    }
    let returns: Vec<(Block, usize)> = cfg
        .order
        .iter()
        .filter_map(|&block| Some((block, returned(function, block)?.count())))
        .collect();
    // Each call has its own copy of a variable whose address is taken.
    let is_local = |var: Var| census.is_pinned(var) && !function.visible().any(|it| it == var);
    let is_opaque = |&block: &Block| {
        terminator(function, block)
            .is_some_and(|last| matches!(function.kind(last), Kind::Terminator(_)))
    };
    if returns.iter().any(|it| it.1 != returns[0].1)
        || (0..function.var_count()).map(Var::new).any(is_local)
        || cfg.order.iter().any(is_opaque)
    {
        return;
    }
    let mut tails: Vec<Tail<F>> =
        own.iter().filter_map(|&&(block, call, _)| tail(function, &census, block, call)).collect();
    // An accumulator costs each return an operation, which is a loss where recursion remains.
    let accumulates =
        tails.iter().find_map(|it| it.accumulates).filter(|_| tails.len() == own.len());
    tails.retain(|it| it.accumulates.is_none_or(|own| Some(own) == accumulates));
    let Some(first) = tails.first() else { return };
    let initial = initial_reads(function, &census);
    let mut returns: Vec<Block> = returns.into_iter().map(|it| it.0).collect();
    returns.retain(|&block| tails.iter().all(|tail| tail.block != block));
    cx.change("turned tail recursion into a loop", Some(first.call), |edit| {
        let start = edit.vacate_entry()?;
        for tail in &tails {
            let before =
                body(edit.function(), tail.block).take_while(|&inst| inst != tail.call).last();
            edit.split_block(tail.block, before)?;
        }
        let accumulator =
            accumulates.map(|(op, ty)| accumulate(edit, op, ty, &returns)).transpose()?;
        tails.iter().try_for_each(|tail| restart(edit, tail, accumulator, &initial, start))
    });
}

/// The call as a tail call, if it is one.
fn tail<F: Editing>(function: &F, census: &Census, block: Block, call: Inst) -> Option<Tail<F>> {
    let mut tail = Tail { block, call, steps: Vec::new(), accumulates: None };
    let results: SmallVec<[Var; 2]> = function.defs(call).collect();
    let is_plain = results.len() <= 1 && !results.iter().any(|&var| census.is_pinned(var));
    if !is_plain
        || block == function.entry()
        || function.operands(call).count() != function.params().count()
    {
        return None;
    }
    // The variables that hold the result, and all that were made from it on the way.
    let (mut carriers, mut tainted) = (results.clone(), results);
    let mut at = block;
    let mut insts: Vec<Inst> =
        body(function, block).skip_while(|&inst| inst != call).skip(1).take(REACH + 1).collect();
    for _ in 0..REACH {
        let Some(edge) = jump(function, at) else { break };
        at = edge.to;
        insts.extend(body(function, at).take(REACH + 1));
    }
    let mut values = returned(function, at).filter(|_| insts.len() <= REACH)?;
    for inst in insts {
        let statement = function.statement(inst);
        let &[result] = statement.results() else { return None };
        let is_in = |vars: &[Var], operand: &Operand<F::Const>| {
            operand.var().is_some_and(|var| vars.contains(&var))
        };
        let is_unsafe = |var: Var| {
            census.is_pinned(var)
                || (!tainted.contains(&var) && census.may_be_undefined(function, var))
        };
        let mut vars = statement.operands().iter().filter_map(|it| it.var());
        if census.effects(function, inst) != Effects::PURE
            || census.is_pinned(result)
            || vars.any(is_unsafe)
        {
            return None;
        }
        let role = role_of(function, inst);
        match (statement.operands(), role) {
            (operands, _) if !operands.iter().any(|it| is_in(&tainted, it)) => {
                carriers.retain(|var| *var != result);
                tainted.retain(|var| *var != result);
                tail.steps.push(Step::Independent(statement));
                continue;
            }
            ([source], _) if statement.kind() == Kind::Copy && is_in(&carriers, source) => {}
            (&[left, right], Role::Int(op, ty))
                if op.is_associative() && tail.accumulates.is_none_or(|it| it == (op, ty)) =>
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
    let is_returned = match values.next() {
        None => tail.accumulates.is_none(),
        Some(value) => {
            value.var().is_some_and(|var| carriers.contains(&var)) && values.next().is_none()
        }
    };
    is_returned.then_some(tail)
}

/// Adds an accumulator that starts as the identity of `op`, and applies it to what `returns` return.
fn accumulate<F: Editing>(
    edit: &mut Editor<'_, F>,
    op: IntOp,
    ty: F::Type,
    returns: &[Block],
) -> Result<(Var, F::Op), Refused> {
    let function = edit.function();
    let identity = op
        .identity()
        .zip(Width::of(function, ty))
        .and_then(|(it, width)| function.int_const(ty, width.wrap(it)));
    let (entry, op) = (function.entry(), edit.int_op(op, ty)?);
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
fn restart<F: Editing>(
    edit: &mut Editor<'_, F>,
    tail: &Tail<F>,
    accumulator: Option<(Var, F::Op)>,
    initial: &[(Var, F::Const)],
    start: Block,
) -> Result<(), Refused> {
    let (function, place) = (edit.function(), Place::end_of(tail.block));
    let mut moves: Vec<(Var, Operand<F::Const>)> =
        function.params().zip(function.operands(tail.call)).collect();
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

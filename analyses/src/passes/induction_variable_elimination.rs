//! Elimination of induction variables by test replacement.
//!
//! ```text
//! i = 0; p = 0                i = 0; p = 0
//! L: i = i + 1          =>    L: i = i + 1
//!    p = p + 4                   p = p + 4
//!    if i < 10 goto L            if p < 40 goto L
//! ```
//!
//! Dead code elimination then removes `i`. Safe where both variables are stepped once on every
//! iteration, and their ranges prove that neither wraps, nor the new bound. With a negative factor
//! the comparison turns round.

use crate::Context;
use crate::analysis::{Counter, DominatorTree, Interval, KnownRanges, Loop, Polynomial, Stepper};
use crate::host::IntOp::{Add, Mul, Sub};
use crate::host::{Editing, Operand, Var};
use crate::optimizer::Place;
use crate::support::LoopWrites;

/// The most other variables that are tried for one counter.
const TRIES: usize = 8;

/// `other` is `factor` times the counter, plus a constant, wherever the counter is tested.
struct Replacement {
    counter: Counter,
    other: Var,
    factor: i64,
    bound: Polynomial,
}

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let loops = cx.loops();
    let planned: Vec<_> = loops.iter().filter_map(|it| Some((it, plan(cx, it)?))).collect();
    for (it, Replacement { counter, other, factor, bound }) in planned {
        cx.change("tested another induction variable", Some(counter.test.inst), |edit| {
            let (place, ty) = (Place::end_of(edit.preheader(it)?), edit.function().var_type(other));
            let bound = edit.evaluate(place, ty, &bound)?;
            let mut test = edit.function().statement(counter.test.inst);
            for operand in &mut test.operands {
                *operand = if *operand == Operand::Var(counter.stepper.var) {
                    Operand::Var(other)
                } else {
                    bound
                };
            }
            if factor < 0 {
                test.operands.reverse();
            }
            edit.replace(counter.test.inst, test)
        });
    }
}

fn plan<F: Editing>(cx: &Context<'_, F>, it: Loop<'_>) -> Option<Replacement> {
    let (function, census, dominators) = (cx.function(), cx.census(), cx.dominators());
    let writes = LoopWrites::new(function, &census, it);
    let steppers = Stepper::all(function, &census, &dominators, it, &writes);
    if steppers.len() < 2 {
        return None;
    }
    let reads = |var: Var| {
        let insts = it.blocks().iter().flat_map(|&block| function.instructions(block));
        insts.filter(|&inst| function.uses(inst).any(|it| it == var)).count()
    };
    let is_read_after = |var| it.exits(function).any(|edge| cx.live().enters(edge.to, var));
    let counters = Counter::all(function, &census, &dominators, it);
    let counter = *counters
        .iter()
        .take(TRIES)
        .find(|it| reads(it.stepper.var) == 2 && !is_read_after(it.stepper.var))?;
    let (own, is_defined) = (counter.stepper, cx.is_defined());
    let suits = |other: &&Stepper| {
        let is_tested = counters.iter().any(|it| it.stepper.var == other.var);
        let is_needed =
            || reads(other.var) > 1 + usize::from(is_tested) || is_read_after(other.var);
        let mut vars = [own.var, other.var].into_iter().chain(counter.test.right.var());
        other.var != own.var
            && function.var_type(other.var) == function.var_type(own.var)
            && other.step.checked_rem(own.step) == Some(0)
            && is_needed()
            && vars.all(|var| is_defined(function, var))
    };
    steppers.iter().take(TRIES).filter(suits).find_map(|&other| {
        let known = cx.ranges()?.on(function, it.only_entry()?)?;
        replacement(function, &dominators, counter, other, &known)
    })
}

/// The test of `other` that means what the test of `counter` does, given what is `known` on entry.
fn replacement<F: Editing>(
    function: &F,
    dominators: &DominatorTree,
    counter: Counter,
    other: Stepper,
    known: &KnownRanges,
) -> Option<Replacement> {
    let (own, width) = (counter.stepper, counter.test.width);
    let factor = other.step / own.step;
    // What a variable has gained when it is first tested.
    let lead = |stepper: Stepper| {
        let mut before =
            function.instructions(counter.block).take_while(|&inst| inst != counter.test.inst);
        let is_first = match stepper.block == counter.block {
            true => before.any(|inst| inst == stepper.inst),
            false => dominators.dominates(stepper.block, counter.block),
        };
        if is_first { stepper.step } else { 0 }
    };
    // Each of these fails where it could wrap.
    let apply = |op, left: Interval, right: Interval| Interval::apply(op, width, left, right);
    let first = |stepper: Stepper| {
        apply(Add, known.within(Operand::Var(stepper.var), width), Interval::exactly(lead(stepper)))
    };
    let tested = first(own)?
        .hull(counter.bound(Some(known)))
        .hull(Interval::exactly(counter.overshoot(Some(known))?));
    apply(
        Add,
        apply(Mul, apply(Sub, tested, first(own)?)?, Interval::exactly(factor))?,
        first(other)?,
    )?;

    let on_entry =
        |operand: Operand<i64>| match (known.within(operand, width).single(), operand.var()) {
            (None, Some(var)) => Polynomial::var(var),
            (value, _) => Polynomial::int(value.unwrap_or(0)),
        };
    let start = |stepper: Stepper| {
        on_entry(Operand::Var(stepper.var)).plus(&Polynomial::int(lead(stepper)), width)
    };
    let distance = on_entry(counter.test.right)
        .plus(&start(own)?.times(&Polynomial::int(-1), width)?, width)?;
    let bound = distance.times(&Polynomial::int(factor), width)?.plus(&start(other)?, width)?;
    Some(Replacement { counter, other: other.var, factor, bound })
}

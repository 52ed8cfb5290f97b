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

use dataflow_runtime::lattice::Interval;

use crate::analysis::{
    Analyses, Counter, Initialisation, IntOperand, KnownRanges, Loop, Polynomial, Stepper,
    WrappingInterval,
};
use crate::body::Operand;
use crate::host::IntOp::{Add, Mul, Sub};
use crate::host::{Meaning, Var};
use crate::transform::{PassContext, Place};

/// The most other variables that are tried for one counter.
const TRIES: usize = 8;

/// `other` is `factor` times the counter, plus a constant, wherever the counter is tested.
struct Replacement {
    counter: Counter,
    other: Var,
    factor: i64,
    bound: Polynomial,
}

pub(crate) fn run(cx: &mut PassContext) {
    let (loops, initialisation) = (cx.loops(), Initialisation::new(cx));
    let plans = loops.iter().filter_map(|each| Some((each, plan(cx, each, &initialisation)?)));
    for (the_loop, Replacement { counter, other, factor, bound }) in Vec::from_iter(plans) {
        let (test, own) = (counter.test.inst, Operand::Var(counter.stepper.var));
        cx.edit("tested another induction variable", test, |edit| {
            let place = Place::end_of(edit.preheader(the_loop)?);
            let bound = edit.evaluate(place, edit.function().var_type(other), &bound)?;
            let new = |&old: &Operand| if old == own { Operand::Var(other) } else { bound };
            let mut operands: Vec<Operand> =
                edit.function().operands(test).iter().map(new).collect();
            if factor < 0 {
                operands.reverse();
            }
            edit.rewrite(test, |old| old.on(operands))
        });
    }
}

fn plan(cx: &Analyses, the_loop: Loop, initialisation: &Initialisation) -> Option<Replacement> {
    let (body, steppers) = (cx.body(), Stepper::all(cx, the_loop));
    (steppers.len() > 1 && !the_loop.is_tall()).then_some(())?;
    let insts = || body.instructions_in(the_loop.blocks());
    let readers = |var| insts().filter(|&inst| body.reads(inst).contains(&var)).count();
    let is_read_after =
        |var| the_loop.exits(body).any(|exit| cx.unstable_liveness().enters(exit.to, var));
    let counters = Counter::among(cx, the_loop, &steppers);
    // Its step and its test are all that read it.
    let is_idle = |var| readers(var) == 2 && !is_read_after(var);
    let counter = *counters.iter().take(TRIES).find(|counter| is_idle(counter.stepper.var))?;
    let own = counter.stepper;
    let suits = |other: &&Stepper| {
        let is_tested = counters.iter().any(|counter| counter.stepper.var == other.var);
        let own_reads = 1 + usize::from(is_tested);
        let mut vars = [own.var, other.var].into_iter().chain(counter.test.right.var());
        other.var != own.var
            && body.var_type(other.var) == body.var_type(own.var)
            && other.step.checked_rem(own.step) == Some(0)
            && (readers(other.var) > own_reads || is_read_after(other.var))
            && vars.all(|var| initialisation.is_defined(cx, the_loop, var))
    };
    steppers.iter().take(TRIES).filter(suits).find_map(|&other| {
        let known = cx.ranges()?.on(body, the_loop.only_entry()?)?;
        replacement(cx, counter, other, &known)
    })
}

/// The test of `other` that means what the test of `counter` does, given what is `known` on entry.
fn replacement(
    cx: &Analyses,
    counter: Counter,
    other: Stepper,
    known: &KnownRanges,
) -> Option<Replacement> {
    let (own, width) = (counter.stepper, counter.test.width);
    let factor = other.step / own.step;
    // What a variable has gained when it is first tested.
    let lead = |stepper: Stepper| {
        let is_first = match stepper.block == counter.block {
            true => cx.body().following(stepper.inst).any(|inst| inst == counter.test.inst),
            false => cx.dominators().dominates(stepper.block, counter.block),
        };
        if is_first { stepper.step } else { 0 }
    };
    // Each of these fails where it could wrap.
    let apply = |op, left: Interval, right: Interval| Interval::of(op, width, left, right);
    let first = |stepper: Stepper| {
        let on_entry = known.within(IntOperand::Var(stepper.var), width);
        apply(Add, on_entry, Interval::exactly(lead(stepper)))
    };
    let last = Interval::exactly(counter.overshoot(Some(known))?);
    let travelled =
        apply(Sub, first(own)?.hull(counter.bound(Some(known))).hull(last), first(own)?)?;
    apply(Add, apply(Mul, travelled, Interval::exactly(factor))?, first(other)?)?;

    let on_entry = |operand: IntOperand| match known.within(operand, width).single() {
        Some(value) => Some(Polynomial::int(value)),
        None => operand.var().map(Polynomial::var),
    };
    let start = |stepper: Stepper| {
        on_entry(IntOperand::Var(stepper.var))?.plus(&Polynomial::int(lead(stepper)), width)
    };
    let behind = start(own)?.times(&Polynomial::int(-1), width)?;
    let distance = on_entry(counter.test.right)?.plus(&behind, width)?;
    let bound = distance.times(&Polynomial::int(factor), width)?.plus(&start(other)?, width)?;
    Some(Replacement { counter, other: other.var, factor, bound })
}

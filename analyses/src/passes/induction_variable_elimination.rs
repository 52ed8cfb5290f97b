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

use std::cell::LazyCell;

use dataflow_runtime::lattice::Interval;

use crate::analysis::{
    Counter, DominatorTree, Initialisation, IntOperand, KnownRanges, Loop, Polynomial, Stepper,
    WrappingInterval,
};
use crate::body::{Body, Operand};
use crate::host::IntOp::{Add, Mul, Sub};
use crate::host::{Block, Graph, Meaning, Var};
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
    let (loops, def_use) = (cx.loops(), cx.def_use());
    let liveness = LazyCell::new(|| cx.liveness(|var| !def_use.is_stable(var)));
    let initialisation = Initialisation::default();
    let is_live = |block, var| liveness.enters(block, var);
    let plan = |the_loop| Some((the_loop, plan(cx, the_loop, &is_live, &initialisation)?));
    for (the_loop, Replacement { counter, other, factor, bound }) in
        Vec::from_iter(loops.iter().filter_map(plan))
    {
        cx.change("tested another induction variable", Some(counter.test.inst), |edit| {
            let (place, ty) =
                (Place::end_of(edit.preheader(the_loop)?), edit.function().var_type(other));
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

fn plan(
    cx: &PassContext,
    the_loop: Loop<'_>,
    is_live: &impl Fn(Block, Var) -> bool,
    initialisation: &Initialisation,
) -> Option<Replacement> {
    let (body, def_use) = (cx.body(), cx.def_use());
    let steppers =
        Some(Stepper::all(cx, the_loop)).filter(|all| all.len() > 1 && !the_loop.is_tall())?;
    let readers = |var| {
        body.instructions_in(the_loop.blocks())
            .filter(|&inst| body.reads(inst).contains(&var))
            .count()
    };
    let is_read_after = |var| the_loop.exits(body).any(|edge| is_live(edge.to, var));
    let counters = Counter::among(cx, the_loop, &steppers);
    // Its step and its test are all that read it.
    let is_idle = |counter: &&Counter| {
        readers(counter.stepper.var) == 2 && !is_read_after(counter.stepper.var)
    };
    let counter = *counters.iter().take(TRIES).find(is_idle)?;
    let own = counter.stepper;
    let suits = |other: &&Stepper| {
        let is_tested = counters.iter().any(|counter| counter.stepper.var == other.var);
        let is_needed =
            || readers(other.var) > 1 + usize::from(is_tested) || is_read_after(other.var);
        let mut vars = [own.var, other.var].into_iter().chain(counter.test.right.var());
        other.var != own.var
            && body.var_type(other.var) == body.var_type(own.var)
            && other.step.checked_rem(own.step) == Some(0)
            && is_needed()
            && vars.all(|var| initialisation.is_defined(cx, &def_use, the_loop.header(), var))
    };
    steppers.iter().take(TRIES).filter(suits).find_map(|&other| {
        let known = cx.ranges()?.on(body, the_loop.only_entry()?)?;
        replacement(body, &cx.dominators(), counter, other, &known)
    })
}

/// The test of `other` that means what the test of `counter` does, given what is `known` on entry.
fn replacement(
    body: &Body,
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
            body.instructions(counter.block).take_while(|&inst| inst != counter.test.inst);
        let is_first = match stepper.block == counter.block {
            true => before.any(|inst| inst == stepper.inst),
            false => dominators.dominates(stepper.block, counter.block),
        };
        if is_first { stepper.step } else { 0 }
    };
    // Each of these fails where it could wrap.
    let apply = |op, left: Interval, right: Interval| Interval::of(op, width, left, right);
    let first = |stepper: Stepper| {
        apply(
            Add,
            known.within(IntOperand::Var(stepper.var), width),
            Interval::exactly(lead(stepper)),
        )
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
        |operand: IntOperand| match (known.within(operand, width).single(), operand.var()) {
            (None, Some(var)) => Polynomial::var(var),
            (value, _) => Polynomial::int(value.unwrap_or(0)),
        };
    let start = |stepper: Stepper| {
        on_entry(IntOperand::Var(stepper.var)).plus(&Polynomial::int(lead(stepper)), width)
    };
    let distance = on_entry(counter.test.right)
        .plus(&start(own)?.times(&Polynomial::int(-1), width)?, width)?;
    let bound = distance.times(&Polynomial::int(factor), width)?.plus(&start(other)?, width)?;
    Some(Replacement { counter, other: other.var, factor, bound })
}

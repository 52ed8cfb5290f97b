//! Checks of an adapter that describes its functions and rebuilds them.

use std::fmt::Debug;

use super::violation::{Verdict, guarded};
use super::{Violation, behaviour, laws, meaning, module, passes};
use crate::describe::{Function, Malformed, Operators, Program};
use crate::host::Module;

/// Checks an adapter that [describes](crate::describe) one function at a time.
///
/// The description of `original` must be well formed, and rebuilding it with no passes must keep
/// what `observe` sees. The [`Operators`] must obey the laws that they declare, as for [`meaning`],
/// and agree with your interpreter, as for [`behaviour()`]. Last comes [`passes()`], which says what
/// `observe` must do, and what is returned.
///
/// # Errors
///
/// At the first of these that fails. The method at fault is `"describe"` or `"rebuild"` where it
/// is one of those two functions.
pub fn described<P, O: Operators + Clone, T: PartialEq + Debug>(
    original: &P,
    describe: impl FnOnce(&P) -> Result<Function<O>, Malformed>,
    rebuild: impl Fn(&Function<O>) -> P,
    observe: impl Fn(&P) -> Option<T>,
) -> Result<Vec<(&'static str, usize)>, Violation> {
    let outcome = |function: &Function<O>| observe(&rebuild(function));
    let function = round_trip(describe(original), || observe(original), outcome)?;
    let fresh = || function.clone();
    meaning(&function).and_then(|()| behaviour(fresh, outcome)).map_err(in_its_own_terms)?;
    passes(fresh, |pipeline, function| pipeline.run(function), outcome)
}

/// Like [`described`], for an adapter that describes a whole module. Each call must also fit its
/// callee.
///
/// # Errors
///
/// As for [`described`].
pub fn described_module<P, O: Operators + Clone, T: PartialEq + Debug>(
    original: &P,
    describe: impl FnOnce(&P) -> Result<Program<O>, Malformed>,
    rebuild: impl Fn(&Program<O>) -> P,
    observe: impl Fn(&P) -> Option<T>,
) -> Result<Vec<(&'static str, usize)>, Violation> {
    let outcome = |program: &Program<O>| observe(&rebuild(program));
    let program = round_trip(describe(original), || observe(original), outcome)?;
    let check = || {
        let bodies = module::read(&program)?;
        module::calls(&program, &bodies)?;
        for (func, function) in program.iter() {
            let in_its_place = |changed: &Function<O>| {
                let mut program = program.clone();
                program.function_mut(func).clone_from(changed);
                outcome(&program)
            };
            guarded(|| laws::check(function, &bodies[&func]))
                .and_then(|()| behaviour(|| function.clone(), in_its_place))
                .map_err(|violation| violation.noting(&module::note(&program, func)))?;
        }
        Ok(())
    };
    guarded(check).map_err(in_its_own_terms)?;
    passes(|| program.clone(), |pipeline, program| pipeline.run_module(program), outcome)
}

fn round_trip<D, T: PartialEq + Debug>(
    description: Result<D, Malformed>,
    expected: impl Fn() -> Option<T>,
    outcome: impl Fn(&D) -> Option<T>,
) -> Verdict<D> {
    let description =
        description.or_else(|error| fail!("describe", "gives a malformed description: {error}"))?;
    let (expected, seen) = (expected(), outcome(&description));
    require!(
        expected.is_none() || seen == expected,
        "rebuild",
        "does not undo `describe`: with no passes, the two turn {expected:?} into {seen:?}"
    );
    Ok(description)
}

/// Blames the method of the adapter that stands behind one of a described function.
fn in_its_own_terms(violation: Violation) -> Violation {
    macro_rules! rename {
        ($($method:ident)*) => {
            match violation.method {
                $(concat!("Meaning::", stringify!($method)) => {
                    concat!("Operators::", stringify!($method))
                })*
                "Graph::successors" => "Builder::edge",
                "Variables::params" => "Builder::block",
                "Variables::uses" | "Meaning::kind" | "Meaning::operands" => "Builder::statement",
                method => method,
            }
        };
    }
    let method = rename!(effects fold role operator reload int_width to_int int_const result_range);
    Violation { method, ..violation }
}

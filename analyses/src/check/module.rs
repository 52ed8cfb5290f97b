//! The fifth layer: calls agree with their callees.

use std::collections::BTreeMap;

use super::samples::spread;
use super::shape::repeated;
use super::snapshot::{Line, Snapshot, gather, show};
use super::violation::{Verdict, guarded, outside};
use super::{Violation, editing, forms, passes};
use crate::Pipeline;
use crate::host::{Func, Meaning, Module, Operand, Role};

type Bodies<M> = BTreeMap<Func, Snapshot<<M as Module>::Function>>;

/// Checks the [`editing`](super::editing()) of every function, that each call fits its callee and
/// lists the variables that the two share, and that removing a function leaves the others alone.
/// `fresh` must always give the same module, and is called many times for each function.
///
/// # Errors
///
/// At the first contract that the module breaks.
///
/// ```
/// let program = dataflow_hosts::tac::Program::parse("x = 6 * 7; print x")?;
/// dataflow_analyses::check::module(|| program.clone())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn module<M: Module>(fresh: impl Fn() -> M) -> Result<(), Violation> {
    guarded(|| {
        let mut module = outside(&fresh);
        let bodies = read(&module)?;
        let called = calls(&module, &bodies)?;
        for (&func, body) in &bodies {
            let within = note(&module, func);
            let edited = forms::check(ask!(Module::function_mut(&mut module, func)))?;
            let is_same = body.difference(&edited).is_none();
            require!(is_same, "Module::function_mut", "and `function` differ for {func:?}");
            let mut copy = |visit: &mut dyn FnMut(&mut M::Function) -> Verdict| {
                let mut module = outside(&fresh);
                visit(ask!(Module::function_mut(&mut module, func)))
            };
            guarded(|| editing::check(&mut copy)).map_err(|fault| fault.noting(&within))?;
        }
        let is_unused = |func: &&Func| {
            !ask!(Module::is_visible(&module, **func)) && called.binary_search(func).is_err()
        };
        for &func in spread(bodies.keys().filter(is_unused)) {
            remove(outside(&fresh), bodies.clone(), func)?;
        }
        passes::optimise(|| Pipeline::standard().verify(true).run_module(&mut module))?;
        read(&module).map(drop).map_err(|fault| fault.noting("after the optimizer"))
    })
}

pub(super) fn note(module: &impl Module, func: Func) -> String {
    format!("in the function `{}`", ask!(Module::name(module, func)))
}

pub(super) fn read<M: Module>(module: &M) -> Verdict<Bodies<M>> {
    let funcs: Vec<Func> = ask!(Module::functions(module)).collect();
    if let Some(func) = repeated(&funcs) {
        fail!("Module::functions", "lists {func:?} twice");
    }
    let body = |func| {
        let body = guarded(|| forms::check(ask!(Module::function(module, func))));
        Ok((func, body.map_err(|fault| fault.noting(&note(module, func)))?))
    };
    let bodies: Vec<_> = funcs.into_iter().map(body).collect::<Verdict<_>>()?;
    Ok(gather(&mut bodies.into_iter()))
}

/// Checks that each call fits its callee. Gives the functions that are called, sorted.
pub(super) fn calls<M: Module>(module: &M, bodies: &Bodies<M>) -> Verdict<Vec<Func>> {
    let mut called = Vec::new();
    for (&func, body) in bodies {
        for site in body.sites() {
            if let Some(op) = site.line.statement.kind().op()
                && let Role::Call(callee) = ask!(Meaning::role(module.function(func), op))
                && bodies.contains_key(&callee)
            {
                called.push(callee);
                call(module, bodies, [func, callee], site.line)
                    .map_err(|fault| fault.noting(&note(module, func)))?;
            }
        }
    }
    called.sort_unstable();
    Ok(called)
}

fn call<M: Module<Function = F>, F: Meaning>(
    module: &M,
    bodies: &BTreeMap<Func, Snapshot<F>>,
    [caller, callee]: [Func; 2],
    line: &Line<F::Op, F::Const>,
) -> Verdict {
    let (ours, theirs, text) = (&bodies[&caller], &bodies[&callee], show(&line.statement));
    let operands = line.statement.operands();
    let fits = |(operand, param): (&Operand<_>, _)| {
        operand.var().is_none_or(|var| ours.types[&var] == theirs.types[param])
    };
    require!(
        operands.len() == theirs.params.len() && operands.iter().zip(&theirs.params).all(fits),
        "Variables::params",
        "of {callee:?} are {:?}, which in number or type do not fit the call `{text}`",
        theirs.params
    );
    let mut shared = Vec::new();
    for &var in &theirs.visible {
        let Some(own) = ask!(Module::shared_var(module, callee, var, caller)) else { continue };
        let is_alike = ours.visible.contains(&own) && ours.types[&own] == theirs.types[&var];
        require!(
            is_alike && !shared.contains(&own),
            "Module::shared_var",
            "gives {own:?} for {var:?} of {callee:?}: not `visible`, of another type, or taken"
        );
        shared.push(own);
        let writes = theirs.sites().any(|site| site.line.statement.results().contains(&var));
        let reads = theirs.sites().any(|site| site.line.uses().any(|used| used == var));
        require!(
            !writes || line.statement.results().contains(&own) || line.may_defs().any(|v| v == own),
            "Variables::may_defs",
            "of the call `{text}` lacks {own:?}, which {callee:?} writes"
        );
        require!(
            !reads || writes || line.uses().any(|used| used == own),
            "Variables::uses",
            "of the call `{text}` lacks {own:?}, which {callee:?} reads"
        );
    }
    Ok(())
}

fn remove<M: Module>(mut module: M, mut bodies: Bodies<M>, func: Func) -> Verdict {
    const METHOD: &str = "Module::remove_function";
    let outcome = ask!(Module::remove_function(&mut module, func));
    let verb = if outcome.is_ok() { "was asked" } else { "refused" };
    bodies.retain(|&other, _| other != func || outcome.is_err());
    let left = read(&module).map_err(|fault| fault.noting(&format!("after `{METHOD}`")))?;
    let is_same = |(old, new): (&Snapshot<_>, _)| old.difference(new).is_none();
    require!(
        bodies.keys().eq(left.keys()) && bodies.values().zip(left.values()).all(is_same),
        METHOD,
        "{verb} to remove {func:?}, and now `functions` gives {:?} in place of {:?}, or other bodies",
        left.keys(),
        bodies.keys()
    );
    Ok(())
}

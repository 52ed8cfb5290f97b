//! Defaults that an adapter should have overridden. They cause no wrong result, but passes then
//! spend their time on edits that are refused, or cannot see through block parameters.

use super::editing::{Fresh, Plan};
use super::laws::alike;
use super::samples::spread;
use super::snapshot::{Site, show};
use super::violation::Verdict;
use crate::host::{Editing, Kind, Meaning, Operand, Refused, Role, Statement, Var, Variables};

pub(super) fn check<F: Editing>(plan: &Plan<F>, fresh: &mut Fresh<'_, F>) -> Verdict {
    fresh(&mut |f| edge_copies(plan, f))?;
    fresh(&mut |f| is_ssa(plan, f))?;
    fresh(&mut |f| has_immediates(plan, f))
}

fn has_copies<F: Editing>(plan: &Plan<F>) -> bool {
    plan.start.edges().any(|(_, exit)| !exit.copies.is_empty())
}

/// In SSA form, an edge that reads and writes the same list of types passes arguments.
fn edge_copies<F: Editing>(plan: &Plan<F>, f: &F) -> Verdict {
    if !(plan.is_ssa || plan.looks_ssa) || has_copies(plan) {
        return Ok(());
    }
    for (edge, _) in plan.start.edges() {
        let uses: Vec<Var> = ask!(Variables::edge_uses(f, edge)).collect();
        let defs: Vec<Var> = ask!(Variables::edge_defs(f, edge)).collect();
        let ty = |var: &Var| plan.start.types[var];
        require!(
            uses.is_empty() || !uses.iter().map(ty).eq(defs.iter().map(ty)),
            "Variables::edge_copies",
            "is empty on every edge, though edge {} of {:?} seems to pass {uses:?} for {defs:?}",
            edge.index,
            edge.from
        );
    }
    Ok(())
}

/// A host that is not in SSA form lets some variable be assigned twice.
fn is_ssa<F: Editing>(plan: &Plan<F>, f: &mut F) -> Verdict {
    if !plan.looks_ssa {
        return Ok(());
    }
    // A host with neither block parameters nor insertion may just have fixed results.
    let (mut refused, mut is_telling) = (None, has_copies(plan));
    for Site { block, at, inst, line } in plan.sites() {
        let old = &line.statement;
        let (&[result], false) = (old.results(), old.kind().is_terminator()) else { continue };
        let other = plan.stand_in(result, block, at).map(|other| old.clone().writing(|_| other));
        if ask!(Editing::insert(f, block, Some(inst), old)).is_ok()
            || other.is_some_and(|other| ask!(Editing::replace(f, inst, &other)).is_ok())
        {
            return Ok(());
        }
        refused.get_or_insert(old);
        let twin = ask!(Editing::new_var(f, plan.start.types[&result]));
        let twin = twin.map(|new| old.clone().writing(|_| new));
        is_telling |=
            twin.and_then(|twin| ask!(Editing::insert(f, block, Some(inst), &twin))).is_ok();
    }
    let Some(example) = refused.filter(|_| is_telling).map(show) else { return Ok(()) };
    fail!(
        "Editing::is_ssa",
        "is false, but every second assignment to a variable is refused, as by another `{example}`"
    )
}

/// A host that has immediates takes a constant as some operand of some binary operator.
fn has_immediates<F: Editing>(plan: &Plan<F>, f: &mut F) -> Verdict {
    let has_one = |site: Site<'_, F>| {
        let Statement { kind, operands, .. } = &site.line.statement;
        *kind != Kind::Copy && operands.iter().any(|operand| operand.var().is_none())
    };
    if !ask!(Editing::has_immediates(f)) || plan.start.sites().any(has_one) {
        return Ok(());
    }
    let mut refused = None;
    for site in plan.sites().iter().filter(|site| site.line.statement.kind() != Kind::Copy) {
        let old = &site.line.statement;
        let mut kinds = vec![old.kind()];
        // The function may lack the few operators that have a form with an immediate.
        if let Kind::Apply(op) = old.kind()
            && let Role::Int(own, ty) = ask!(Meaning::role(f, op))
        {
            kinds.extend(alike(f, own, ty).into_iter().map(Kind::Apply));
        }
        for (index, operand) in spread(old.operands().iter().enumerate()) {
            let constants = operand.var().map(|var| plan.samples.of(plan.start.types[&var]));
            for &constant in constants.unwrap_or_default().iter().take(3) {
                for &kind in &kinds {
                    let mut new = Statement { kind, ..old.clone() };
                    new.operands[index] = Operand::Const(constant);
                    let Err(Refused) = ask!(Editing::replace(f, site.inst, &new)) else {
                        return Ok(());
                    };
                    if (old.operands().len(), old.results().len()) == (2, 1) {
                        refused.get_or_insert(new);
                    }
                }
            }
        }
    }
    let Some(example) = refused.as_ref().map(show) else { return Ok(()) };
    fail!(
        "Editing::has_immediates",
        "is true, but every constant operand is refused, as in `{example}`"
    )
}

//! Holding an adapter's claims against the host's interpreter.
//!
//! Each experiment makes two functions that must do the same if one claim is true, and runs both.

use std::fmt::Debug;

use super::samples::{Samples, representatives, spread};
use super::snapshot::{Site, Snapshot, show};
use super::violation::{PIPELINE, Verdict, enter, guarded, outside};
use super::{Violation, forms};
use crate::analysis::{DominatorTree, Liveness};
use crate::host::{
    Edited, Editing, Graph, Inst, Kind, Meaning, Operand, Refused, Statement, Var, chosen,
};

/// Holds what the adapter says against what the function does, by small experiments: it deletes
/// what is called dead, overwrites variables that are called unread, and sets operands to constants
/// to compare `fold` and the order of `successors` with the real thing.
///
/// `fresh` must always give the same function, which has passed [`editing`](super::editing()).
/// `observe` is as for [`passes`](super::passes()). It is given functions that may never end, so it
/// needs a limit on fuel. A fault shows only in code that runs and whose results are seen.
///
/// # Errors
///
/// At the first claim that an experiment refutes.
///
/// ```
/// use dataflow_analyses::check;
/// use dataflow_analyses::host::{Func, Module};
/// # use dataflow_hosts::tac;
/// # let run = |program: &tac::Program| {
/// #     let mut output = Vec::new();
/// #     program.run_with_fuel(&[""; 0], &mut output, 1000).ok().map(|_| output)
/// # };
///
/// let (program, main) = (tac::Program::parse("x = 6; y = x * 7; print y")?, Func::new(0));
/// check::behaviour(
///     || program.function(main).clone(),
///     |function| {
///         let mut program = program.clone();
///         *program.function_mut(main) = function.clone();
///         run(&program)
///     },
/// )?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn behaviour<F: Editing, T: PartialEq + Debug>(
    fresh: impl Fn() -> F,
    observe: impl Fn(&F) -> Option<T>,
) -> Result<(), Violation> {
    guarded(|| {
        let f = outside(&fresh);
        let start = forms::check(&f)?;
        if ask!(Editing::skip_reason(&f)).is_some() {
            return Ok(());
        }
        let samples = Samples::new(&f, &start)?;
        let lab = Lab { fresh: &fresh, observe: &observe, f, start, samples };
        enter(PIPELINE);
        let tree = DominatorTree::new(&lab.f);
        let some = representatives(lab.start.sites_in(&tree));
        some.iter().try_for_each(|site| lab.rebuild(site))?;
        lab.dead(&tree)?;
        lab.initial_values()?;
        some.iter().try_for_each(|site| lab.fold(site))?;
        some.iter().try_for_each(|site| lab.choose(site))
    })
}

type Edit<'a, F> = &'a dyn Fn(&mut F) -> Edited;

struct Lab<'a, F: Editing, T> {
    fresh: &'a dyn Fn() -> F,
    observe: &'a dyn Fn(&F) -> Option<T>,
    f: F,
    start: Snapshot<F>,
    samples: Samples<F>,
}

impl<F: Editing, T: PartialEq + Debug> Lab<'_, F, T> {
    /// Blames `method` for `claim` if both edits can be made, and the second changes the outcome
    /// of the first. The second never leaves more instructions to run, so it needs no more fuel.
    fn same(&self, method: &'static str, claim: &str, edits: [Edit<'_, F>; 2]) -> Verdict {
        let outcome = |edit: Edit<'_, F>| {
            let mut f = outside(self.fresh);
            edit(&mut f).map(|()| outside(|| (self.observe)(&f)))
        };
        if let Ok(actual @ Some(_)) = outcome(edits[0])
            && let Ok(claimed) = outcome(edits[1])
        {
            require!(actual == claimed, method, "{claim}, which turns {actual:?} into {claimed:?}");
        }
        Ok(())
    }

    /// A statement describes its instruction whole.
    fn rebuild(&self, site: &Site<'_, F>) -> Verdict {
        let statement = &site.line.statement;
        let claim = format!("was given `{}` in place of itself", show(statement));
        let rebuild = |f: &mut F| ask!(Editing::replace(f, site.inst, statement));
        self.same("Editing::replace", &claim, [&|_| Ok(()), &rebuild])
    }

    /// A result that is not live is not read, and what may be deleted then makes no difference.
    fn dead(&self, tree: &DominatorTree) -> Verdict {
        enter(PIPELINE);
        let live = Liveness.solve(&self.f);
        let mut cursor = live.cursor(&Liveness, &self.f);
        let dead = self.start.sites_in(tree).filter(|site| {
            let (statement, after) = (&site.line.statement, cursor.after(site.block, site.at));
            !statement.kind().is_terminator()
                && site.line.is_plain()
                && !statement.results().iter().any(|&var| after.contains(var))
        });
        for site in representatives(dead) {
            let (statement, text) = (&site.line.statement, show(&site.line.statement));
            if let Kind::Apply(op) = statement.kind()
                && !ask!(Meaning::effects(&self.f, op)).may_delete()
            {
                continue;
            }
            if let &[var] = statement.results()
                && let [one, other, ..] = *self.samples.of(self.start.types[&var])
            {
                let claim =
                    format!("finds no reader for the result of `{text}`, so it was changed");
                let set = |f: &mut F, value| set(f, site.inst, var, value);
                self.same("Variables::uses", &claim, [&|f| set(f, one), &|f| set(f, other)])?;
            }
            let remove = |f: &mut F| {
                ask!(Editing::remove(f, site.block, site.inst));
                Ok(())
            };
            let claim = format!("lets `{text}` be deleted");
            self.same("Meaning::effects", &claim, [&|_| Ok(()), &remove])?;
        }
        Ok(())
    }

    /// Setting a variable to its initial value at the start makes no difference.
    fn initial_values(&self) -> Verdict {
        let entry = &self.start.entry;
        if ask!(Editing::is_ssa(&self.f)) || self.start.edges().any(|(edge, _)| edge.to == *entry) {
            return Ok(());
        }
        enter(PIPELINE);
        let live = Liveness.solve(&self.f);
        let unset = live.entry(*entry).iter().filter(|var| !self.start.is_set_outside(var));
        let first = self.start.blocks[entry].lines().next().and_then(|line| line.inst);
        for var in spread(unset) {
            let Some(value) = ask!(Meaning::initial_value(&self.f, var)) else { continue };
            let claim = format!("says that {var:?}, not among the `params`, starts as {value:?}");
            let start = |f: &mut F, source| {
                ask!(Editing::insert(f, *entry, first, &Statement::copy(var, source))).map(drop)
            };
            let [kept, set] = [Operand::Var(var), Operand::Const(value)];
            self.same("Meaning::initial_value", &claim, [&|f| start(f, kept), &|f| start(f, set)])?;
        }
        Ok(())
    }

    /// An operator on constants gives what `fold` says.
    fn fold(&self, site: &Site<'_, F>) -> Verdict {
        let statement = &site.line.statement;
        let (Kind::Apply(op), &[var]) = (statement.kind, statement.results()) else {
            return Ok(());
        };
        for values in spread(self.samples.operands(&self.start, statement)) {
            let Some(result) = ask!(Meaning::fold(&self.f, op, &values)) else { continue };
            let claim = format!("gives {result:?} for {op:?} on {values:?}");
            let compute = |f: &mut F| self.fix_operands(f, site, &values);
            let assume = |f: &mut F| compute(f).and_then(|()| set(f, site.inst, var, result));
            self.same("Meaning::fold", &claim, [&compute, &assume])?;
        }
        Ok(())
    }

    /// A choice on constants takes the successor that its kind says.
    fn choose(&self, site: &Site<'_, F>) -> Verdict {
        let statement = &site.line.statement;
        if !statement.kind().is_choice() {
            return Ok(());
        }
        for values in spread(self.samples.operands(&self.start, statement)) {
            let value = match statement.kind() {
                Kind::BranchOn(op) => ask!(Meaning::fold(&self.f, op, &values)),
                _ => values.first().copied(),
            };
            let Some(index) = value.and_then(|value| chosen(&self.f, site.block, value)) else {
                continue;
            };
            let Some(edge) = ask!(Graph::edges(&self.f, site.block)).nth(index) else { continue };
            let claim =
                format!("says that `{}` on {values:?} goes to {:?}", show(statement), edge.to);
            let decide = |f: &mut F| self.fix_operands(f, site, &values);
            let assume = |f: &mut F| decide(f).and_then(|()| ask!(Editing::take_edge(f, edge)));
            self.same("Graph::successors", &claim, [&decide, &assume])?;
        }
        Ok(())
    }

    /// Makes the operands of the instruction hold `values`, in whichever way the host allows.
    fn fix_operands(&self, f: &mut F, site: &Site<'_, F>, values: &[F::Const]) -> Edited {
        let mut new = site.line.statement.clone();
        let with_immediates = new.on(values.iter().copied().map(Operand::Const));
        if ask!(Editing::replace(f, site.inst, &with_immediates)).is_ok() {
            return Ok(());
        }
        let mut assigned = Vec::new();
        for (operand, &value) in new.operands.iter_mut().zip(values) {
            let Operand::Var(var) = operand else { continue };
            match ask!(Editing::new_var(f, self.start.types[var])) {
                Ok(fresh) => *var = fresh,
                Err(Refused) if f.is_ssa() || assigned.contains(var) => return Err(Refused),
                Err(Refused) => assigned.push(*var),
            }
            let copy = Statement::copy(*var, Operand::Const(value));
            ask!(Editing::insert(f, site.block, Some(site.inst), &copy))?;
        }
        ask!(Editing::replace(f, site.inst, &new))
    }
}

/// Makes `inst` set `var` to `value`.
fn set<F: Editing>(f: &mut F, inst: Inst, var: Var, value: F::Const) -> Edited {
    ask!(Editing::replace(f, inst, &Statement::copy(var, Operand::Const(value))))
}

//! The third layer, for operators: roles, effects and folding agree.

use rustc_hash::{FxHashMap, FxHashSet};

use super::samples::{Samples, belongs, product, width};
use super::snapshot::{Snapshot, show};
use super::violation::Verdict;
use crate::host::{Effects, IntOp, Kind, Meaning, Operand, Role, Statement, Width};

pub(super) fn check<F: Meaning>(f: &F, snapshot: &Snapshot<F>) -> Verdict {
    let samples = Samples::new(f, snapshot)?;
    let mut laws = Laws { f, snapshot, samples, truths: FxHashMap::default() };
    let (mut forms, mut ops) = (FxHashSet::default(), FxHashSet::default());
    for site in snapshot.sites() {
        ask!(Meaning::describe(f, site.inst));
        let statement = &site.line.statement;
        let Some(op) = statement.kind().op() else { continue };
        laws.form(op, statement)?;
        if ops.insert(op) {
            laws.operator(op)?;
        }
        let ty = |operand: &Operand<_>| operand.var().map(|var| snapshot.types[&var]);
        if forms.insert((op, statement.operands().iter().map(ty).collect::<Vec<_>>())) {
            laws.folds(op, statement)?;
        }
    }
    for &ty in &laws.samples.types {
        for law in IntOp::ALL.into_iter().filter(|_| Width::of(f, ty).is_some()) {
            let role = Role::Int(law, ty);
            let Some(op) = ask!(Meaning::operator(f, role)) else { continue };
            let back = ask!(Meaning::role(f, op));
            require!(
                back == role,
                "Meaning::operator",
                "gives {op:?} for {role:?}, but the `role` of that is {back:?}"
            );
            if ops.insert(op) {
                laws.operator(op)?;
            }
        }
    }
    Ok(())
}

struct Laws<'a, F: Meaning> {
    f: &'a F,
    snapshot: &'a Snapshot<F>,
    samples: Samples<F>,
    /// The type of a comparison's result, by the type of its operands.
    truths: FxHashMap<F::Type, F::Type>,
}

impl<F: Meaning> Laws<'_, F> {
    /// Checks that `statement` has the operands and results that the role of `op` calls for.
    fn form(&mut self, op: F::Op, statement: &Statement<F::Op, F::Const>) -> Verdict {
        let (f, types) = (self.f, &self.snapshot.types);
        let (role, is_test) = (ask!(Meaning::role(f, op)), statement.kind() == Kind::BranchOn(op));
        require!(
            !is_test || ask!(Meaning::effects(f, op)) == Effects::PURE,
            "Meaning::kind",
            "is `BranchOn` for `{}`, whose operator has `effects`",
            show(statement)
        );
        let takes = statement.operands().len();
        let gives = statement.results().len() + usize::from(is_test);
        let mut var_types =
            statement.operands().iter().filter_map(|each| Some(types[&each.var()?]));
        let fits = match role {
            Role::Commutative => {
                takes == 2 && var_types.next().zip(var_types.next()).is_none_or(|(a, b)| a == b)
            }
            Role::Int(law, ty) => {
                let result = statement.results().first().map(|var| types[var]);
                let expected = match result {
                    Some(result) if gives_truth(law) => *self.truths.entry(ty).or_insert(result),
                    _ => ty,
                };
                (takes, gives) == (arity(law), 1)
                    && var_types.all(|own| own == ty)
                    && result.is_none_or(|result| result == expected)
            }
            Role::Load(_) => takes <= 1 && gives == 1,
            Role::Store(_) => matches!((takes, gives), (1 | 2, 0)),
            Role::Alloc => (takes, gives) == (1, 1),
            Role::Free => (takes, gives) == (1, 0),
            Role::Offset => (takes, gives) == (2, 1),
            Role::Other | Role::Abort | Role::Call(_) => true,
        };
        require!(
            fits,
            "Meaning::role",
            "is {role:?} for `{}`, whose operands or results differ from that in number or type",
            show(statement)
        );
        Ok(())
    }

    /// Checks the role of `op` against its effects and, for an integer operation, its folding.
    fn operator(&self, op: F::Op) -> Verdict {
        let f = self.f;
        let (role, effects) = (ask!(Meaning::role(f, op)), ask!(Meaning::effects(f, op)));
        let (has, needed) = match role {
            Role::Load(_) => (effects.reads(), "READS"),
            Role::Store(_) | Role::Free => (effects.writes(), "WRITES"),
            Role::Alloc => (!effects.may_merge(), "NO_MERGE"),
            Role::Call(_) => (effects == Effects::ALL, "ALL"),
            _ => (true, ""),
        };
        require!(has, "Meaning::effects", "lacks `{needed}` for {op:?}, whose `role` is {role:?}");
        if let Role::Load(access) | Role::Store(access) = role {
            require!(access.size > 0, "Meaning::role", "says that {op:?} touches no memory");
        }
        if let Some(load) = ask!(Meaning::reload(f, op)) {
            let loads = ask!(Meaning::role(f, load));
            require!(
                matches!((role, loads), (Role::Store(written), Role::Load(read)) if written == read),
                "Meaning::reload",
                "pairs {op:?} with {load:?}, but their `role` is {role:?} and {loads:?}"
            );
        }
        if let Some(range) = ask!(Meaning::result_range(f, op)) {
            require!(!range.is_empty(), "Meaning::result_range", "is empty for {op:?}");
        }
        if let Role::Int(law, ty) = role { self.integer(op, law, ty, effects) } else { Ok(()) }
    }

    fn integer(&self, op: F::Op, law: IntOp, ty: F::Type, effects: Effects) -> Verdict {
        let f = self.f;
        let Some(width) = width(f, ty)? else {
            fail!(
                "Meaning::role",
                "calls {op:?} an integer operation, but {ty:?} has no `int_width`"
            );
        };
        let divides = law.divides_safely_by(1);
        let allowed = if divides { Effects::TRAP } else { Effects::PURE };
        require!(
            effects | allowed == allowed,
            "Meaning::role",
            "is {law:?} for {op:?}, which has `effects` that wrapping arithmetic has not"
        );
        let (mut folds, mut folds_by_zero) = (false, false);
        for operands in product(std::iter::repeat_n(self.samples.of(ty), arity(law))) {
            let int = |value: &F::Const| ask!(Meaning::to_int(f, *value));
            let Some(ints) = operands.iter().map(int).collect::<Option<Vec<_>>>() else { continue };
            let Some(result) = self.fold(op, &operands)? else { continue };
            let (a, b) = (ints[0], ints[ints.len() - 1]);
            (folds, folds_by_zero) = (true, folds_by_zero || b == 0);
            if let Some(expected) = law.apply(width.0, a, b) {
                require!(
                    int(&result) == Some(expected),
                    "Meaning::role",
                    "is {law:?} in {} bits for {op:?}, which makes {expected} of {ints:?}, \
                     but `fold` gives {result:?}",
                    width.0
                );
            }
        }
        if divides && folds {
            require!(
                folds_by_zero || !effects.may_run_early(),
                "Meaning::effects",
                "says that {op:?} cannot fail, but `fold` has no result for a divisor of 0"
            );
            require!(
                !folds_by_zero || effects.may_run_early(),
                "Meaning::fold",
                "has a result for {op:?} by 0, where its `effects` say that it may fail"
            );
        }
        Ok(())
    }

    /// Folds `op` on constants that could be the operands of `statement`.
    fn folds(&self, op: F::Op, statement: &Statement<F::Op, F::Const>) -> Verdict {
        let f = self.f;
        let (role, effects) = (ask!(Meaning::role(f, op)), ask!(Meaning::effects(f, op)));
        for operands in self.samples.operands(self.snapshot, statement) {
            let Some(result) = self.fold(op, &operands)? else { continue };
            // `ALL` is also the answer of a host that has not said.
            require!(
                effects.may_merge() || effects == Effects::ALL,
                "Meaning::fold",
                "has a result for {op:?} on {operands:?}, whose `effects` say that each run counts"
            );
            if let [var] = statement.results() {
                belongs(f, result, self.snapshot.types[var], "Meaning::fold")?;
            }
            if role == Role::Commutative {
                let swapped = self.fold(op, &[operands[1], operands[0]])?.unwrap_or(result);
                require!(
                    swapped == result,
                    "Meaning::role",
                    "calls {op:?} commutative, but `fold` gives {result:?} for {operands:?}, \
                     and {swapped:?} the other way round"
                );
            }
        }
        Ok(())
    }

    /// The host's result, checked against the range that it declares.
    fn fold(&self, op: F::Op, operands: &[F::Const]) -> Verdict<Option<F::Const>> {
        let result = ask!(Meaning::fold(self.f, op, operands));
        if let Some(int) = result.and_then(|result| ask!(Meaning::to_int(self.f, result)))
            && let Some(range) = ask!(Meaning::result_range(self.f, op))
        {
            require!(
                range.contains(&int),
                "Meaning::result_range",
                "is {range:?} for {op:?}, but `fold` gives {int} for {operands:?}"
            );
        }
        Ok(result)
    }
}

/// The host's operators on `ty` that take and give what `law` does.
pub(super) fn alike<F: Meaning>(f: &F, law: IntOp, ty: F::Type) -> Vec<F::Op> {
    let shape = |law| (arity(law), gives_truth(law));
    let laws = IntOp::ALL.into_iter().filter(|&other| shape(other) == shape(law));
    laws.filter_map(|other| ask!(Meaning::operator(f, Role::Int(other, ty)))).collect()
}

fn arity(law: IntOp) -> usize {
    if matches!(law, IntOp::Neg | IntOp::IsZero) { 1 } else { 2 }
}

fn gives_truth(law: IntOp) -> bool {
    law == IntOp::IsZero || law.orders().is_some()
}

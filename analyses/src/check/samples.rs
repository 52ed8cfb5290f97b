//! Constants and places to try things on.

use rustc_hash::{FxHashMap, FxHashSet};

use super::snapshot::{Site, Snapshot};
use super::violation::Verdict;
use crate::host::{Kind, Meaning, Operand, Statement, StatementOf, Width};

/// The most places in one function at which one thing is tried.
const PLACES: usize = 16;
/// The most lists of operands for one operator.
const LISTS: usize = 400;
/// The most constants of one type that are taken from the function.
const FOUND: usize = 6;

/// A few of `items`, evenly spaced, so that the work stays in proportion to the function's size.
pub(super) fn spread<T>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    let items: Vec<T> = items.into_iter().collect();
    let step = items.len().div_ceil(PLACES).max(1);
    items.into_iter().step_by(step)
}

/// The first of `sites` of each kind, and a [`spread`] of the others.
pub(super) fn representatives<'a, F: Meaning>(
    sites: impl Iterator<Item = Site<'a, F>>,
) -> Vec<Site<'a, F>> {
    let mut kinds = FxHashSet::default();
    let (firsts, others): (Vec<_>, Vec<_>) =
        sites.partition(|site| kinds.insert(site.line.statement.kind()));
    firsts.into_iter().chain(spread(others)).collect()
}

/// Constants of each type: the edges of an integer type, and some that the function has.
pub(super) struct Samples<F: Meaning> {
    /// In the order of their first variables.
    pub(super) types: Vec<F::Type>,
    constants: FxHashMap<F::Type, Vec<F::Const>>,
}

impl<F: Meaning> Samples<F> {
    /// Also checks the methods that convert between constants and integers.
    pub(super) fn new(f: &F, snapshot: &Snapshot<F>) -> Verdict<Self> {
        let mut samples = Self { types: Vec::new(), constants: FxHashMap::default() };
        for &ty in snapshot.types.values() {
            if !samples.constants.contains_key(&ty) {
                samples.types.push(ty);
                samples.constants.insert(ty, integers(f, ty)?);
            }
        }
        let mut taken = FxHashMap::<F::Type, usize>::default();
        let mut found = |ty: F::Type, value: F::Const, method| {
            let (known, taken) =
                (samples.constants.entry(ty).or_default(), taken.entry(ty).or_default());
            if *taken < FOUND && !known.contains(&value) {
                *taken += 1;
                known.push(value);
            }
            belongs(f, value, ty, method)
        };
        for site in snapshot.sites() {
            let Statement { kind, results, operands, .. } = &site.line.statement;
            if let (Kind::Copy, &[Operand::Const(value)]) = (kind, &operands[..]) {
                found(snapshot.types[&results[0]], value, "Meaning::operands")?;
            }
        }
        for (&var, &ty) in snapshot.types.iter().filter(|(var, _)| !snapshot.is_set_outside(var)) {
            if let Some(value) = ask!(Meaning::initial_value(f, var)) {
                found(ty, value, "Meaning::initial_value")?;
            }
        }
        Ok(samples)
    }

    pub(super) fn of(&self, ty: F::Type) -> &[F::Const] {
        self.constants.get(&ty).map_or(&[], Vec::as_slice)
    }

    /// Lists of constants that could be the operands of `statement`.
    pub(super) fn operands(
        &self,
        snapshot: &Snapshot<F>,
        statement: &StatementOf<F>,
    ) -> Vec<Vec<F::Const>> {
        product(statement.operands().iter().map(|operand| match operand {
            Operand::Var(var) => self.of(snapshot.types[var]),
            Operand::Const(value) => std::slice::from_ref(value),
        }))
    }
}

/// The ways to take one of each of `choices`: all, or an even spread of them.
pub(super) fn product<'a, T: Copy + 'a>(choices: impl Iterator<Item = &'a [T]>) -> Vec<Vec<T>> {
    choices.fold(vec![Vec::new()], |lists, choice| {
        let longer = |list| choice.iter().map(move |&item| [list, &[item][..]].concat());
        let step = (lists.len() * choice.len()).div_ceil(LISTS).max(1);
        lists.iter().map(Vec::as_slice).flat_map(longer).step_by(step).collect()
    })
}

/// The width of `ty`, if it is an integer.
pub(super) fn width<F: Meaning>(f: &F, ty: F::Type) -> Verdict<Option<Width>> {
    let Some(bits) = ask!(Meaning::int_width(f, ty)) else { return Ok(None) };
    require!((1..=64).contains(&bits), "Meaning::int_width", "is {bits} for {ty:?}, not 1 to 64");
    Ok(Some(Width(bits)))
}

/// The constants at the edges of `ty`, if it is an integer.
fn integers<F: Meaning>(f: &F, ty: F::Type) -> Verdict<Vec<F::Const>> {
    let Some(width) = width(f, ty)? else { return Ok(Vec::new()) };
    let (min, max, top) = (width.min(), width.max(), i64::from(width.0) - 1);
    let mut constants = Vec::new();
    for int in [3, 0, 1, -1, 2, -7, 100, top, max / 3, max - 1, max, min + 1, min] {
        let int = width.wrap(int);
        let Some(value) = ask!(Meaning::int_const(f, ty, int)) else { continue };
        let back = ask!(Meaning::to_int(f, value));
        let is_unsigned = back.is_some_and(|back| back > max && width.wrap(back) == int);
        require!(!is_unsigned, "Meaning::to_int", "does not sign-extend {value:?}, of {ty:?}");
        require!(
            back == Some(int),
            "Meaning::int_const",
            "makes {value:?} of {int} in {ty:?}, for which `to_int` gives {back:?}"
        );
        require!(
            ask!(Meaning::is_true(f, value)) != Some(int == 0),
            "Meaning::is_true",
            "is {} for {value:?}, but an integer is true unless it is 0",
            int == 0
        );
        constants.extend((!constants.contains(&value)).then_some(value));
    }
    Ok(constants)
}

/// Checks that `value`, which `method` gave, is a constant of `ty`, as far as that can be told.
pub(super) fn belongs<F: Meaning>(
    f: &F,
    value: F::Const,
    ty: F::Type,
    method: &'static str,
) -> Verdict {
    let Some(width @ Width(bits)) = width(f, ty)? else { return Ok(()) };
    let Some(int) = ask!(Meaning::to_int(f, value)) else { return Ok(()) };
    require!(
        width.holds(int.into()),
        method,
        "gives {value:?} for {ty:?}, which `to_int` puts beyond its `int_width` of {bits}"
    );
    let same = ask!(Meaning::int_const(f, ty, int)).unwrap_or(value);
    require!(same == value, method, "gives {value:?} for {ty:?}, but `int_const` makes {same:?}");
    Ok(())
}

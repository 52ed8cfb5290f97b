//! Strength reduction of induction variables.
//!
//! ```text
//!                             s = 4 * i
//! L: i = i + 1          =>    L: s = s + 4; i = i + 1
//!    p = 4 * i                   p = s
//! ```
//!
//! Safe in wrapping arithmetic, as the new variable is stepped wherever its basis is, and the loop
//! changes nothing else that it depends on. It is done where the host's costs show a gain.

use rustc_hash::FxHashMap;

use crate::analysis::{InductionVariable, Polynomial, find_induction_variables};
use crate::host::{Block, Editing, Inst, IntOp, Kind, Operand, Refused, Statement};
use crate::optimizer::Place;
use crate::support::{Census, Frequencies, LoopWrites, Width};
use crate::{Context, Editor};

/// The most steps of a basis that are followed.
const STEPS: usize = 8;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    if cx.loops().iter().len() == 0 {
        return;
    }
    let loops = cx.enterable_loops();
    let (census, frequencies, is_defined) = (cx.census(), cx.frequencies(), cx.is_defined());
    // Outer loops go first: they would not know of a new preheader inside them.
    for it in loops.iter().filter(|it| it.entries().next().is_some()) {
        let function = cx.function();
        let variables = find_induction_variables(
            function,
            &census,
            it,
            &LoopWrites::new(function, &census, it),
        );
        let mut steps = FxHashMap::<_, Vec<&InductionVariable>>::default();
        variables
            .iter()
            .filter(|iv| iv.is_basic())
            .for_each(|iv| steps.entry(iv.basis).or_default().push(iv));
        let mut preheader = None;
        for (family, saving) in families(function, &census, &frequencies, &variables) {
            let (function, iv) = (cx.function(), family[0]);
            let steps = &steps[&iv.basis];
            let amounts = steps.iter().flat_map(|step| step.offset.vars());
            let mut inputs = iv
                .scale
                .vars()
                .chain(iv.offset.vars())
                .chain(iv.address)
                .chain([iv.basis])
                .chain(amounts);
            let setup = 2 + 2 * iv.offset.terms().count() + usize::from(iv.address.is_some());
            let price = steps.iter().map(|step| frequencies.of(step.block)).sum::<f64>()
                + setup as f64 * frequencies.entering(it);
            if saving > price && steps.len() <= STEPS && inputs.all(|var| is_defined(function, var))
            {
                let used = cx.change("stepped by addition", Some(iv.inst), |edit| {
                    let block = preheader.map_or_else(|| edit.preheader(it), Ok)?;
                    reduce(edit, block, &family, steps).map(|()| block)
                });
                preheader = preheader.or(used);
                // An abandoned change may have split an entry, so the loop's entries are unknown.
                if preheader.is_none() {
                    break;
                }
            }
        }
    }
}

/// The derived variables that other code reads, grouped by their value, each group with the time that
/// is spent on it alone.
fn families<'a, F: Editing>(
    function: &F,
    census: &Census,
    frequencies: &Frequencies,
    variables: &'a [InductionVariable],
) -> Vec<(Vec<&'a InductionVariable>, f64)> {
    let derived = || variables.iter().filter(|iv| !iv.is_basic() && iv.scale.constant() != Some(0));
    let mut readers = FxHashMap::<Inst, u32>::default();
    derived().flat_map(|iv| &iv.inputs).for_each(|&input| *readers.entry(input).or_default() += 1);
    let (mut times, mut numbers) = (FxHashMap::<Inst, f64>::default(), FxHashMap::default());
    let mut families: Vec<(Vec<&InductionVariable>, f64)> = Vec::new();
    for iv in derived() {
        let Kind::Apply(op) = function.kind(iv.inst) else { continue };
        let inputs: f64 = iv.inputs.iter().filter_map(|input| times.get(input)).sum();
        let time = frequencies.of(iv.block) * f64::from(function.cost(op)) + inputs;
        let (uses, readers) =
            (census.use_count(iv.var), readers.get(&iv.inst).copied().unwrap_or(0));
        if (uses, readers) == (1, 1) {
            times.insert(iv.inst, time);
        } else if uses > readers {
            let number = *numbers
                .entry((iv.basis, &iv.scale, &iv.offset, iv.address))
                .or_insert(families.len());
            families.resize(families.len().max(number + 1), (Vec::new(), 0.0));
            let copy = if census.is_stable(iv.var) { 0.0 } else { f64::from(function.copy_cost()) };
            families[number].0.push(iv);
            families[number].1 += time - copy * frequencies.of(iv.block);
        }
    }
    families
}

/// Keeps the value of `family` in a new variable, which follows the `steps` of its basis.
fn reduce<F: Editing>(
    edit: &mut Editor<'_, F>,
    preheader: Block,
    family: &[&InductionVariable],
    steps: &[&InductionVariable],
) -> Result<(), Refused> {
    let (function, iv, place) = (edit.function(), family[0], Place::end_of(preheader));
    let ty = function.var_type(iv.basis);
    let width = Width::of(function, ty).ok_or(Refused)?;
    let advance = match (iv.address, function.kind(iv.inst)) {
        (Some(_), Kind::Apply(offset)) => offset,
        _ => edit.int_op(IntOp::Add, ty)?,
    };
    let stepped = edit.new_var(function.var_type(iv.var))?;
    let start =
        iv.scale.times(&Polynomial::var(iv.basis), width).and_then(|it| it.plus(&iv.offset, width));
    let start = edit.evaluate(place, ty, &start.ok_or(Refused)?)?;
    let first = match iv.address {
        Some(address) => {
            Statement::new([stepped], Kind::Apply(advance), [Operand::Var(address), start])
        }
        None => Statement::copy(stepped, start),
    };
    edit.insert(preheader, None, &first)?;
    for step in steps {
        let amount =
            edit.evaluate(place, ty, &iv.scale.times(&step.offset, width).ok_or(Refused)?)?;
        let update =
            Statement::new([stepped], Kind::Apply(advance), [Operand::Var(stepped), amount]);
        edit.insert(step.block, Some(step.inst), &update)?;
    }
    family.iter().try_for_each(|iv| edit.replace_by_copy(iv.inst, Operand::Var(stepped)))
}

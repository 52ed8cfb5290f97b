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

use crate::analysis::{
    DefUse, Frequencies, InductionVariable, Initialisation, Loop, Polynomial,
    find_induction_variables,
};
use crate::body::{Body, Operand};
use crate::collections::Numbering;
use crate::host::{Block, Editing, Inst, IntOp, Meaning, Refused, Var};
use crate::transform::{BodyEditor, PassContext, Place};

/// The most steps of a basis that are followed.
const STEPS: usize = 8;

pub(crate) fn run(cx: &mut PassContext) {
    if cx.loops().iter().len() == 0 {
        return;
    }
    let loops = cx.enterable_loops();
    let (def_use, writes, frequencies) = (cx.def_use(), cx.loop_writes(), cx.frequencies());
    let initialisation = Initialisation::new(cx);
    // Outer loops go first: they would not know of a new preheader inside them.
    for the_loop in loops.iter().filter(|each| each.entries().next().is_some()) {
        let variables = find_induction_variables(cx.body(), &writes, the_loop, Loop::LEVELS);
        let mut steps = FxHashMap::<Var, Vec<&InductionVariable>>::default();
        let basic = variables.iter().filter(|iv| iv.is_basic());
        basic.for_each(|iv| steps.entry(iv.basis).or_default().push(iv));
        let mut preheader = None;
        for (family, saving) in families(cx.body(), &def_use, &frequencies, &variables) {
            let (iv, steps) = (family[0], &steps[&family[0].basis]);
            let Some(terms) = Terms::new(cx.body(), iv, steps) else { continue };
            let amounts = terms.amounts.iter().flat_map(Polynomial::vars);
            let mut inputs = terms.start.vars().chain(amounts).chain(iv.address);
            let setup = 2 + 2 * iv.offset.terms().count() + usize::from(iv.address.is_some());
            let price = steps.iter().map(|step| frequencies.of(step.block)).sum::<f64>()
                + setup as f64 * frequencies.entering(the_loop);
            if saving <= price || !inputs.all(|var| initialisation.is_defined(cx, the_loop, var)) {
                continue;
            }
            let used = cx.change("stepped by addition", Some(iv.inst), |edit| {
                let block = preheader.map_or_else(|| edit.preheader(the_loop), Ok)?;
                reduce(edit, block, &family, steps, &terms).map(|()| block)
            });
            preheader = preheader.or(used);
            // A refused change may have split an entry, so the loop's entries are no longer known.
            if preheader.is_none() {
                break;
            }
        }
    }
}

/// The value of a derived variable on entry to its loop, and what each step of its basis adds to it.
struct Terms {
    start: Polynomial,
    amounts: Vec<Polynomial>,
}

impl Terms {
    /// `None` if they are too many or too long.
    fn new(body: &Body, iv: &InductionVariable, steps: &[&InductionVariable]) -> Option<Self> {
        let width = body.width(iv.basis).filter(|_| steps.len() <= STEPS)?;
        let start = iv.scale.times(&Polynomial::var(iv.basis), width)?.plus(&iv.offset, width)?;
        let amounts = steps.iter().map(|step| iv.scale.times(&step.offset, width));
        Some(Self { start, amounts: amounts.collect::<Option<_>>()? })
    }
}

/// The derived variables that other code reads, grouped by their value, each group with the time that
/// is spent on it alone.
fn families<'a>(
    body: &Body,
    def_use: &DefUse,
    frequencies: &Frequencies,
    variables: &'a [InductionVariable],
) -> Vec<(Vec<&'a InductionVariable>, f64)> {
    let derived = || variables.iter().filter(|iv| !iv.is_basic() && iv.scale.constant() != Some(0));
    let mut readers = FxHashMap::<Inst, u32>::default();
    derived().flat_map(|iv| &iv.inputs).for_each(|&input| *readers.entry(input).or_default() += 1);
    let (mut times, mut numbers) = (FxHashMap::<Inst, f64>::default(), Numbering::default());
    let mut families: Vec<(Vec<&InductionVariable>, f64)> = Vec::new();
    for iv in derived() {
        let Some(op) = body.op_of(iv.inst) else { continue };
        let inputs: f64 = iv.inputs.iter().filter_map(|input| times.get(input)).sum();
        let time = frequencies.of(iv.block) * f64::from(body.cost(op)) + inputs;
        let (uses, readers) = (body.use_count(iv.var), readers.get(&iv.inst).copied().unwrap_or(0));
        if (uses, readers) == (1, 1) {
            times.insert(iv.inst, time);
        } else if uses > readers {
            let number = numbers.number((iv.basis, &iv.scale, &iv.offset, iv.address));
            families.resize(families.len().max(number + 1), (Vec::new(), 0.0));
            let copy = if def_use.is_stable(iv.var) { 0.0 } else { f64::from(body.copy_cost()) };
            families[number].0.push(iv);
            families[number].1 += time - copy * frequencies.of(iv.block);
        }
    }
    families
}

/// Keeps the value of `family` in a new variable, which follows the `steps` of its basis.
fn reduce(
    edit: &mut BodyEditor,
    preheader: Block,
    family: &[&InductionVariable],
    steps: &[&InductionVariable],
    terms: &Terms,
) -> Result<(), Refused> {
    let (body, iv, place) = (edit.function(), family[0], Place::end_of(preheader));
    let ty = body.var_type(iv.basis);
    let offset = body.op_of(iv.inst).filter(|_| iv.address.is_some());
    let advance = offset.map_or_else(|| edit.int_op(IntOp::Add, ty), Ok)?;
    let stepped = edit.new_var_like(iv.var)?;
    let start = edit.evaluate(place, ty, &terms.start)?;
    match iv.address {
        Some(address) => edit.apply(place, stepped, advance, [Operand::Var(address), start])?,
        None => edit.copy(place, stepped, start)?,
    }
    for (step, amount) in steps.iter().zip(&terms.amounts) {
        let operands = [Operand::Var(stepped), edit.evaluate(place, ty, amount)?];
        edit.apply(Place::before(edit.function(), step.inst), stepped, advance, operands)?;
    }
    family.iter().try_for_each(|iv| edit.replace_by_copy(iv.inst, Operand::Var(stepped)))
}

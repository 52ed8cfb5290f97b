//! Basic and derived induction variables.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Analyses, Loop, LoopWrites, Loops, Polynomial};
use crate::body::{Body, Kind, Operand, Role};
use crate::host::{Block, Graph, Inst, IntOp, Meaning, Var, Variables, Width};

/// An assignment in a loop that leaves its variable at `scale * basis + offset`: ⟨i, c, d⟩.
///
/// A basic variable, which the loop only ever steps by invariant amounts, is its own basis, and each
/// step is one of these with that amount as its offset.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InductionVariable {
    /// The variable assigned.
    pub var: Var,
    /// The block of the assignment.
    pub block: Block,
    /// The assignment.
    pub inst: Inst,
    /// A basic induction variable, as it is just before the assignment.
    pub basis: Var,
    /// What the basis is multiplied by.
    pub scale: Polynomial,
    /// What is added to that.
    pub offset: Polynomial,
    /// For a pointer: the invariant address that the sum is an offset from.
    pub address: Option<Var>,
    /// The assignments that this is computed from.
    pub(crate) inputs: SmallVec<[Inst; 2]>,
}

impl InductionVariable {
    /// Whether this is a step of a basic induction variable.
    pub fn is_basic(&self) -> bool {
        self.var == self.basis
    }
}

/// The induction variables of each loop.
#[doc = crate::example!("let variables = InductionVariables::new(&function, &Loops::new(&function));
let [product, step] = variables.of(head) else { panic!() };
assert_eq!((product.var, product.basis, product.scale.constant()), (p, i, Some(4)));
assert!(step.is_basic() && step.offset.constant() == Some(1));")]
#[derive(Clone, Debug)]
pub struct InductionVariables(FxHashMap<Block, Vec<InductionVariable>>);

impl InductionVariables {
    /// The induction variables of all `loops` of `function`.
    pub fn new(function: &impl Meaning, loops: &Loops) -> Self {
        Analyses::of(function, |analyses| {
            let writes = LoopWrites::new(analyses, loops);
            let of_loop = |the_loop| find(analyses.body(), &writes, the_loop, usize::MAX);
            Self(loops.iter().map(|the_loop| (the_loop.header(), of_loop(the_loop))).collect())
        })
    }

    /// Those of the loop of `header`, each after those that it is computed from.
    pub fn of(&self, header: Block) -> &[InductionVariable] {
        self.0.get(&header).map_or(&[], Vec::as_slice)
    }
}

/// A value as `address + scale * basis + offset`. Without a basis it is invariant.
#[derive(Clone, Debug, Default)]
struct Form {
    basis: Option<Var>,
    scale: Polynomial,
    offset: Polynomial,
    address: Option<Var>,
}

impl Form {
    fn invariant(offset: Polynomial) -> Self {
        Self { offset, ..Self::default() }
    }

    fn plus(&self, other: &Self, width: Width) -> Option<Self> {
        let basis = self.basis.or(other.basis);
        other.basis.is_none_or(|theirs| Some(theirs) == basis).then_some(())?;
        let scale = self.scale.plus(&other.scale, width)?;
        Some(Self { basis, scale, offset: self.offset.plus(&other.offset, width)?, ..*self })
    }

    fn times(&self, factor: &Polynomial, width: Width) -> Option<Self> {
        let scale = self.scale.times(factor, width)?;
        Some(Self { scale, offset: self.offset.times(factor, width)?, ..*self })
    }
}

/// One walk through a loop, in which any variable that it writes is tried as a basis.
struct Walk<'a> {
    body: &'a Body<'a>,
    writes: &'a LoopWrites,
    the_loop: Loop<'a>,
    /// The last assignment of each variable, if it has a form, and the age of its basis then.
    forms: FxHashMap<Var, (Form, Inst, usize)>,
    /// The age of each variable: how many writes of it the walk has passed.
    ages: FxHashMap<Var, usize>,
    /// The block of the current instruction, and the assignments that its form builds on.
    block: Block,
    inputs: SmallVec<[Inst; 2]>,
}

/// The induction variables of one loop, in its blocks and those up to `levels` of loops below.
pub(crate) fn find(
    body: &Body,
    writes: &LoopWrites,
    the_loop: Loop,
    levels: usize,
) -> Vec<InductionVariable> {
    let (forms, ages, inputs) = Default::default();
    let mut walk = Walk { body, writes, the_loop, forms, ages, block: the_loop.header(), inputs };
    let (mut found, mut steps) = (Vec::new(), FxHashMap::<Var, usize>::default());
    for inst in the_loop.blocks_within(levels).flat_map(|block| body.instructions(block)) {
        walk.block = body.block_of(inst);
        let (form, block, inputs) =
            (walk.evaluate(inst), walk.block, std::mem::take(&mut walk.inputs));
        for &var in body.writes(inst) {
            walk.forms.remove(&var);
            *walk.ages.entry(var).or_default() += 1;
        }
        let Some((var, form)) = body.defs(inst).next().zip(form) else { continue };
        if form.basis != Some(var) {
            let age = form.basis.map_or(0, |basis| walk.age(basis));
            walk.forms.insert(var, (form.clone(), inst, age));
        } else if form.scale.constant() == Some(1) {
            *steps.entry(var).or_default() += 1;
        }
        let Form { basis: Some(basis), scale, offset, address } = form else { continue };
        found.push(InductionVariable { var, block, inst, basis, scale, offset, address, inputs });
    }
    let is_only_stepped =
        |var| steps.get(&var).is_some_and(|&count| writes.count(the_loop, var) == Some(count));
    found.retain(|iv| is_only_stepped(iv.basis));
    found
}

impl Walk<'_> {
    fn age(&self, var: Var) -> usize {
        self.ages.get(&var).copied().unwrap_or(0)
    }

    /// The form of the result of `inst`.
    fn evaluate(&mut self, inst: Inst) -> Option<Form> {
        use IntOp::{Add, Mul, Neg, Shl, Sub};
        let (body, operands) = (self.body, self.body.operands(inst));
        let (op, width) = match body.role_of(inst) {
            Role::Int(op @ (Add | Sub | Mul | Shl | Neg), ty) => (Some(op), Width::of(body, ty)),
            Role::Offset => {
                return self.evaluate_offset(operands.first()?.var()?, *operands.get(1)?);
            }
            _ if body.kind(inst) == Kind::Copy => (None, body.width(body.result(inst)?)),
            _ => return None,
        };
        let width = width.filter(|width| width.0 > 1)?;
        let left = self.read(*operands.first()?)?;
        let mut right = || self.read(*operands.get(1)?);
        match op {
            None => Some(left),
            Some(Add) => left.plus(&right()?, width),
            Some(Sub) => left.plus(&right()?.times(&Polynomial::int(-1), width)?, width),
            Some(Neg) => left.times(&Polynomial::int(-1), width),
            Some(Shl) => {
                let count = right().filter(|form| form.basis.is_none())?.offset.constant()?;
                left.times(&Polynomial::int(width.shifts_by(count).then(|| 1 << count)?), width)
            }
            Some(_) => match right()? {
                right if right.basis.is_none() => left.times(&right.offset, width),
                right => right.times(&left.offset, width).filter(|_| left.basis.is_none()),
            },
        }
    }

    fn evaluate_offset(&mut self, address: Var, distance: Operand) -> Option<Form> {
        let start = match self.writes.spares(self.the_loop, address) {
            true => Form { address: Some(address), ..Form::default() },
            false => self.known(address).filter(|form| form.address.is_some())?,
        };
        let sum = start.plus(&self.read(distance)?, Width(64))?;
        // Narrower distances wrap sooner than the addresses that they add up to.
        (self.body.width(sum.basis?) == Some(Width(64))).then_some(sum)
    }

    /// The form of an integer operand.
    fn read(&mut self, operand: Operand) -> Option<Form> {
        if let Some(value) = self.writes.def_use.int(self.body, operand) {
            return Some(Form::invariant(Polynomial::int(value)));
        }
        let var = operand.var()?;
        if self.writes.spares(self.the_loop, var) {
            return Some(Form::invariant(Polynomial::var(var)));
        }
        let own = || Form { basis: Some(var), scale: Polynomial::int(1), ..Form::default() };
        Some(self.known(var).filter(|form| form.address.is_none()).unwrap_or_else(own))
    }

    /// The form that `var` was given, if it is sure to be the last and its basis has not moved since.
    fn known(&mut self, var: Var) -> Option<Form> {
        let (form, inst, age) = self.forms.get(&var)?;
        // Outside inner cycles, the walk meets the writes of a path in their order.
        let is_own = |inst| self.the_loop.owns(self.body.block_of(inst));
        let is_in_order = |basis| {
            let writes = self.writes.of(self.the_loop, basis);
            !self.the_loop.holds_irreducible_cycle()
                && writes.len() <= 8
                && writes.iter().all(|write| write.inst.is_some_and(is_own))
        };
        let reaches = self.body.block_of(*inst) == self.block
            || (self.writes.def_use.is_stable(var) && form.basis.is_none_or(is_in_order));
        let is_fresh = form.basis.is_none_or(|basis| self.age(basis) == *age);
        (reaches && is_fresh).then_some(())?;
        self.inputs.push(*inst);
        Some(form.clone())
    }
}

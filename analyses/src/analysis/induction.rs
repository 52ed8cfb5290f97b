//! Basic and derived induction variables.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Analyses, DefUse, Loop, LoopWrites, Loops, Polynomial};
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
            let (body, def_use) = (analyses.body(), analyses.def_use());
            let writes = LoopWrites::new(analyses, loops);
            let of_loop = |the_loop| find(body, &def_use, &writes, the_loop, usize::MAX);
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
        let (scale, offset) =
            (self.scale.plus(&other.scale, width)?, self.offset.plus(&other.offset, width)?);
        (other.basis.is_none_or(|theirs| Some(theirs) == basis)).then_some(Self {
            basis,
            scale,
            offset,
            address: self.address,
        })
    }

    fn times(&self, factor: &Polynomial, width: Width) -> Option<Self> {
        Some(Self {
            scale: self.scale.times(factor, width)?,
            offset: self.offset.times(factor, width)?,
            ..*self
        })
    }
}

/// One walk through a loop, in which any variable that it writes is tried as a basis.
struct Walk<'a> {
    body: &'a Body<'a>,
    def_use: &'a DefUse,
    writes: &'a LoopWrites,
    the_loop: Loop<'a>,
    /// The last assignment of each variable, if it has a form, and the age of its basis then.
    forms: FxHashMap<Var, (Form, Inst, usize)>,
    /// The age of each variable: how many writes of it the walk has passed.
    ages: FxHashMap<Var, usize>,
}

/// The induction variables of one loop, in its blocks and those up to `levels` of loops below.
pub(crate) fn find(
    body: &Body,
    def_use: &DefUse,
    writes: &LoopWrites,
    the_loop: Loop<'_>,
    levels: usize,
) -> Vec<InductionVariable> {
    let (forms, ages) = Default::default();
    let mut walk = Walk { body, def_use, writes, the_loop, forms, ages };
    let mut found = Vec::new();
    let mut steps = FxHashMap::<Var, usize>::default();
    for block in the_loop.blocks_within(levels) {
        for inst in body.instructions(block) {
            let mut inputs = SmallVec::new();
            let form = walk.evaluate(block, inst, &mut inputs);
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
            if let Form { basis: Some(basis), scale, offset, address } = form {
                found.push(InductionVariable {
                    var,
                    block,
                    inst,
                    basis,
                    scale,
                    offset,
                    address,
                    inputs,
                });
            }
        }
    }
    found.retain(|iv| {
        steps
            .get(&iv.basis)
            .copied()
            .is_some_and(|count| writes.count(the_loop, iv.basis) == Some(count))
    });
    found
}

impl Walk<'_> {
    fn age(&self, var: Var) -> usize {
        self.ages.get(&var).copied().unwrap_or(0)
    }

    /// The form of the result of `inst`. Adds the assignments that it builds on to `inputs`.
    fn evaluate(&self, block: Block, inst: Inst, inputs: &mut SmallVec<[Inst; 2]>) -> Option<Form> {
        let body = self.body;
        let mut operands = body.operands(inst).iter().copied();
        let (op, ty) = match body.kind(inst) {
            Kind::Copy => (None, body.var_type(body.defs(inst).next()?)),
            Kind::Apply(op) => match body.role(op) {
                Role::Int(
                    op @ (IntOp::Add | IntOp::Sub | IntOp::Mul | IntOp::Shl | IntOp::Neg),
                    ty,
                ) => (Some(op), ty),
                Role::Offset => return self.evaluate_offset(block, inst, inputs),
                _ => return None,
            },
            _ => return None,
        };
        let width = Width::of(body, ty).filter(|width| width.0 > 1)?;
        let left = self.read(block, operands.next()?, inputs)?;
        let mut right = || self.read(block, operands.next()?, inputs);
        match op {
            None => Some(left),
            Some(IntOp::Add) => left.plus(&right()?, width),
            Some(IntOp::Sub) => left.plus(&right()?.times(&Polynomial::int(-1), width)?, width),
            Some(IntOp::Neg) => left.times(&Polynomial::int(-1), width),
            Some(IntOp::Shl) => {
                let count = right().filter(|form| form.basis.is_none())?.offset.constant()?;
                left.times(&Polynomial::int(width.shifts_by(count).then(|| 1 << count)?), width)
            }
            Some(_) => match right()? {
                right if right.basis.is_none() => left.times(&right.offset, width),
                right => right.times(&left.offset, width).filter(|_| left.basis.is_none()),
            },
        }
    }

    fn evaluate_offset(
        &self,
        block: Block,
        inst: Inst,
        inputs: &mut SmallVec<[Inst; 2]>,
    ) -> Option<Form> {
        let mut operands = self.body.operands(inst).iter().copied();
        let (address, distance) = (operands.next()?.var()?, operands.next()?);
        let start = match self.writes.of(self.the_loop, address) {
            [] => Form { address: Some(address), ..Form::default() },
            _ => self.known(block, address, inputs).filter(|form| form.address.is_some())?,
        };
        let distance = self.read(block, distance, inputs)?;
        // Narrower distances wrap sooner than the addresses that they add up to.
        let is_wide = |var| Width::of(self.body, self.body.var_type(var)) == Some(Width(64));
        start.plus(&distance, Width(64)).filter(|form| form.basis.is_some_and(is_wide))
    }

    /// The form of an integer operand.
    fn read(
        &self,
        block: Block,
        operand: Operand,
        inputs: &mut SmallVec<[Inst; 2]>,
    ) -> Option<Form> {
        if let Some(value) = self.def_use.int(self.body, operand) {
            return Some(Form::invariant(Polynomial::int(value)));
        }
        let var = operand.var()?;
        if self.writes.of(self.the_loop, var).is_empty() {
            return Some(Form::invariant(Polynomial::var(var)));
        }
        let own = || Form { basis: Some(var), scale: Polynomial::int(1), ..Form::default() };
        Some(
            self.known(block, var, inputs)
                .filter(|form| form.address.is_none())
                .unwrap_or_else(own),
        )
    }

    /// The form that `var` was given, if it is sure to be the last and its basis has not moved since.
    fn known(&self, block: Block, var: Var, inputs: &mut SmallVec<[Inst; 2]>) -> Option<Form> {
        let (form, inst, age) = self.forms.get(&var)?;
        // Outside inner cycles, the walk meets the writes of a path in their order.
        let is_own = |inst| self.the_loop.owns(self.body.block_of(inst));
        let is_in_order = |basis| {
            let writes = self.writes.of(self.the_loop, basis);
            !self.the_loop.holds_irreducible_cycle()
                && writes.len() <= 8
                && writes.iter().all(|write| write.inst.is_some_and(is_own))
        };
        let reaches = self.body.block_of(*inst) == block
            || (self.def_use.is_stable(var) && form.basis.is_none_or(is_in_order));
        let is_fresh = form.basis.is_none_or(|basis| self.age(basis) == *age);
        (reaches && is_fresh).then(|| {
            inputs.push(*inst);
            form.clone()
        })
    }
}

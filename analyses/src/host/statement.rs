//! An instruction, as the optimizer and a host tell it to each other.

use smallvec::SmallVec;

use super::Var;

/// What an instruction takes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand<C> {
    /// The value of a variable.
    Var(Var),
    /// An immediate.
    Const(C),
}

impl<C> Operand<C> {
    /// The variable, if this is one.
    pub fn var(self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(var),
            Self::Const(_) => None,
        }
    }

    /// The immediate, if this is one.
    pub fn constant(self) -> Option<C> {
        match self {
            Self::Var(_) => None,
            Self::Const(value) => Some(value),
        }
    }
}

/// The form of an instruction, over the host's operators `O`.
///
/// All but the first two are terminators, and stand last in their block. A block without one falls
/// into its only successor or, if it has none, returns nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind<O> {
    /// The one result is the one operand, a variable of the same type or a constant.
    Copy,
    /// Applies an operator to the operands, for any number of results: arithmetic, a load, a call.
    Apply(O),
    /// Goes to the only successor.
    Jump,
    /// Goes to successor 0 if the one operand is true, else to successor 1.
    Branch,
    /// Like `Branch`, on the result of a pure operator applied to the operands: `if a < b`.
    BranchOn(O),
    /// Goes to the successor that the one operand numbers, or to the last if there is none such,
    /// as for a negative one.
    Switch,
    /// Returns the operands.
    Return,
    /// Any other terminator. It may have results, effects and any number of successors.
    Terminator(O),
}

impl<O> Kind<O> {
    /// Whether this ends a block.
    pub fn is_terminator(&self) -> bool {
        !matches!(self, Self::Copy | Self::Apply(_))
    }
}

/// A whole instruction, over the host's operators `O` and constants `C`. The optimizer hands one to
/// [`Editing`](super::Editing), and the host builds its own instruction from it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement<O, C> {
    pub(crate) kind: Kind<O>,
    pub(crate) results: SmallVec<[Var; 2]>,
    pub(crate) operands: SmallVec<[Operand<C>; 2]>,
    pub(crate) origin: Option<u32>,
}

impl<O: Copy, C: Copy> Statement<O, C> {
    /// `results = kind(operands)`.
    pub fn new(
        results: impl IntoIterator<Item = Var>,
        kind: Kind<O>,
        operands: impl IntoIterator<Item = Operand<C>>,
    ) -> Self {
        // For so few items, pushing is quicker than collecting.
        let mut new =
            Self { kind, results: SmallVec::new(), operands: SmallVec::new(), origin: None };
        results.into_iter().for_each(|var| new.results.push(var));
        operands.into_iter().for_each(|operand| new.operands.push(operand));
        new
    }

    /// `result = source`.
    pub fn copy(result: Var, source: Operand<C>) -> Self {
        Self::new([result], Kind::Copy, [source])
    }

    /// An unconditional jump.
    #[must_use]
    pub fn jump() -> Self {
        Self::new([], Kind::Jump, [])
    }

    /// Its form.
    pub fn kind(&self) -> Kind<O> {
        self.kind
    }

    /// The variables that it assigns.
    pub fn results(&self) -> &[Var] {
        &self.results
    }

    /// What it takes in.
    pub fn operands(&self) -> &[Operand<C>] {
        &self.operands
    }

    /// Its results, by value: an adapter that turns its instructions into statements can answer
    /// [`defs`](super::Variables::defs) with this.
    pub fn into_results(self) -> impl Iterator<Item = Var> {
        self.results.into_iter()
    }

    /// Its operands, by value, to answer [`operands`](super::Meaning::operands) with.
    pub fn into_operands(self) -> impl Iterator<Item = Operand<C>> {
        self.operands.into_iter()
    }

    /// The [`origin`](super::Meaning::origin) of the instruction that this was made from, if any.
    pub fn origin(&self) -> Option<u32> {
        self.origin
    }

    /// The same statement, over other names for operators and constants.
    pub(crate) fn map<P, D>(
        &self,
        op: impl Fn(O) -> P,
        constant: impl Fn(C) -> D,
    ) -> Statement<P, D> {
        let kind = match self.kind {
            Kind::Apply(own) => Kind::Apply(op(own)),
            Kind::BranchOn(own) => Kind::BranchOn(op(own)),
            Kind::Terminator(own) => Kind::Terminator(op(own)),
            Kind::Copy => Kind::Copy,
            Kind::Jump => Kind::Jump,
            Kind::Branch => Kind::Branch,
            Kind::Switch => Kind::Switch,
            Kind::Return => Kind::Return,
        };
        let mut operands = SmallVec::new();
        for operand in &self.operands {
            operands.push(match *operand {
                Operand::Var(var) => Operand::Var(var),
                Operand::Const(value) => Operand::Const(constant(value)),
            });
        }
        Statement { kind, results: inline_copy(&self.results), operands, origin: self.origin }
    }

    /// The same statement, with `rename` applied to every variable that it reads.
    pub(crate) fn reading(mut self, mut rename: impl FnMut(Var) -> Var) -> Self {
        for operand in &mut self.operands {
            if let Operand::Var(var) = operand {
                *var = rename(*var);
            }
        }
        self
    }

    /// The same statement, with `rename` applied to every result.
    pub(crate) fn writing(mut self, mut rename: impl FnMut(Var) -> Var) -> Self {
        self.results.iter_mut().for_each(|var| *var = rename(*var));
        self
    }
}

/// `items` as a small vector. For so few, this is quicker than a call of `memcpy`.
#[inline]
pub(crate) fn inline_copy<T: Copy>(items: &[T]) -> SmallVec<[T; 2]> {
    match *items {
        [] => SmallVec::new(),
        [only] => SmallVec::from_buf_and_len([only; 2], 1),
        [first, second] => SmallVec::from_buf([first, second]),
        _ => SmallVec::from_slice(items),
    }
}

//! An instruction, as the optimizer and a host tell it to each other.

use smallvec::SmallVec;

use super::{Meaning, Var};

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

    /// The same operand, with its constant in another form.
    pub(crate) fn map<D>(self, convert: impl FnOnce(C) -> D) -> Operand<D> {
        match self {
            Self::Var(var) => Operand::Var(var),
            Self::Const(value) => Operand::Const(convert(value)),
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

    /// Its operator, if it has one.
    pub(crate) fn op(self) -> Option<O> {
        let (Self::Apply(op) | Self::BranchOn(op) | Self::Terminator(op)) = self else {
            return None;
        };
        Some(op)
    }

    /// Whether it chooses a successor, and does nothing else.
    pub(crate) fn is_choice(&self) -> bool {
        matches!(self, Self::Branch | Self::BranchOn(_) | Self::Switch)
    }

    /// The same kind, with its operator in another form.
    pub(crate) fn map<P>(self, convert: impl FnOnce(O) -> P) -> Kind<P> {
        match self {
            Self::Apply(op) => Kind::Apply(convert(op)),
            Self::BranchOn(op) => Kind::BranchOn(convert(op)),
            Self::Terminator(op) => Kind::Terminator(convert(op)),
            Self::Copy => Kind::Copy,
            Self::Jump => Kind::Jump,
            Self::Branch => Kind::Branch,
            Self::Switch => Kind::Switch,
            Self::Return => Kind::Return,
        }
    }
}

/// A statement of the host `F`.
pub(crate) type StatementOf<F> = Statement<<F as Meaning>::Op, <F as Meaning>::Const>;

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
        Self { kind, results: pushed(results), operands: pushed(operands), origin: None }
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
        op: impl FnOnce(O) -> P,
        mut constant: impl FnMut(C) -> D,
    ) -> Statement<P, D> {
        let operands = pushed(self.operands.iter().map(|operand| operand.map(&mut constant)));
        let (kind, results) = (self.kind.map(op), inline_copy(&self.results));
        Statement { kind, results, operands, origin: self.origin }
    }

    /// The same statement, on other operands.
    pub(crate) fn on(&self, operands: impl IntoIterator<Item = Operand<C>>) -> Self {
        Self { operands: pushed(operands), ..self.clone() }
    }

    /// The same statement, with `rename` applied to every variable that it reads.
    pub(crate) fn reading(mut self, mut rename: impl FnMut(Var) -> Var) -> Self {
        for operand in &mut self.operands {
            *operand = operand.var().map_or(*operand, |var| Operand::Var(rename(var)));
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

/// The same for an iterator, where pushing is quicker than collecting.
fn pushed<T>(items: impl IntoIterator<Item = T>) -> SmallVec<[T; 2]> {
    let mut vector = SmallVec::new();
    items.into_iter().for_each(|item| vector.push(item));
    vector
}

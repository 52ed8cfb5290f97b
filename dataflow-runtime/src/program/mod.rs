//! Analyses across functions, by the tabulation of Reps, Horwitz and Sagiv (IFDS).
//!
//! A distributive analysis is reachability in a graph with a node for each fact at each place, along
//! paths whose calls and returns match. That graph is far too large to build, so it is made sparse.
//! Each function is first scanned for the facts that each instruction asks about or removes. A fact
//! then goes straight to the next such instruction, and stops where nothing will ask about it.

mod path;
mod procedure;
mod results;
mod scan;
mod tabulation;

use alloc::vec::Vec;
use core::fmt;

pub use path::{Hop, HopKind};
pub use results::ProgramResults;

use crate::{Analysis, Block, Graph, Point, SolveError, State, Workspace};

/// A call with one of its callees, as the keys `enter` and `leave` are given it.
#[non_exhaustive]
pub struct Call<'a, Ir: Graph> {
    /// The instruction that calls.
    pub inst: Ir::Inst,
    /// Where it stands in the caller.
    pub at: Point,
    /// The function that it calls.
    pub callee: &'a Ir,
    /// The number of that function.
    pub function: usize,
    /// The block of the callee where facts cross: its entry, or one of its exits. Going forward,
    /// facts enter by the entry and leave by each exit, and going backward it is the other way.
    pub block: Block,
}

impl<Ir: Graph> Clone for Call<'_, Ir> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Ir: Graph> Copy for Call<'_, Ir> {}

impl<Ir: Graph> fmt::Debug for Call<'_, Ir> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { at, function, block, .. } = self;
        let mut call = f.debug_struct("Call");
        call.field("at", at)
            .field("function", function)
            .field("block", block)
            .finish_non_exhaustive()
    }
}

/// An [`Analysis`] that also says how facts cross calls. The attribute implements it where there is
/// a `callees` key.
///
/// Its `transfer` must be distributive: what it makes of a set is the union of what it makes of each
/// fact alone. That holds unless it tests for two facts together, or for the absence of one.
///
/// ```
/// use dataflow_runtime::{Block, Graph, Location, dataflow};
///
/// /// Straight-line code with one flag, which is shared with callees.
/// struct Function(Vec<Inst>);
///
/// #[derive(Clone, Copy, PartialEq)]
/// enum Inst { Raise, Lower, Call(usize) }
/// # impl Graph for Function {
/// #     type Inst = Inst;
/// #     fn block_count(&self) -> usize { 1 }
/// #     fn successors(&self, _: Block) -> impl Iterator<Item = Block> { std::iter::empty() }
/// #     fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = Inst> { self.0.iter().copied() }
/// # }
///
/// #[dataflow(
///     direction = forward, meet = union, ir = Function, facts = usize, count = |_| 1,
///     gen = |_, inst| (inst == Inst::Raise).then_some(0),
///     kill = |_, _| [0],
///     callees = |_, inst| if let Inst::Call(callee) = inst { Some(callee) } else { None },
///     enter = |_, _| [(0, 0)],
///     leave = |_, _| [(0, 0)],
/// )]
/// struct Raised;
///
/// let main = vec![Inst::Raise, Inst::Call(1), Inst::Lower, Inst::Call(1)];
/// let program = [Function(main), Function(vec![])];
/// let raised = Raised.analyze_program(&program, [0]);
/// assert!(raised.holds(0, 0, Location::After(Block::new(0), 1)));
/// assert!(!raised.holds(0, 0, Location::After(Block::new(0), 3)));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not say how facts cross the calls of `{Ir}`",
    note = "add `callees`, `enter` and `leave` to its `#[dataflow]`"
)]
pub trait ProgramAnalysis<Ir: Graph>: Analysis<Ir> {
    /// Gives `add` the number of each function that `inst` may call.
    fn callees(&self, ir: &Ir, inst: Ir::Inst, add: impl FnMut(usize));

    /// Gives `add` each fact of the caller `ir` that flows into the callee, with what it is there.
    #[inline]
    fn enter(&self, _ir: &Ir, _call: Call<'_, Ir>, _add: impl FnMut((Self::Fact, Self::Fact))) {}

    /// Gives `add` each fact of the callee that flows back to `ir`, with what it is there.
    #[inline]
    fn leave(&self, _ir: &Ir, _call: Call<'_, Ir>, _add: impl FnMut((Self::Fact, Self::Fact))) {}

    /// Carries `state` past a call whose callees are known.
    #[inline]
    fn bypass(&self, ir: &Ir, inst: Ir::Inst, at: Point, state: &mut impl State<Self::Fact>) {
        self.transfer(ir, inst, at, state);
    }

    /// Solves the analysis on `functions`, which are numbered from 0, within the memory limit of
    /// `workspace`. The program may start in any of the `roots`, with the facts of the boundary.
    ///
    /// # Errors
    ///
    /// If the facts that are reached do not fit in that limit.
    ///
    /// # Panics
    ///
    /// If a root is not the number of a function.
    fn try_analyze_program_in<'a>(
        &'a self,
        functions: impl IntoIterator<Item = &'a Ir>,
        roots: impl IntoIterator<Item = usize>,
        workspace: &mut Workspace,
    ) -> Result<ProgramResults<'a, Self, Ir>, SolveError> {
        let functions = functions.into_iter().collect();
        ProgramResults::solve(self, functions, &Vec::from_iter(roots), workspace)
    }

    /// Solves the analysis on `functions`, starting in any of the `roots`.
    ///
    /// # Panics
    ///
    /// Where [`try_analyze_program_in`](Self::try_analyze_program_in) panics, or gives an error with
    /// the default limits.
    #[must_use]
    #[track_caller]
    fn analyze_program<'a>(
        &'a self,
        functions: impl IntoIterator<Item = &'a Ir>,
        roots: impl IntoIterator<Item = usize>,
    ) -> ProgramResults<'a, Self, Ir> {
        match self.try_analyze_program_in(functions, roots, &mut Workspace::new()) {
            Ok(results) => results,
            Err(error) => panic!("{error}"),
        }
    }
}

//! Sparse analyses, which keep one state for each SSA value and follow def-use edges.
//!
//! This is Wegman and Zadeck's conditional constant propagation, over any lattice. The host does not
//! describe its def-use edges: the solver notes which values each instruction asks for, and runs it
//! again when one of them changes.

mod results;
mod solver;
mod values;

use core::hash::Hash;

pub use results::SparseResults;
pub use solver::analyze_sparse;
pub use values::Values;

use crate::{Edge, Graph, Lattice, LoopHead};

/// An analysis with `values`, on a function that is borrowed for `'a`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sparse analysis of `{Ir}`",
    note = "it needs `#[dataflow]` with `values`, and an `ir` that `{Ir}` fits"
)]
pub trait SparseAnalysis<'a, Ir: Graph> {
    /// Names one SSA value.
    type Value: Clone + Eq + Hash;
    /// What is known of one value.
    type State: Lattice;

    /// The name of the struct.
    const NAME: &'static str;

    /// Sets the values that no instruction defines.
    fn boundary(&'a self, ir: &'a Ir, values: &mut Values<Self::Value, Self::State>);

    /// Sets the results of `inst` from its operands.
    fn transfer(
        &'a self,
        ir: &'a Ir,
        inst: Ir::Inst,
        values: &mut Values<Self::Value, Self::State>,
    );

    /// Tells whether `edge` can be taken, and sets the values that it passes.
    #[inline]
    fn edge(&'a self, _ir: &'a Ir, _: Edge, _: &mut Values<Self::Value, Self::State>) -> bool {
        true
    }

    /// Takes the place of [`Lattice::join`] for a value that is carried around a loop.
    #[inline]
    fn widen_at(
        &'a self,
        _ir: &'a Ir,
        state: &mut Self::State,
        incoming: &Self::State,
        _: LoopHead,
    ) -> bool {
        state.widen_with(incoming, &[])
    }
}

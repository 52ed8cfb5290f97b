//! The second layer: what is read and written.

use std::iter;

use super::{Edge, Graph, Var};

/// An IR whose instructions read and write variables.
///
/// An instruction reads before it writes. A variable whose address is taken belongs in the
/// [`uses`](Self::uses) of whatever may read through a pointer, and in the
/// [`may_defs`](Self::may_defs) of whatever may write through one.
pub trait Variables: Graph {
    /// One more than the highest variable number.
    fn var_count(&self) -> usize;

    /// Every variable that `inst` may read, in any order, repeats allowed.
    fn uses(&self, inst: Self::Inst) -> impl Iterator<Item = Var>;

    /// The variables that `inst` always overwrites whole: its results, in order.
    fn defs(&self, inst: Self::Inst) -> impl Iterator<Item = Var>;

    /// The variables that `inst` writes only sometimes or in part, such as the globals that a call
    /// may assign.
    fn may_defs(&self, _inst: Self::Inst) -> impl Iterator<Item = Var> {
        iter::empty()
    }

    /// The variables that the caller sets, in the order of a call's operands.
    fn params(&self) -> impl Iterator<Item = Var> {
        iter::empty()
    }

    /// The variables that are visible outside: they hold a value on entry and are live at every
    /// exit. Where they can be seen after a trap, whatever may trap also [`uses`](Self::uses) them.
    fn visible(&self) -> impl Iterator<Item = Var> {
        iter::empty()
    }

    /// The variables read on `edge` alone: block arguments, or the inputs of phis.
    fn edge_uses(&self, _edge: Edge) -> impl Iterator<Item = Var> {
        iter::empty()
    }

    /// The variables written on `edge`, after all its reads: block parameters, or phis.
    fn edge_defs(&self, _edge: Edge) -> impl Iterator<Item = Var> {
        iter::empty()
    }

    /// The writes of `edge` that only copy one of its reads, as pairs of parameter and argument, in
    /// the order of `edge_uses`. The optimizer can then see through parameters, and remove them.
    fn edge_copies(&self, _edge: Edge) -> impl Iterator<Item = (Var, Var)> {
        iter::empty()
    }

    /// The variable that `inst` copies to its one result, if that is all it does. The two may then
    /// share a register.
    fn copy_source(&self, _inst: Self::Inst) -> Option<Var> {
        None
    }

    /// Variables of different classes never share a register.
    fn register_class(&self, _var: Var) -> u32 {
        0
    }
}

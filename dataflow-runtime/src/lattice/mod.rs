//! Ready-made states for analyses with `meet = lattice`, and the ways to combine them.
//!
//! | lattice | what it knows | its join |
//! | --- | --- | --- |
//! | [`Flat<T>`] | one value | two different values give `Top` |
//! | [`Interval`] | the bounds of an integer | the least interval around both |
//! | [`Set<T>`] | some values | the union |
//! | `bool` | whether something may be so | or |
//! | [`Map<K, L>`] | a state for each key; a missing key is bottom | keeps the keys of either |
//! | [`Env<K, L>`] | a state for each key; a missing key is top | keeps the keys of both |
//! | [`Lifted<L>`] | a state of `L`, or a new bottom | that of `L` |
//! | [`Dual<L>`] | a state of `L` | the meet of `L` |
//! | tuples, and structs with [`#[derive(Lattice)]`](derive@crate::Lattice) | a state for each field | field by field |
//!
//! ```
//! use dataflow_runtime::Lattice;
//! use dataflow_runtime::lattice::{Dual, Env, Interval, Set};
//!
//! #[derive(Clone, Lattice)]
//! struct Known {
//!     ranges: Env<&'static str, Interval>,
//!     surely_locked: Dual<Set<u32>>,
//! }
//!
//! let known = |i, locks: &[u32]| Known {
//!     ranges: Env::from_iter([("i", Interval::exactly(i))]),
//!     surely_locked: Dual(locks.iter().copied().collect()),
//! };
//! let mut state = known(0, &[1, 2]);
//! assert!(state.join(&known(9, &[2, 3])));
//! assert_eq!(state.ranges["i"], Interval::new(0, 9));
//! assert!(state.surely_locked.0.iter().eq(&[2]));
//! ```

mod basic;
mod interval;
mod map;
mod set;

pub use basic::{Dual, Flat, Lifted};
pub use interval::Interval;
pub use map::{Env, Map};
pub use set::Set;

/// The state of an analysis with `meet = lattice`.
///
/// It needs no bottom: the solver itself knows which blocks nothing has reached. The
/// [`lattice`](crate::lattice) module has the usual ones ready, and your own needs only a `join`:
///
/// ```
/// /// An upper bound on the depth of a stack.
/// #[derive(Clone)]
/// struct Depth(u32);
///
/// impl dataflow_runtime::Lattice for Depth {
///     fn join(&mut self, other: &Self) -> bool {
///         let grows = other.0 > self.0;
///         self.0 = self.0.max(other.0);
///         grows
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the state of an analysis",
    note = "implement `Lattice` for it: a `join` that tells whether it changed anything",
    note = "or build it from `dataflow_runtime::lattice`, with `#[derive(Lattice)]` for a struct"
)]
pub trait Lattice: Clone {
    /// Makes `self` the least state that covers both, and tells whether that changed it.
    fn join(&mut self, other: &Self) -> bool;

    /// Makes `self` cover both, by a step that can be taken only so often, and tells whether that
    /// changed it. A number that grows stops at each of the `thresholds`, which are in any order.
    ///
    /// The solver does this at loop heads. The default joins, which suits a lattice with no endless
    /// chains.
    #[inline]
    fn widen_with(&mut self, other: &Self, thresholds: &[i64]) -> bool {
        _ = thresholds;
        self.join(other)
    }

    /// Moves `self` down towards `other`, which it covers, and tells whether that changed it.
    ///
    /// The default goes all the way. That is safe in any lattice, because the solver limits the
    /// number of such steps.
    fn narrow_with(&mut self, other: &Self) -> bool {
        let shrinks = !covers(other, self);
        if shrinks {
            self.clone_from(other);
        }
        shrinks
    }
}

/// A [`Lattice`] that also has greatest lower bounds, as [`Dual`] needs.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no meet, so it has no dual",
    note = "implement `MeetLattice` for it: a `meet` that tells whether it changed anything"
)]
pub trait MeetLattice: Lattice {
    /// Makes `self` the greatest state that both cover, and tells whether that changed it.
    fn meet(&mut self, other: &Self) -> bool;
}

/// Whether `lower` is at or below `upper` in the order of the lattice.
pub(crate) fn covers<L: Lattice>(upper: &L, lower: &L) -> bool {
    !upper.clone().join(lower)
}

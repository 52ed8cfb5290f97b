//! Flat, lifted and dual lattices, Booleans and tuples.

use core::mem;

use super::{Lattice, MeetLattice};

/// One value, as in constant propagation. Two different values join to `Top`.
///
/// ```
/// use dataflow_runtime::{Lattice, lattice::Flat};
///
/// let mut x = Flat::Value(1);
/// assert!(!x.join(&Flat::Value(1)) && x.value() == Some(&1));
/// assert!(x.join(&Flat::Value(2)) && x == Flat::Top);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flat<T> {
    /// No value yet.
    Bottom,
    /// This value.
    Value(T),
    /// Any value.
    Top,
}

impl<T> Flat<T> {
    /// The value, if there is just one.
    pub fn value(&self) -> Option<&T> {
        match self {
            Self::Value(value) => Some(value),
            Self::Bottom | Self::Top => None,
        }
    }
}

impl<T: Clone + PartialEq> Lattice for Flat<T> {
    fn join(&mut self, other: &Self) -> bool {
        *self = match (&*self, other) {
            (Self::Top, _) | (_, Self::Bottom) => return false,
            (Self::Bottom, _) => other.clone(),
            _ if self == other => return false,
            _ => Self::Top,
        };
        true
    }
}

impl<T: Clone + PartialEq> MeetLattice for Flat<T> {
    fn meet(&mut self, other: &Self) -> bool {
        *self = match (&*self, other) {
            (Self::Bottom, _) | (_, Self::Top) => return false,
            (Self::Top, _) => other.clone(),
            _ if self == other => return false,
            _ => Self::Bottom,
        };
        true
    }
}

/// The lattice `L` with a new bottom beneath all of its states.
///
/// ```
/// use dataflow_runtime::{Lattice, lattice::Lifted};
///
/// let mut escapes = Lifted::Bottom;
/// assert!(escapes.join(&Lifted::Value(false)));
/// assert_eq!(escapes.value(), Some(&false));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lifted<L> {
    /// No state yet.
    Bottom,
    /// A state of `L`.
    Value(L),
}

impl<L> Lifted<L> {
    /// The state of `L`, unless this is the bottom.
    pub fn value(&self) -> Option<&L> {
        match self {
            Self::Value(value) => Some(value),
            Self::Bottom => None,
        }
    }
}

impl<L: Clone> Lifted<L> {
    fn raise(&mut self, other: &Self, raise: impl FnOnce(&mut L, &L) -> bool) -> bool {
        match (self, other) {
            (_, Self::Bottom) => false,
            (Self::Value(ours), Self::Value(theirs)) => raise(ours, theirs),
            (bottom, _) => {
                *bottom = other.clone();
                true
            }
        }
    }

    fn lower(&mut self, other: &Self, lower: impl FnOnce(&mut L, &L) -> bool) -> bool {
        match (self, other) {
            (Self::Value(ours), Self::Value(theirs)) => lower(ours, theirs),
            (ours, _) => mem::replace(ours, Self::Bottom).value().is_some(),
        }
    }
}

impl<L: Lattice> Lattice for Lifted<L> {
    fn join(&mut self, other: &Self) -> bool {
        self.raise(other, L::join)
    }

    fn widen_with(&mut self, other: &Self, thresholds: &[i64]) -> bool {
        self.raise(other, |ours, theirs| ours.widen_with(theirs, thresholds))
    }

    fn narrow_with(&mut self, other: &Self) -> bool {
        self.lower(other, L::narrow_with)
    }
}

impl<L: MeetLattice> MeetLattice for Lifted<L> {
    fn meet(&mut self, other: &Self) -> bool {
        self.lower(other, L::meet)
    }
}

/// The lattice `L` upside down, which turns "on some path" into "on every path".
///
/// ```
/// use dataflow_runtime::{Lattice, lattice::Dual};
///
/// let mut surely_checked = Dual(true);
/// assert!(surely_checked.join(&Dual(false)) && !surely_checked.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dual<L>(pub L);

impl<L: MeetLattice> Lattice for Dual<L> {
    fn join(&mut self, other: &Self) -> bool {
        self.0.meet(&other.0)
    }
}

impl<L: MeetLattice> MeetLattice for Dual<L> {
    fn meet(&mut self, other: &Self) -> bool {
        self.0.join(&other.0)
    }
}

/// `false` is below `true`.
impl Lattice for bool {
    #[inline]
    fn join(&mut self, other: &Self) -> bool {
        mem::replace(self, *self | other) != *self
    }
}

impl MeetLattice for bool {
    #[inline]
    fn meet(&mut self, other: &Self) -> bool {
        mem::replace(self, *self & other) != *self
    }
}

macro_rules! tuples {
    ($(($($field:tt $lattice:ident),*))*) => {$(
        impl<$($lattice: Lattice),*> Lattice for ($($lattice,)*) {
            fn join(&mut self, other: &Self) -> bool {
                $(self.$field.join(&other.$field))|*
            }

            fn widen_with(&mut self, other: &Self, thresholds: &[i64]) -> bool {
                $(self.$field.widen_with(&other.$field, thresholds))|*
            }

            fn narrow_with(&mut self, other: &Self) -> bool {
                $(self.$field.narrow_with(&other.$field))|*
            }
        }

        impl<$($lattice: MeetLattice),*> MeetLattice for ($($lattice,)*) {
            fn meet(&mut self, other: &Self) -> bool {
                $(self.$field.meet(&other.$field))|*
            }
        }
    )*};
}

tuples! {
    (0 A, 1 B)
    (0 A, 1 B, 2 C)
    (0 A, 1 B, 2 C, 3 D)
    (0 A, 1 B, 2 C, 3 D, 4 E)
    (0 A, 1 B, 2 C, 3 D, 4 E, 5 F)
}

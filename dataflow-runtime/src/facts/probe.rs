//! Finding out, in generated code, which traits a type of facts has.
//!
//! A method call prefers an inherent method, and falls back to a trait's if its bounds do not hold.

use core::hash::Hash;
use core::marker::PhantomData;

use super::numbering::Indexing;
use crate::Fact;
use crate::support::Lookup;

/// Asks about `T`, with [`Fallback`] in scope.
pub struct Probe<T>(pub PhantomData<T>);

impl<T: Eq + Hash> Probe<T> {
    /// The lookup by hash.
    #[inline(always)]
    pub fn lookup(&self) -> Lookup<T> {
        Lookup::HASHED
    }
}

impl<T: Fact> Probe<T> {
    /// The numbers that the facts give themselves.
    #[inline(always)]
    pub fn indexing(&self) -> Option<Indexing<T>> {
        Some(Indexing::OWN)
    }
}

/// The answers of a [`Probe`] for a type that lacks a trait.
pub trait Fallback<T> {
    /// The lookup by order.
    #[inline(always)]
    fn lookup(&self) -> Lookup<T>
    where
        T: Name,
    {
        T::LOOKUP
    }

    /// The facts have no numbers of their own.
    #[inline(always)]
    fn indexing(&self) -> Option<Indexing<T>> {
        None
    }
}

impl<T> Fallback<T> for Probe<T> {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` can be neither hashed nor ordered, so it cannot name a fact or a group",
    note = "derive `PartialEq`, `Eq` and `Hash` for it; or implement `Fact` for it, and give `count`"
)]
pub trait Name: Sized {
    const LOOKUP: Lookup<Self>;
}

#[diagnostic::do_not_recommend]
impl<T: Ord> Name for T {
    const LOOKUP: Lookup<Self> = Lookup::Ordered(T::cmp);
}

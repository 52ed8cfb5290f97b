//! Reading a program in any of the languages, and visiting its functions as one plain type.

pub(crate) mod function;
pub(crate) mod input;
mod lifted;
pub(crate) mod parsed;
pub(crate) mod visit;
pub(crate) mod whole;

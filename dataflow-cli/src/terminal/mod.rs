//! Talking to the user: results, errors, warnings and suggestions.

pub(crate) mod diagnostic;
pub(crate) mod failure;
pub(crate) mod names;
pub(crate) mod output;
pub(crate) mod progress;
pub(crate) mod style;
pub(crate) mod table;

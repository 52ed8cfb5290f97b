//! The standard analyses and the optimizer, for any IR that implements the [`host`] traits.

pub mod host;

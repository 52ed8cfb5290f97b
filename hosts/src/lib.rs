//! IRs that use the public API of `dataflow-analyses` alone, each behind a feature.

// Without both text languages, some of what they share goes unused.
#![cfg_attr(not(all(feature = "tac", feature = "bril")), allow(dead_code, unused_imports))]

#[cfg(feature = "bril")]
pub mod bril;
mod code;
#[cfg(feature = "cranelift")]
pub mod cranelift;
pub mod limits;
mod listing;
mod run;
mod source;
#[cfg(feature = "tac")]
pub mod tac;
#[cfg(feature = "wasm")]
pub mod wasm;

pub use listing::Listing;
pub use run::{Profile, RunError, RunErrorKind};
pub use source::{SourceError, decode, suggest};

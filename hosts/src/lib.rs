//! Three IRs that use the public API of `dataflow-analyses` alone, each behind a feature.

mod listing;
#[cfg(feature = "wasm")]
pub mod wasm;

pub use listing::Listing;

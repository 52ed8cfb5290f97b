//! Three IRs that use the public API of `dataflow-analyses` alone, each behind a feature.

mod listing;

pub use listing::Listing;

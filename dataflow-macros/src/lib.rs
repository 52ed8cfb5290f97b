//! The `#[dataflow]` attribute. Use it through `dataflow-runtime`.

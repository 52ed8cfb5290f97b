//! What an analysis can be built from, each part against a naive model on seeded random input.

mod maps;

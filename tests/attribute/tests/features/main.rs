//! What an analysis can be built from, each part against a naive model on seeded random input.

mod design;
mod lattices;
mod laws;
mod maps;
mod named;
mod narrowing;
mod program;
mod sparse;
mod syntax;

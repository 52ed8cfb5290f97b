//! The generated solvers, against naive ones and at their limits.

mod answers;
mod api;
mod bidirectional;
mod bits;
mod derived;
mod function;
mod lattice;
mod layers;
mod limits;
mod meaning;
mod naive;
mod program;
mod standard;

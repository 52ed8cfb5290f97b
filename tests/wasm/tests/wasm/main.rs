//! The WebAssembly host: reading modules, and optimising them.

mod conditions;
mod contracts;
mod corners;
mod engine;
mod generator;
mod modules;
mod random;
mod reading;
mod shapes;
mod spellings;

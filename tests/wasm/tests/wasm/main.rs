//! The WebAssembly host: reading modules, and optimising them.

mod conditions;
mod contracts;
mod corners;
mod engine;
mod features;
mod generator;
mod layers;
mod modules;
mod random;
mod reading;
mod sections;
mod shapes;
mod spellings;
mod whole;

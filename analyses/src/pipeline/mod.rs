//! Running passes: which there are, in what order, and over which functions.

mod custom;
mod driver;
#[cfg(test)]
mod ordering;
mod pass;
mod schedule;
mod sweeps;
mod table;

pub use custom::Context;
pub use driver::Pipeline;
pub use pass::{Pass, UnknownPass};

//! Tests that span the crates of the workspace.

pub mod corpus;
pub mod differential;
pub mod faulty;
pub mod generator;
pub mod huge;
pub mod layers;
pub mod long;
mod manual;
pub mod quality;
pub mod shapes;

/// The seeds of a random test: `quick` of them from 0, or `DATAFLOW_PROGRAMS` from `DATAFLOW_SEED`.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    let setting = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let first = setting("DATAFLOW_SEED", 0);
    first..first + setting("DATAFLOW_PROGRAMS", quick)
}

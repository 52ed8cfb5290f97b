//! Running an analysis by its name, and putting what it finds into strings.

pub(crate) mod budget;
mod calls;
pub(crate) mod catalog;
mod chains;
pub(crate) mod facts;
pub(crate) mod findings;
mod graph;
pub(crate) mod interference;
mod lattice;
mod loop_values;
pub(crate) mod meaning;
pub(crate) mod method;
mod placement;
mod pointers;
mod regions;
mod sets;
pub(crate) mod taint;

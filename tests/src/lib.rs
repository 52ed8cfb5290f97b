//! Tests that span the crates of the workspace.

pub mod corpus;
pub mod differential;
pub mod generator;
pub mod huge;
mod manual;

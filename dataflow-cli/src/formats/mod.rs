//! Laying out what was found: as text, JSON, pictures and pages.

pub(crate) mod cards;
pub(crate) mod json;
pub(crate) mod leaks;
pub(crate) mod picture;
pub(crate) mod report;
pub(crate) mod text;

/// The two forms that most results come in.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Text,
    Json,
}

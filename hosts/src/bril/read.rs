//! Reading a program in either form.

use super::lower::lower;
use super::{Program, json, text};
use crate::limits;
use crate::source::{Errors, SourceError, Span, is_blank};

/// The two ways to write Bril.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// As `bril2txt` writes it. Source positions and unknown fields have no place there.
    Text,
    /// As `bril2json` writes it.
    Json,
}

impl Program {
    /// Reads a program, as JSON if it starts with a bracket and otherwise as text.
    /// [`decode`](crate::decode) makes the text from the bytes of a file.
    ///
    /// # Errors
    ///
    /// The first error that [`check`](Self::check) finds.
    pub fn parse(text: &str) -> Result<Self, SourceError> {
        read(text).map_err(|mut errors| errors.swap_remove(0))
    }

    /// The errors in `text`, in order: the first of syntax or, if there is none, those of naming
    /// and typing.
    #[must_use]
    pub fn check(text: &str) -> Vec<SourceError> {
        read(text).err().unwrap_or_default()
    }

    /// The form in which the program was read.
    #[must_use]
    pub fn format(&self) -> Format {
        self.format
    }

    /// What follows `# ARGS:` in the source: the arguments that it is meant to be run with.
    #[must_use]
    pub fn args_comment(&self) -> Option<&str> {
        self.preamble.args_comment.as_deref()
    }

    /// The uses of unknown operations, which are more often slips than extensions.
    #[must_use]
    pub fn warnings(&self) -> &[SourceError] {
        &self.warnings
    }
}

fn read(source: &str) -> Result<Program, Vec<SourceError>> {
    SourceError::check_size(source.len()).map_err(|error| vec![error])?;
    let plain;
    let (format, tree) = if source.trim_start_matches(is_blank).starts_with(['{', '[']) {
        plain = json::with_plain_spaces(source);
        (Format::Json, json::parse(&plain))
    } else {
        (Format::Text, text::parse(source))
    };
    let mut errors = Errors::default();
    let tree = tree.map_err(|error| errors.push(error)).ok();
    let program = tree.map(|tree| lower(tree, source, format, &mut errors));
    errors.finish(source, program)
}

impl SourceError {
    pub(super) fn type_too_deep(span: Span) -> Self {
        let limit = limits::TYPE_DEPTH;
        Self::new(span, format!("this type nests deeper than the limit of {limit}"))
    }
}

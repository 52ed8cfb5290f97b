//! What is wrong with a source text, and where.

use std::error::Error;
use std::fmt;
use std::ops::Range;

use super::{Name, Span};
use crate::limits;

/// A message is cut short here, so that a name of a megabyte does not fill the screen.
const MESSAGE_CHARS: usize = 240;

/// Only this many errors get a suggestion, as each is a search through all the names.
const SUGGESTIONS: usize = 10;

/// A fault in a source text, or a warning about it. It displays as `line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceError {
    message: String,
    span: Span,
    line: usize,
    column: usize,
}

impl SourceError {
    /// An error whose line and column [`Errors::located`] fills in.
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Self {
        let mut message = message.into();
        if let Some((end, _)) = message.char_indices().nth(MESSAGE_CHARS) {
            message.replace_range(end.., "…");
        }
        Self { message, span, line: 1, column: 1 }
    }

    /// The cause, with a suggestion where a name looks misspelt.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes at fault, in the text that was read. It is empty where something is missing.
    #[must_use]
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The line, from 1.
    #[must_use]
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column, from 1, in characters.
    #[must_use]
    pub fn column(&self) -> usize {
        self.column
    }
}

impl fmt::Display for SourceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl Error for SourceError {}

/// The errors found so far in one text, up to [`limits::ERRORS`].
#[derive(Default)]
pub(crate) struct Errors(Vec<SourceError>);

impl Errors {
    pub(crate) fn push(&mut self, error: SourceError) {
        if !self.is_full() {
            self.0.push(error);
        }
    }

    pub(crate) fn add(&mut self, span: &Span, message: impl Into<String>) {
        self.push(SourceError::new(span.clone(), message));
    }

    /// Reports that `name`, written after `sigil`, is none of the `known` things of its `kind`.
    pub(crate) fn unknown<'a>(
        &mut self,
        (kind, sigil): (&str, &str),
        name: &Name<'_>,
        known: impl IntoIterator<Item = &'a str>,
    ) {
        let near = (self.0.len() < SUGGESTIONS).then(|| suggest(&name.text, known));
        let hint = (near.flatten()).map(|near| format!("; did you mean `{sigil}{near}`?"));
        let hint = hint.unwrap_or_default();
        self.add(&name.span, format!("unknown {kind} `{sigil}{name}`{hint}"));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.0.len() >= limits::ERRORS
    }

    /// `value` if there are no errors, and otherwise the errors.
    pub(crate) fn finish<T>(self, text: &str, value: Option<T>) -> Result<T, Vec<SourceError>> {
        value.filter(|_| self.is_empty()).ok_or_else(|| self.located(text))
    }

    /// The errors in the order of `text`, each with its line and column.
    pub(crate) fn located(mut self, text: &str) -> Vec<SourceError> {
        self.0.sort_by_key(|error| error.span.start);
        let (mut at, mut line, mut column) = (0, 1, 1);
        for error in &mut self.0 {
            for c in text[at..error.span.start].chars() {
                (line, column) = match c {
                    '\n' => (line + 1, 1),
                    _ => (line, column + 1),
                };
            }
            (at, error.line, error.column) = (error.span.start, line, column);
        }
        self.0
    }
}

/// The one of the `known` names that `name` is most likely a misspelling of.
///
/// ```
/// use dataflow_hosts::suggest;
///
/// assert_eq!(suggest("livenes", ["dominators", "liveness"]), Some("liveness"));
/// assert_eq!(suggest("ranges", ["dominators", "liveness"]), None);
/// ```
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing takes the product of the lengths, and nobody types a longer name.
    const LONGEST: usize = 100;
    if name.len() > LONGEST {
        return None;
    }
    let name = name.to_lowercase();
    let allowed = (name.chars().count() + 1) / 3;
    let known = known.into_iter().filter(|other| other.len() <= LONGEST);
    known
        .map(|other| (strsim::osa_distance(&name, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, other)| other)
}

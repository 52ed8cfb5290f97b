//! Errors and warnings on standard error, in rustc's manner.

use std::fmt::Display;
use std::io::Write;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::style::printable;

/// Longer lines, such as those of minified JSON, are pointed to but not quoted.
const LONGEST_EXCERPT: usize = 2000;

/// A message, with the source that it is about.
pub(crate) struct Diagnostic {
    level: Level<'static>,
    message: String,
    excerpt: Option<Excerpt>,
    notes: Vec<String>,
}

/// Whole lines of a source, with a part marked.
pub(crate) struct Excerpt {
    file: String,
    line: usize,
    column: usize,
    quoted: Option<(String, Range<usize>)>,
}

impl Excerpt {
    /// The lines around `span` of `text`, which starts on `line`.
    pub(crate) fn new(file: &str, text: &str, line: usize, span: Range<usize>) -> Self {
        let start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
        let end = text[span.end..].find('\n').map_or(text.len(), |at| span.end + at);
        let quoted = || (text[start..end].to_owned(), span.start - start..span.end - start);
        Self {
            file: file.to_owned(),
            line,
            column: text[start..span.start].chars().count() + 1,
            quoted: (1..=LONGEST_EXCERPT).contains(&(end - start)).then(quoted),
        }
    }
}

impl Diagnostic {
    pub(crate) fn error(message: impl Display) -> Self {
        Self::new(Level::ERROR, message)
    }

    pub(crate) fn warning(message: impl Display) -> Self {
        Self::new(Level::WARNING, message)
    }

    pub(crate) fn note(message: impl Display) -> Self {
        Self::new(Level::NOTE, message)
    }

    fn new(level: Level<'static>, message: impl Display) -> Self {
        Self { level, message: message.to_string(), excerpt: None, notes: Vec::new() }
    }

    pub(crate) fn at(mut self, excerpt: Excerpt) -> Self {
        self.excerpt = Some(excerpt);
        self
    }

    pub(crate) fn within(mut self, place: impl Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }

    pub(crate) fn with_note(mut self, note: impl Display) -> Self {
        self.notes.push(printable(&note.to_string()).into_owned());
        self
    }

    pub(crate) fn emit(&self) {
        let mut group = Group::with_title(self.level.clone().primary_title(&self.message));
        if let Some(Excerpt { file, line, column, quoted }) = &self.excerpt {
            group = match quoted {
                Some((lines, span)) => {
                    let snippet = Snippet::source(lines).path(file).line_start(*line);
                    group.element(snippet.annotation(AnnotationKind::Primary.span(span.clone())))
                }
                None => group.element(Origin::path(file).line(*line).char_column(*column)),
            };
        }
        let group = group.elements(self.notes.iter().map(|note| Level::NOTE.message(note)));
        let gap = if self.excerpt.is_some() || !self.notes.is_empty() { "\n" } else { "" };
        tell(format_args!("{}{gap}", Renderer::styled().render(&[group])));
    }
}

/// Writes a line to standard error. If that is closed, there is nobody left to tell.
pub(crate) fn tell(line: impl Display) {
    let _ = anstream::stderr().write_all(format!("{line}\n").as_bytes());
}

//! A cursor over source text, for readers that need no separate list of tokens.

use std::borrow::Cow;
use std::fmt;

use super::{SourceError, Span};

/// A word of the source, and where it stands.
#[derive(Clone, Debug, Default)]
pub(crate) struct Name<'a> {
    pub(crate) text: Cow<'a, str>,
    pub(crate) span: Span,
}

impl<'a> Name<'a> {
    /// A name that stands nowhere, to be printed.
    pub(crate) fn new(text: impl Into<Cow<'a, str>>) -> Self {
        let (text, span) = (text.into(), 0..0);
        Self { text, span }
    }

    pub(crate) fn is_number(&self) -> bool {
        self.text.bytes().all(|byte| byte.is_ascii_digit())
    }

    /// A number without its leading zeros.
    pub(crate) fn without_zeros(&self) -> Self {
        let digits = Some(self.text.trim_start_matches('0')).filter(|digits| !digits.is_empty());
        Self { text: digits.unwrap_or("0").to_owned().into(), span: self.span.clone() }
    }

    pub(crate) fn into_owned(self) -> Name<'static> {
        let (text, span) = (self.text.into_owned().into(), self.span);
        Name { text, span }
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Whether `c` shows as nothing: any space, or what editors and web pages leave behind.
pub(crate) fn is_blank(c: char) -> bool {
    let sets_direction = matches!(c, '\u{200e}' | '\u{200f}' | '\u{61c}');
    c.is_whitespace()
        || sets_direction
        || matches!(c, '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{1a}')
}

/// Whether `c` is a letter, digit, accent or underscore, in any script.
pub(crate) fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || unicode_ident::is_xid_continue(c)
}

/// A position in a text. It always rests on a token: whatever takes one also passes the gap after it.
#[derive(Clone)]
pub(crate) struct Scanner<'a> {
    text: &'a str,
    at: usize,
    /// Where the last token ended.
    end: usize,
    /// What starts a comment, which runs to the end of its line.
    comments: &'static [&'static str],
    /// Whether the end of a line is a token.
    by_line: bool,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(text: &'a str, comments: &'static [&'static str], by_line: bool) -> Self {
        let mut scanner = Self { text, at: 0, end: 0, comments, by_line };
        scanner.take(0);
        scanner
    }

    /// The text from the next token on.
    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Where the next token starts.
    pub(crate) fn start(&self) -> usize {
        self.at
    }

    /// From `start` to the end of the last token.
    pub(crate) fn since(&self, start: usize) -> Span {
        start..self.end.max(start)
    }

    /// Whether `c` ends a line. Where lines matter, so do the soft breaks of slides and word processors.
    pub(crate) fn ends_line(&self, c: char) -> bool {
        matches!(c, '\n' | '\r')
            || self.by_line && matches!(c, '\x0b' | '\x0c' | '\u{85}' | '\u{2028}' | '\u{2029}')
    }

    /// Takes a token of `len` bytes.
    pub(crate) fn take(&mut self, len: usize) -> Name<'a> {
        let span = self.at..self.at + len;
        self.end = span.end;
        let ends_line = |c| self.ends_line(c);
        let is_gap = |c| is_blank(c) && !(self.by_line && ends_line(c));
        let mut rest = self.text[self.end..].trim_start_matches(is_gap);
        while self.comments.iter().any(|mark| rest.starts_with(mark)) {
            let line_end = rest.find(ends_line).unwrap_or(rest.len());
            rest = rest[line_end..].trim_start_matches(is_gap);
        }
        self.at = self.text.len() - rest.len();
        Name { text: Cow::Borrowed(&self.text[span.clone()]), span }
    }

    /// How many bytes, from `skip` bytes into the next token, are all `wanted`.
    pub(crate) fn run(&self, skip: usize, wanted: impl Fn(char) -> bool) -> usize {
        let rest = &self.rest()[skip..];
        rest.find(|c| !wanted(c)).unwrap_or(rest.len())
    }

    /// Takes `token` if it is next.
    pub(crate) fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token);
        if found {
            self.take(token.len());
        }
        found
    }

    /// Takes `token`, which must be next.
    pub(crate) fn expect(&mut self, token: &str) -> Result<(), SourceError> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// The error that the next token is not `what` belongs here.
    pub(crate) fn expected(&self, what: &str) -> SourceError {
        if let Some(error) = SourceError::stray(self.text, self.at) {
            return error;
        }
        let word = self.run(0, is_name_part);
        let (len, found) = match self.rest().chars().next() {
            None => return self.missing(what, "file"),
            Some(c) if self.ends_line(c) => return self.missing(what, "line"),
            Some(_) if word > 0 => (word, self.rest()[..word].to_owned()),
            Some(c @ ('\'' | '"' | '\\')) => (1, c.to_string()),
            Some(c) => (c.len_utf8(), c.escape_debug().to_string()),
        };
        let message = format!("expected {what}, found `{found}`");
        SourceError::new(self.at..self.at + len, message)
    }

    fn missing(&self, what: &str, ended: &str) -> SourceError {
        let message = format!("expected {what}, found the end of the {ended}");
        SourceError::new(self.end..self.end, message)
    }
}

/// What gets into a file on its way from somewhere else, and what to tell its owner.
const STRAYS: [(&str, &str); 5] = [
    ("\u{fffd}", "this character is not valid UTF-8; save the file as UTF-8"),
    ("```", "this is a Markdown fence; remove it"),
    ("\x1b[", "this is a terminal's colour code; save the program without colour"),
    ("//", "this language has no `//` comments"),
    ("/*", "this language has no `/*` comments"),
];

impl SourceError {
    /// The error for byte `at` of `text`, if one of the [`STRAYS`] starts there.
    pub(crate) fn stray(text: &str, at: usize) -> Option<Self> {
        let (stray, message) = STRAYS.iter().find(|(stray, _)| text[at..].starts_with(stray))?;
        Some(Self::new(at..at + stray.len(), *message))
    }
}

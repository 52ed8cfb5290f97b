//! The text of one block.

use alloc::string::String;
use alloc::vec::Vec;

/// Lines are wrapped to this many characters.
const WIDTH: usize = 64;
const INDENT: &str = "    ";

/// What a [`Picture`](crate::Picture) shows for one block: from the top, its name, the facts at its
/// entry, its code, and the facts at its exit. Long lines are wrapped, and empty parts left out.
#[derive(Clone, Debug)]
pub struct Card {
    /// The lines of each [`Part`].
    parts: [Vec<String>; 4],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Name,
    Entry,
    Code,
    Exit,
}

impl Card {
    /// A card with only a name.
    #[must_use]
    pub fn new(name: impl AsRef<str>) -> Self {
        let parts = Default::default();
        Self { parts }.with(Part::Name, name.as_ref())
    }

    /// Adds a line about the block's entry.
    #[must_use]
    pub fn entry(self, line: impl AsRef<str>) -> Self {
        self.with(Part::Entry, line.as_ref())
    }

    /// Adds lines of code.
    #[must_use]
    pub fn code(self, lines: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let add = |card: Self, line| card.with(Part::Code, AsRef::as_ref(&line));
        lines.into_iter().fold(self, add)
    }

    /// Adds a line about the block's exit.
    #[must_use]
    pub fn exit(self, line: impl AsRef<str>) -> Self {
        self.with(Part::Exit, line.as_ref())
    }

    fn with(mut self, part: Part, text: &str) -> Self {
        for line in text.lines() {
            wrap(&printable(line), &mut self.parts[part as usize]);
        }
        self
    }

    /// The parts that have lines, from the top.
    pub(super) fn parts(&self) -> impl Iterator<Item = (Part, &[String])> {
        let parts = [Part::Name, Part::Entry, Part::Code, Part::Exit].into_iter();
        let parts = parts.map(|part| (part, &self.parts[part as usize][..]));
        parts.filter(|(_, lines)| !lines.is_empty())
    }
}

/// `text` with escapes in place of the characters that XML cannot hold, or that would not show.
pub(super) fn printable(text: &str) -> String {
    let mut shown = String::new();
    for c in text.chars() {
        match c {
            '\t' => shown.push(' '),
            c if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => {
                shown.extend(c.escape_default());
            }
            c => shown.push(c),
        }
    }
    shown
}

/// Breaks `rest` into `lines`, after a comma if it can, so that a fact such as `x + y` stays whole,
/// and else at a space.
fn wrap(mut rest: &str, lines: &mut Vec<String>) {
    let mut indent = "";
    while let Some((limit, _)) = rest.char_indices().nth(WIDTH - indent.len()) {
        let comma = rest[..limit].rfind(", ").map(|at| at + 1);
        let space = comma.or_else(|| rest[..limit].rfind(' ').filter(|&at| at > 0));
        let (line, tail) = rest.split_at(space.unwrap_or(limit));
        lines.push([indent, line].concat());
        (rest, indent) = (tail.trim_start_matches(' '), INDENT);
    }
    lines.push([indent, rest].concat());
}

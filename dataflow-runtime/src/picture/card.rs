//! The text of one block.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

/// Lines are wrapped to this many characters.
const WIDTH: usize = 64;
const INDENT: &str = "    ";

/// The colour of back edges, and the ground of the name of a block in a loop.
pub(super) const BACK_EDGE: &str = "#c2570c";
pub(super) const IN_LOOP: &str = "#ffe8cc";

/// What a [`Picture`](crate::Picture) shows for one block: from the top, its name, the facts at its
/// entry, its code, and the facts at its exit. Long lines are wrapped, and empty parts left out.
#[derive(Clone, Debug)]
pub struct Card {
    pub(super) name: String,
    pub(super) remark: String,
    pub(super) entry: Vec<String>,
    pub(super) code: Vec<String>,
    pub(super) exit: Vec<String>,
    pub(super) edge_labels: Vec<String>,
    pub(super) colour: Option<usize>,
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
        let (remark, entry, code, exit, edge_labels) = Default::default();
        Self { name: name.as_ref().into(), remark, entry, code, exit, edge_labels, colour: None }
    }

    /// Puts a few words beside the name, such as `unreachable`.
    #[must_use]
    pub fn remark(self, remark: impl AsRef<str>) -> Self {
        Self { remark: remark.as_ref().into(), ..self }
    }

    /// Adds a line about the block's entry.
    #[must_use]
    pub fn entry(mut self, line: impl AsRef<str>) -> Self {
        self.entry.push(line.as_ref().into());
        self
    }

    /// Adds lines of code.
    #[must_use]
    pub fn code(mut self, lines: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.code.extend(lines.into_iter().map(|line| line.as_ref().into()));
        self
    }

    /// Adds a line about the block's exit.
    #[must_use]
    pub fn exit(mut self, line: impl AsRef<str>) -> Self {
        self.exit.push(line.as_ref().into());
        self
    }

    /// Labels the edges that leave the block, in the order of its successors: `["true", "false"]`.
    #[must_use]
    pub fn edge_labels(self, labels: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let edge_labels = labels.into_iter().map(|label| printable(label.as_ref())).collect();
        Self { edge_labels, ..self }
    }

    /// Paints the card in a [`Picture`](crate::Picture). Cards with the same number get the same
    /// colour, and numbers that are close get colours that are far apart.
    #[must_use]
    pub fn colour(self, number: usize) -> Self {
        Self { colour: Some(number), ..self }
    }

    /// The parts that have text, from the top, each wrapped into lines.
    pub(super) fn parts(&self) -> impl Iterator<Item = (Part, Vec<String>)> {
        let heading = match self.remark.as_str() {
            "" => self.name.clone(),
            remark => format!("{} ({remark})", self.name),
        };
        let parts = [
            (Part::Name, wrapped(&[heading])),
            (Part::Entry, wrapped(&self.entry)),
            (Part::Code, wrapped(&self.code)),
            (Part::Exit, wrapped(&self.exit)),
        ];
        parts.into_iter().filter(|(_, lines)| !lines.is_empty())
    }

    /// Its colour as `#rrggbb`: a pale one, on which black text can be read.
    pub(super) fn paint(&self) -> Option<String> {
        // Steps of the golden angle spread any number of hues evenly.
        let hue = (self.colour? % 360 * 137 + 210) % 360;
        let channel = |peak: usize| {
            let distance = hue.abs_diff(peak).min(360 - hue.abs_diff(peak));
            255 - (distance.clamp(60, 120) - 60) * 100 / 60
        };
        Some(format!("#{:02x}{:02x}{:02x}", channel(0), channel(120), channel(240)))
    }
}

fn wrapped(texts: &[String]) -> Vec<String> {
    let mut lines = Vec::new();
    for line in texts.iter().flat_map(|text| text.lines()) {
        wrap(&printable(line), &mut lines);
    }
    lines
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

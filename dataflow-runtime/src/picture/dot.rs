//! Writes Graphviz's language.

use core::fmt::{self, Display, Formatter, Write};

use super::card::Part;
use super::{Card, Figure};

pub(super) struct Dot<'a>(pub(super) &'a [Figure]);

impl Display for Dot<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "digraph {{")?;
        writeln!(f, "  fontname=\"monospace\";")?;
        writeln!(f, "  node [shape=record, fontname=\"monospace\"];")?;
        for (number, figure) in self.0.iter().enumerate() {
            writeln!(f, "  subgraph cluster_{number} {{")?;
            write!(f, "    label=\"")?;
            escape(f, &figure.title, "")?;
            writeln!(f, "\";\n    color=lightgray;")?;
            for (place, card) in figure.cards.iter().enumerate() {
                write!(f, "    f{number}b{place} [label=\"{{")?;
                record(f, card)?;
                let style = if place == 0 { ", penwidth=2" } else { "" };
                writeln!(f, "}}\"{style}];")?;
            }
            for (from, to) in &figure.edges {
                writeln!(f, "    f{number}b{from} -> f{number}b{to};")?;
            }
            writeln!(f, "  }}")?;
        }
        writeln!(f, "}}")
    }
}

/// One field for each part: the name centred, and all else flush left.
fn record(f: &mut Formatter<'_>, card: &Card) -> fmt::Result {
    for (index, (part, lines)) in card.parts().enumerate() {
        f.write_str(if index == 0 { "" } else { "|" })?;
        for line in lines {
            escape(f, line, "{}|<>")?;
            f.write_str(if part == Part::Name { "\\n" } else { "\\l" })?;
        }
    }
    Ok(())
}

/// Writes `text` inside a quoted string, in which the characters of `special` have a meaning too.
fn escape(f: &mut Formatter<'_>, text: &str, special: &str) -> fmt::Result {
    let mut previous = ' ';
    for c in text.chars() {
        match c {
            // Graphviz reads entities, and squeezes runs of spaces in a record.
            '&' => f.write_str("&amp;")?,
            ' ' if previous == ' ' => f.write_str("&#160;")?,
            c if c == '"' || c == '\\' || special.contains(c) => write!(f, "\\{c}")?,
            c => f.write_char(c)?,
        }
        previous = c;
    }
    Ok(())
}

//! Writes Graphviz's language.

use core::fmt::{self, Display, Formatter, Write};

use super::card::{BACK_EDGE, Card, IN_LOOP, Part};
use super::figure::{Figure, Link};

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
                f.write_str("}\"")?;
                if place == 0 && figure.is_directed {
                    f.write_str(", penwidth=2")?;
                }
                if let Some(fill) =
                    card.paint().as_deref().or(figure.in_loop[place].then_some(IN_LOOP))
                {
                    write!(f, ", style=filled, fillcolor=\"{fill}\"")?;
                }
                writeln!(f, "];")?;
            }
            for link in &figure.links {
                write!(f, "    f{number}b{} -> f{number}b{}", link.from, link.to)?;
                attributes(f, figure, link)?;
                writeln!(f, ";")?;
            }
            writeln!(f, "  }}")?;
        }
        writeln!(f, "}}")
    }
}

/// Whatever sets `link` apart from a plain arrow.
fn attributes(f: &mut Formatter<'_>, figure: &Figure, link: &Link) -> fmt::Result {
    if !link.label.is_empty() {
        f.write_str(" [label=\"")?;
        escape(f, &link.label, "")?;
        f.write_str("\"]")?;
    }
    if figure.is_back_edge(link.from, link.to) {
        write!(f, " [style=dashed, penwidth=2, color=\"{BACK_EDGE}\"]")?;
    }
    f.write_str(if figure.is_directed { "" } else { " [dir=none]" })
}

/// One field for each part: the name centred, and all else flush left.
fn record(f: &mut Formatter<'_>, card: &Card) -> fmt::Result {
    for (index, (part, lines)) in card.parts().enumerate() {
        f.write_str(if index == 0 { "" } else { "|" })?;
        for line in lines {
            escape(f, &line, "{}|<>")?;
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

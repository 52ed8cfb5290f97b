//! Writes SVG.

use alloc::vec::Vec;
use core::fmt::{self, Display, Formatter, Write};

use super::card::{BACK_EDGE, Card, IN_LOOP, Part};
use super::circle;
use super::drawing::{Arrow, Drawing, LINE, PADDING, SELF_LOOP, part_height, text_width};
use super::figure::Figure;
use super::layout::Frame;

const MARGIN: f64 = 16.0;
/// The room for a figure's title.
const HEADING: f64 = 32.0;
/// The length of an arrow's head.
const HEAD: f64 = 9.0;
const INK: &str = "#24292f";
const FACTS: &str = "#0a4fa3";
/// The look of an edge's label. Its white outline keeps it legible over other edges.
const LABEL: &str = r#"font-size="11" stroke="white" stroke-width="3" paint-order="stroke""#;

pub(super) struct Svg<'a>(pub(super) &'a [Figure]);

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let figures: Vec<_> = self.0.iter().map(|f| (f, Drawing::new(f))).collect();
        let widths = figures
            .iter()
            .map(|(figure, drawing)| text_width(&figure.title).max(drawing.right - drawing.left));
        let width = widths.fold(0.0, f64::max) + 2.0 * MARGIN;
        let advance = |drawing: &Drawing| HEADING + drawing.height + MARGIN;
        let height = MARGIN + figures.iter().map(|(_, d)| advance(d)).sum::<f64>();
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" font-family="Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="13" fill="{INK}">
<marker id="head" viewBox="0 0 10 10" refX="0" refY="5" markerUnits="userSpaceOnUse" markerWidth="{HEAD}" markerHeight="{HEAD}" orient="auto"><path d="M0 0L10 5L0 10z"/></marker>
<marker id="back" viewBox="0 0 10 10" refX="0" refY="5" markerUnits="userSpaceOnUse" markerWidth="{HEAD}" markerHeight="{HEAD}" orient="auto"><polygon points="0,0 10,5 0,10" fill="{BACK_EDGE}"/></marker>
<rect width="100%" height="100%" fill="white"/>"#
        )?;
        let mut top = MARGIN;
        for (figure, drawing) in &figures {
            text(f, MARGIN, top, &figure.title, r#"font-weight="bold""#)?;
            let (x, y) = (MARGIN - drawing.left, top + HEADING);
            writeln!(f, r#"<g transform="translate({x:.1} {y:.1})">"#)?;
            for (place, (text, frame)) in figure.cards.iter().zip(&drawing.frames).enumerate() {
                let tint = if figure.in_loop[place] { IN_LOOP } else { "#dfe3e8" };
                card(f, text, frame, tint, place == 0 && figure.is_directed)?;
            }
            if figure.is_directed { edges(f, figure, drawing) } else { lines(f, figure, drawing) }?;
            writeln!(f, "</g>")?;
            top += advance(drawing);
        }
        writeln!(f, "</svg>")
    }
}

fn card(
    f: &mut Formatter<'_>,
    card: &Card,
    frame: &Frame,
    tint: &str,
    is_entry: bool,
) -> fmt::Result {
    let paint = card.paint();
    let (left, mut top) = (frame.left(), frame.top());
    let rect = |f: &mut Formatter<'_>, top: f64, height: f64, look: fmt::Arguments<'_>| {
        let width = frame.width;
        writeln!(
            f,
            r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" {look}/>"#
        )
    };
    for (part, lines) in card.parts() {
        let (ground, ink, weight) = match part {
            Part::Name => (tint, INK, "bold"),
            Part::Entry | Part::Exit => ("#e8f2ff", FACTS, "normal"),
            Part::Code => ("white", INK, "normal"),
        };
        let ground = paint.as_deref().unwrap_or(ground);
        let height = part_height(lines.len());
        rect(f, top, height, format_args!(r#"fill="{ground}""#))?;
        for (index, line) in lines.iter().enumerate() {
            let top = top + PADDING / 2.0 + LINE * index as f64;
            let look = format_args!(r#"fill="{ink}" font-weight="{weight}""#);
            text(f, left + PADDING, top, line, look)?;
        }
        top += height;
    }
    let stroke = if is_entry { 2 } else { 1 };
    let look = format_args!(r#"fill="none" stroke="{INK}" stroke-width="{stroke}""#);
    rect(f, frame.top(), frame.height, look)
}

/// One line, whose top left corner is given.
fn text(f: &mut Formatter<'_>, x: f64, top: f64, line: &str, look: impl Display) -> fmt::Result {
    let y = top + 0.75 * LINE;
    write!(f, r#"<text x="{x:.1}" y="{y:.1}" {look} xml:space="preserve">"#)?;
    for c in line.chars() {
        match c {
            '&' => f.write_str("&amp;")?,
            '<' => f.write_str("&lt;")?,
            '>' => f.write_str("&gt;")?,
            '"' => f.write_str("&quot;")?,
            c => f.write_char(c)?,
        }
    }
    writeln!(f, "</text>")
}

/// The edges of an undirected graph.
fn lines(f: &mut Formatter<'_>, figure: &Figure, drawing: &Drawing) -> fmt::Result {
    let ports = circle::ports(&drawing.frames);
    writeln!(f, r#"<g stroke="{INK}" stroke-width="1.3">"#)?;
    for link in &figure.links {
        let ((x1, y1), (x2, y2)) = (ports[link.from], ports[link.to]);
        writeln!(f, r#"<line x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}"/>"#)?;
    }
    writeln!(f, "</g>")
}

fn edges(f: &mut Formatter<'_>, figure: &Figure, drawing: &Drawing) -> fmt::Result {
    let back = format_args!(
        r#" stroke="{BACK_EDGE}" stroke-width="2" stroke-dasharray="6 4" marker-end="url(#back)""#
    );
    // Each label's left edge and top, and the cards that its edge joins.
    let mut labels = Vec::new();
    writeln!(f, r#"<g fill="none" stroke="{INK}" stroke-width="1.3" marker-end="url(#head)">"#)?;
    for arrow in &drawing.arrows {
        path(f, arrow)?;
        if arrow.points_up {
            f.write_fmt(back)?;
        }
        writeln!(f, "/>")?;
        labels.extend(match (&arrow.stretches[..], arrow.points_up) {
            ([first, ..], false) => Some((first.x, first.top - 1.0, arrow.ends)),
            ([.., last], true) => Some((last.x, last.bottom - LINE, arrow.ends)),
            ([], _) => None,
        });
    }
    for (place, frame) in
        drawing.frames.iter().enumerate().filter(|&(place, _)| drawing.self_loops[place])
    {
        let (x, y) = (frame.left() + frame.width, frame.y + frame.height / 4.0);
        let (out, up) = (SELF_LOOP - HEAD, -frame.height / 2.0);
        writeln!(f, r#"<path d="M{x:.1} {y:.1}h{HEAD}c{out} 0 {out} {up:.1} 0 {up:.1}"{back}/>"#)?;
        labels.push((x, y, (place, place)));
    }
    writeln!(f, "</g>")?;
    for (x, top, ends) in labels {
        let links = figure.links.iter().filter(|link| (link.from, link.to) == ends);
        let words: Vec<&str> =
            links.map(|link| &*link.label).filter(|word| !word.is_empty()).collect();
        if !words.is_empty() {
            text(f, x + 4.0, top, &words.join(", "), LABEL)?;
        }
    }
    Ok(())
}

/// Opens the element of `arrow`. It goes the way that control does, and stops where the head begins.
fn path(f: &mut Formatter<'_>, arrow: &Arrow) -> fmt::Result {
    let mut stretches: Vec<_> = arrow.stretches.iter().map(|s| (s.x, s.top, s.bottom)).collect();
    let mut head = HEAD;
    if arrow.points_up {
        stretches = stretches.iter().rev().map(|&(x, top, bottom)| (x, bottom, top)).collect();
        head = -HEAD;
    }
    if let Some((_, start, end)) = stretches.last_mut() {
        (*start, *end) = (*start - head, *end - head);
    }
    let mut previous = None;
    for (x, start, end) in stretches {
        match previous.replace((x, end)) {
            None => write!(f, r#"<path d="M{x:.1} {start:.1}"#)?,
            Some((from_x, from_y)) => {
                let y = f64::midpoint(from_y, start);
                write!(f, "C{from_x:.1} {y:.1} {x:.1} {y:.1} {x:.1} {start:.1}")?;
            }
        }
        if start != end {
            write!(f, "V{end:.1}")?;
        }
    }
    f.write_char('"')
}

//! The geometry of one figure: sized cards, and arrows that keep clear of them.

use alloc::vec;
use alloc::vec::Vec;

use super::card::Card;
use super::circle;
use super::figure::Figure;
use super::layout::{Frame, Route, layout};

/// A character of the monospace font, a little wider than usual so that any such font fits.
const COLUMN: f64 = 8.0;
pub(super) const LINE: f64 = 17.0;
pub(super) const PADDING: f64 = 8.0;
/// How far an edge from a block to itself stands out.
pub(super) const SELF_LOOP: f64 = 28.0;

/// A straight, upright piece of an arrow. A curve joins it to the next, in the gap between two rows.
pub(super) struct Stretch {
    pub(super) x: f64,
    pub(super) top: f64,
    pub(super) bottom: f64,
}

pub(super) struct Arrow {
    /// From the top.
    pub(super) stretches: Vec<Stretch>,
    pub(super) points_up: bool,
    /// The cards that it leaves and enters.
    pub(super) ends: (usize, usize),
}

pub(super) struct Drawing {
    pub(super) frames: Vec<Frame>,
    pub(super) arrows: Vec<Arrow>,
    /// Whether each card has an edge to itself.
    pub(super) self_loops: Vec<bool>,
    /// The least and the greatest x.
    pub(super) left: f64,
    pub(super) right: f64,
    /// The least y is 0.
    pub(super) height: f64,
}

impl Drawing {
    pub(super) fn new(figure: &Figure) -> Self {
        let mut self_loops = vec![false; figure.cards.len()];
        for link in &figure.links {
            self_loops[link.from] |= link.from == link.to;
        }
        let room = |card: usize| 3.0 * SELF_LOOP * f64::from(self_loops[card]);
        let mut frames: Vec<_> = figure.cards.iter().map(measure).collect();
        for (card, frame) in frames.iter_mut().enumerate() {
            frame.width += room(card);
        }
        let mut routes = Vec::new();
        if figure.is_directed {
            routes = layout(figure, &mut frames);
        } else {
            circle::arrange(&mut frames);
        }

        let sides = frames.iter().flat_map(|f| [f.left(), f.left() + f.width]);
        let xs = sides.chain(routes.iter().flat_map(|r| &r.lanes).map(|&(x, _)| x));
        let left = xs.clone().reduce(f64::min).unwrap_or_default();
        let right = xs.reduce(f64::max).unwrap_or_default();
        for (card, frame) in frames.iter_mut().enumerate() {
            frame.width -= room(card);
        }
        Self {
            arrows: arrows(&frames, &routes),
            height: frames.iter().map(Frame::bottom).fold(0.0, f64::max),
            frames,
            self_loops,
            left,
            right,
        }
    }
}

pub(super) fn text_width(text: &str) -> f64 {
    // East Asian scripts and emoji take two columns.
    let columns = |c| if c >= '\u{2e80}' { 2.0 } else { 1.0 };
    COLUMN * text.chars().map(columns).sum::<f64>()
}

pub(super) fn part_height(lines: usize) -> f64 {
    LINE * lines as f64 + PADDING
}

fn measure(card: &Card) -> Frame {
    let lines = card.parts().flat_map(|(_, lines)| lines);
    let width = lines.map(|line| text_width(&line)).fold(64.0, f64::max);
    let height: f64 = card.parts().map(|part| part_height(part.1.len())).sum();
    Frame { x: 0.0, y: 0.0, width: width + 2.0 * PADDING, height: height.max(LINE) }
}

fn arrows(frames: &[Frame], routes: &[Route]) -> Vec<Arrow> {
    // How far the tallest card of the row around `y` reaches from its middle.
    let reach = |y: f64| {
        let row = frames.iter().filter(|frame| (frame.y - y).abs() < 1.0);
        row.map(|frame| frame.height / 2.0).fold(0.0, f64::max)
    };
    let leaving = ports(frames, routes, |r| (r.upper, r.lanes.first(), r.lower));
    let entering = ports(frames, routes, |r| (r.lower, r.lanes.last(), r.upper));
    let arrow = |(index, route): (usize, &Route)| {
        let (upper, lower) = (frames[route.upper], frames[route.lower]);
        let stretch = |x, top, bottom| Stretch { x, top, bottom };
        let ([a, b], [c, d]) = (leaving[index], entering[index]);
        // Where the two ports overlap, this makes an arrow with no lanes straight.
        let between = f64::midpoint(a.max(c), b.min(d));
        let towards = |lane: Option<&(f64, f64)>| lane.map_or(between, |&(x, _)| x);
        let start = towards(route.lanes.first()).clamp(a, b);
        let end = towards(route.lanes.last()).clamp(c, d);
        let mut stretches = vec![stretch(start, upper.bottom(), upper.y + reach(upper.y))];
        let lanes = route.lanes.iter();
        stretches.extend(lanes.map(|&(x, y)| stretch(x, y - reach(y), y + reach(y))));
        stretches.push(stretch(end, lower.y - reach(lower.y), lower.top()));
        let points_up = route.points_up;
        let ends = if points_up { (route.lower, route.upper) } else { (route.upper, route.lower) };
        Arrow { stretches, points_up, ends }
    };
    routes.iter().enumerate().map(arrow).collect()
}

/// The least and greatest x at which each route may meet one of its cards. `end` gives that card, the
/// lane next to it, and the other card. The routes of a card share it, in the order of where they lead.
fn ports(
    frames: &[Frame],
    routes: &[Route],
    end: impl Fn(&Route) -> (usize, Option<&(f64, f64)>, usize),
) -> Vec<[f64; 2]> {
    let heading = |(index, route)| {
        let (card, lane, other) = end(route);
        (card, lane.map_or(frames[other].x, |&(x, _)| x), index)
    };
    let mut ends: Vec<_> = routes.iter().enumerate().map(heading).collect();
    ends.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut ports = vec![[0.0; 2]; routes.len()];
    for ends in ends.chunk_by(|a, b| a.0 == b.0) {
        let frame = frames[ends[0].0];
        let share = frame.width / ends.len() as f64;
        let margin = (share / 4.0).min(2.0 * PADDING);
        for (place, &(_, _, index)) in ends.iter().enumerate() {
            let start = frame.left() + share * place as f64;
            ports[index] = [start + margin, start + share - margin];
        }
    }
    ports
}

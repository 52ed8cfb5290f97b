//! Places boxes and routes edges, with dagre.

use alloc::collections::BTreeSet;
use alloc::string::{String, ToString};
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use dagre::{EdgeLabel, LayoutOptions, NodeLabel, Ranker};

use super::Figure;

/// Dagre recurses along paths.
const MOST_BLOCKS: usize = 500;
/// Dagre's time grows with the square of the edges between two rows.
const MOST_EDGES: usize = 800;
/// Dagre makes a node for each row that an edge passes.
const MOST_ROWS_PASSED: usize = 3000;

/// Why a [`Picture`](crate::Picture) cannot be drawn as SVG.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureError {
    /// A graph is past a limit of [`Picture::svg`](crate::Picture::svg).
    #[non_exhaustive]
    TooLarge {
        /// The title of the graph.
        title: String,
        /// How many blocks it has.
        blocks: usize,
        /// How many edges it has.
        edges: usize,
    },
}

impl fmt::Display for PictureError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::TooLarge { title, blocks, edges } = self;
        write!(
            f,
            "`{title}` is too large to lay out, with {blocks} blocks and {edges} edges: the limits \
             are {MOST_BLOCKS} blocks, {MOST_EDGES} edges, and {MOST_ROWS_PASSED} rows passed by edges"
        )
    }
}

impl core::error::Error for PictureError {}

pub(super) fn check_size(figure: &Figure) -> Result<(), PictureError> {
    let arrows = arrows(figure);
    let rows = rows(figure);
    let passed = arrows.iter().map(|&(from, to)| rows[from].abs_diff(rows[to]));
    if figure.cards.len() <= MOST_BLOCKS
        && arrows.len() <= MOST_EDGES
        && passed.sum::<usize>() <= MOST_ROWS_PASSED
    {
        return Ok(());
    }
    Err(PictureError::TooLarge {
        title: figure.title.clone(),
        blocks: figure.cards.len(),
        edges: figure.edges.len(),
    })
}

/// The edges between different cards, each once.
fn arrows(figure: &Figure) -> BTreeSet<(usize, usize)> {
    let edges = figure.edges.iter().copied();
    edges.filter(|(from, to)| from != to).collect()
}

/// The row of each card, such that only the edges that close a loop point up.
fn rows(figure: &Figure) -> Vec<usize> {
    let count = figure.cards.len();
    let arrows = arrows(figure);
    let targets = |from| arrows.range((from, 0)..(from + 1, 0)).map(|&(_, to)| to);
    let (mut seen, mut postorder) = (vec![false; count], Vec::new());
    let mut stack: Vec<_> = (0..count).rev().map(|card| (card, false)).collect();
    while let Some((card, finished)) = stack.pop() {
        if finished {
            postorder.push(card);
        } else if !core::mem::replace(&mut seen[card], true) {
            stack.push((card, true));
            stack.extend(targets(card).rev().map(|to| (to, false)));
        }
    }
    let (mut rows, mut placed) = (vec![0; count], vec![false; count]);
    for &card in postorder.iter().rev() {
        placed[card] = true;
        for to in targets(card).filter(|&to| !placed[to]) {
            rows[to] = rows[to].max(rows[card] + 1);
        }
    }
    rows
}

/// Where a card stands.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// The middle.
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

/// An edge between different cards.
pub(super) struct Route {
    pub(super) upper: usize,
    pub(super) lower: usize,
    pub(super) points_up: bool,
    /// Where it passes the middle of each row between them, from the top, as `(x, y)`.
    pub(super) lanes: Vec<(f64, f64)>,
}

/// Moves the `frames` of the cards of `figure` into rows, and routes its edges.
pub(super) fn layout(figure: &Figure, frames: &mut [Frame]) -> Vec<Route> {
    let mut graph = dagre::graph::Graph::with_options(dagre::graph::GraphOptions {
        directed: true,
        multigraph: true,
        compound: false,
    });
    for (card, &Frame { width, height, .. }) in frames.iter().enumerate() {
        let label = NodeLabel { width, height, ..NodeLabel::default() };
        graph.set_node(card.to_string(), Some(label));
    }
    // Every edge is given pointing down, so that the rows are those that `check_size` measured.
    let rows = rows(figure);
    let orient = |(from, to): (usize, usize)| {
        let points_up = rows[from] > rows[to];
        let (upper, lower) = if points_up { (to, from) } else { (from, to) };
        let lanes = Vec::new();
        Route { upper, lower, points_up, lanes }
    };
    let mut routes: Vec<_> = arrows(figure).into_iter().map(orient).collect();
    let names = |route: &Route| {
        let name = if route.points_up { "up" } else { "down" };
        (route.upper.to_string(), route.lower.to_string(), Some(name))
    };
    for route in &routes {
        let (upper, lower, name) = names(route);
        let label =
            EdgeLabel { weight: if route.points_up { 1 } else { 2 }, ..EdgeLabel::default() };
        graph.set_edge(upper, lower, Some(label), name);
    }
    let options = LayoutOptions {
        nodesep: 36.0,
        edgesep: 24.0,
        ranksep: 44.0,
        ranker: Ranker::TightTree,
        tie_keep_first: true,
        ..LayoutOptions::default()
    };
    if !frames.is_empty() {
        dagre::layout(&mut graph, Some(options));
    }

    for (card, frame) in frames.iter_mut().enumerate() {
        let node = graph.node(&card.to_string());
        let middle = node.and_then(|node| node.x.zip(node.y));
        (frame.x, frame.y) = middle.expect("dagre places every node");
    }
    for route in &mut routes {
        let (upper, lower, name) = names(route);
        let edge = graph.edge(&upper, &lower, name);
        let points = &edge.expect("dagre keeps every edge").points;
        // Between its ends, an edge has a point in each gap and each row, in turn.
        let inner = points.iter().take(points.len().saturating_sub(1));
        let lanes = inner.skip(2).step_by(2);
        route.lanes = lanes.map(|point| (point.x, point.y)).collect();
    }
    routes
}

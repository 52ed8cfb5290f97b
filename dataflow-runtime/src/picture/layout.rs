//! Places boxes and routes edges, with dagre.

use alloc::collections::BTreeSet;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use dagre::{EdgeLabel, LayoutOptions, NodeLabel, Ranker};

use super::figure::Figure;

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
    let rows = &figure.rows;
    let passed = arrows.iter().map(|&(from, to)| rows[from].abs_diff(rows[to]));
    let can_route = arrows.len() <= MOST_EDGES && passed.sum::<usize>() <= MOST_ROWS_PASSED;
    if figure.cards.len() <= MOST_BLOCKS && (can_route || !figure.is_directed) {
        return Ok(());
    }
    Err(PictureError::TooLarge {
        title: figure.title.clone(),
        blocks: figure.cards.len(),
        edges: figure.links.len(),
    })
}

/// The edges between different cards, each once.
fn arrows(figure: &Figure) -> BTreeSet<(usize, usize)> {
    let edges = figure.links.iter().map(|link| (link.from, link.to));
    edges.filter(|(from, to)| from != to).collect()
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

impl Frame {
    pub(super) fn left(&self) -> f64 {
        self.x - self.width / 2.0
    }

    pub(super) fn top(&self) -> f64 {
        self.y - self.height / 2.0
    }

    pub(super) fn bottom(&self) -> f64 {
        self.y + self.height / 2.0
    }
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
    let orient = |(from, to): (usize, usize)| {
        let points_up = figure.is_back_edge(from, to);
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

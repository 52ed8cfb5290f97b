//! Graphs with their code and facts, drawn for a person.

mod card;
mod dot;
#[cfg(feature = "svg")]
mod drawing;
#[cfg(feature = "svg")]
mod layout;
#[cfg(feature = "svg")]
mod svg;

use alloc::string::{String, ToString};
use alloc::vec;
use alloc::vec::Vec;

pub use card::Card;
#[cfg(feature = "svg")]
pub use layout::PictureError;

use crate::{Block, Graph};

/// One or more graphs, each block drawn as a [`Card`].
///
/// The caller gives all the text, so any kind of result can be shown. Text is never read as markup.
///
/// ```
#[doc = include_str!("../example.md")]
/// use dataflow_runtime::{Card, Picture};
///
/// let function = Function(vec![(vec![Write(0)], vec![Block::new(1)]), (vec![Read(0)], vec![])]);
/// let live = Liveness.solve(&function);
///
/// let mut picture = Picture::new();
/// picture.add("main", &function, |block| {
///     Card::new(format!("{block:?}"))
///         .entry(format!("in: {:?}", live.entry(block)))
///         .code(function.instructions(block).map(|inst| format!("{inst:?}")))
///         .exit(format!("out: {:?}", live.exit(block)))
/// });
/// assert!(picture.dot().starts_with("digraph"));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Picture {
    figures: Vec<Figure>,
}

/// One graph of a picture.
#[derive(Clone, Debug)]
struct Figure {
    title: String,
    /// The entry first, and then in the host's order.
    cards: Vec<Card>,
    /// From one card to another.
    edges: Vec<(usize, usize)>,
}

impl Picture {
    /// A picture of nothing.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `graph` under `title`, with the `card` of each block.
    pub fn add(
        &mut self,
        title: impl AsRef<str>,
        graph: &impl Graph,
        card: impl FnMut(Block) -> Card,
    ) -> &mut Self {
        let mut blocks: Vec<_> = graph.blocks().collect();
        blocks.sort_by_key(|&block| block != graph.entry());
        let mut places = vec![0; graph.block_count()];
        for (place, block) in blocks.iter().enumerate() {
            places[block.index()] = place;
        }
        let edges = blocks.iter().flat_map(|&block| graph.edges(block));
        let edges = edges.map(|edge| (places[edge.from.index()], places[edge.to.index()]));
        self.figures.push(Figure {
            title: card::printable(title.as_ref()),
            edges: edges.collect(),
            cards: blocks.into_iter().map(card).collect(),
        });
        self
    }

    /// The picture in Graphviz's language.
    #[must_use]
    pub fn dot(&self) -> String {
        dot::Dot(&self.figures).to_string()
    }

    /// The picture as an SVG document, its graphs one below another. Needs the feature `svg`.
    ///
    /// # Errors
    ///
    /// If a graph is too large to lay out in good time: it has more than 500 blocks or 800 edges,
    /// or its edges together pass more than 3,000 rows of blocks. [`dot`](Self::dot) has no limit.
    #[cfg(feature = "svg")]
    pub fn svg(&self) -> Result<String, PictureError> {
        self.figures.iter().try_for_each(layout::check_size)?;
        Ok(svg::Svg(&self.figures).to_string())
    }
}

//! Graphs with their code and facts, drawn for a person.

mod card;
#[cfg(feature = "svg")]
mod circle;
mod dot;
#[cfg(feature = "svg")]
mod drawing;
mod figure;
#[cfg(feature = "svg")]
mod layout;
#[cfg(feature = "html")]
mod page;
#[cfg(feature = "svg")]
mod svg;

use alloc::string::{String, ToString};
use alloc::vec::Vec;

pub use card::Card;
#[cfg(feature = "svg")]
pub use layout::PictureError;
#[cfg(feature = "html")]
pub use page::Page;

use crate::{Block, Graph};
use figure::Figure;

/// One or more graphs, each block drawn as a [`Card`].
///
/// The caller gives all the text, so any kind of result can be shown. Text is never read as markup.
/// Back edges are dashed, and the blocks of loops are tinted.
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
        self.figures.push(Figure::new(title.as_ref(), graph, card));
        self
    }

    /// Like [`add`](Self::add), for a graph whose edges have no direction, such as an interference
    /// graph. Two nodes are joined if either is a successor of the other.
    pub fn add_undirected(
        &mut self,
        title: impl AsRef<str>,
        graph: &impl Graph,
        card: impl FnMut(Block) -> Card,
    ) -> &mut Self {
        self.figures.push(Figure::new(title.as_ref(), graph, card).undirected());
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
    /// or its edges together pass more than 3,000 rows of blocks. Only the first limit holds for
    /// an undirected graph, and [`dot`](Self::dot) has no limit.
    #[cfg(feature = "svg")]
    pub fn svg(&self) -> Result<String, PictureError> {
        self.figures.iter().try_for_each(layout::check_size)?;
        Ok(svg::Svg(&self.figures).to_string())
    }
}

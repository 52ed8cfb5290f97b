//! A guess, from the shape of the graph alone, at how often each block runs.

use super::{Cfg, Loop, Loops};
use crate::host::{Block, Edge, Graph};

/// How many times a loop is taken to go round.
const TRIPS: f64 = 8.0;

/// Runs of each block for one run of the function.
pub(crate) struct Frequencies(Vec<f64>);

impl Frequencies {
    pub(crate) fn new(graph: &impl Graph, cfg: &Cfg, loops: &Loops) -> Self {
        let mut runs = vec![0.0_f64; cfg.block_count()];
        runs[graph.entry().index()] = 1.0;
        for &block in &cfg.order {
            let inner = loops.innermost(block);
            let is_header = inner.is_some_and(|inner| inner.header() == block);
            // The shares of a loop's exits may sum to more than entered it.
            let around = if is_header { inner.and_then(Loop::parent) } else { inner };
            let most = around.map_or(1.0, |outer| runs[outer.header().index()]);
            let entered = runs[block.index()].min(most).clamp(1e-100, 1e100);
            let own = if is_header { entered * TRIPS } else { entered };
            runs[block.index()] = own;

            let weight = |edge: Edge| match inner {
                Some(inner) if !inner.contains(edge.to) => 1.0,
                _ => TRIPS - 1.0,
            };
            let total: f64 = graph.edges(block).map(weight).sum();
            for edge in graph.edges(block).filter(|&edge| !cfg.retreats(edge)) {
                runs[edge.to.index()] += own * weight(edge) / total;
            }
        }
        Self(runs)
    }

    /// How often `the_loop` is entered.
    pub(crate) fn entering(&self, the_loop: Loop<'_>) -> f64 {
        self.of(the_loop.header()) / TRIPS
    }

    /// The runs of `block`; none if it is unreachable or new.
    pub(crate) fn of(&self, block: Block) -> f64 {
        self.0.get(block.index()).copied().unwrap_or(0.0)
    }
}

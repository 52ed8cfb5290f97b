//! Solves a gen/kill analysis by sweeping a flat list of edges.
//!
//! On real functions a worklist spends its time on mispredicted branches: is this block dirty, how
//! many edges has it, did the set change. Here each instruction of the host is read once, and what
//! follows is straight-line work that needs no predecessors and, as a rule, no search.
//!
//! | facts | rows |
//! | --- | --- |
//! | up to 64 | a [`Table`] of single words |
//! | some hundreds | a [`Table`] of vectors |
//! | more | [`Wide`] rows, unless a [`Journal`] shows that few of the facts need a column |

mod links;
mod narrow;
mod problem;
mod table;
mod wide;

use alloc::vec::Vec;

pub use links::Sweeps;

use self::links::Link;
use self::narrow::Journal;
use self::problem::{Lists, Problem};
use self::table::Table;
use self::wide::{Log, Wide};
use super::Size;
use crate::sets::Write;
use crate::sets::packed::Packed;
use crate::sets::{Checked, Universe};
use crate::solver::Layout;
use crate::{GenKillAnalysis, Graph, Meet, Solution};

/// Rows of more than one word are padded to chunks of this many, the width of a vector register.
const LANES: usize = 4;

/// With more facts than this, finding those that need no column pays.
const NARROW_ABOVE: usize = 512;

/// With more columns than this, dense gen and kill sets cost more than lists of edits.
const WIDE_ABOVE: usize = 2048;

#[derive(Default)]
pub(super) struct Scratch {
    lists: Lists,
    journal: Journal,
    table: Vec<u64>,
    log: Log,
}

/// Takes the effects of each node: a block, the boundary, or an edge that has any.
trait Recorder {
    /// Takes the effects of one node, in order.
    type Node<'a>: Write
    where
        Self: 'a;

    /// Whether it has the nodes' inputs too, so that the first sweep can go along with the reading.
    const FLOWS: bool = false;

    /// Called at most once for each node.
    fn record<F>(
        &mut self,
        node: usize,
        universe: Universe,
        effects: impl FnOnce(&mut Checked<Self::Node<'_>, F>),
    );

    /// As [`Summaries::flow`], if [`FLOWS`](Self::FLOWS).
    #[inline(always)]
    fn flow_early(&mut self, _link: Link, _step: impl Fn(u64, u64, u64, u64) -> u64) {}
}

/// Each node's input, with what it generates and kills.
pub trait Summaries {
    /// Makes each word of the input of `link.to` what `step` gives for that word, and for the input,
    /// gen and kill words of `link.from`. Tells whether any changed.
    fn flow(&mut self, link: Link, step: impl Fn(u64, u64, u64, u64) -> u64) -> bool;
}

/// [`Summaries`] that become a result.
trait Finish: Summaries {
    /// The input and the output of each block.
    fn finish(self) -> Packed;
}

/// What rows are made for.
#[derive(Clone, Copy)]
struct Shape {
    /// The first nodes are the blocks, and the next is the boundary.
    blocks: usize,
    nodes: usize,
    columns: usize,
    /// Whether inputs start full. That of the boundary never does.
    full: bool,
}

/// Gives up on a function that is too large for dense rows, or that takes too many sweeps.
#[inline]
pub(super) fn solve<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    size: Size,
    Scratch { lists, journal, table, log }: &mut Scratch,
) -> Option<Solution<A::Fact>> {
    if size.blocks == 0 || !size.suits_dense(size.blocks) {
        return None;
    }
    let mut problem = Problem::new(analysis, ir, size, lists);
    let shape = problem.shape();
    if !size.suits_dense(shape.nodes) {
        return None;
    }
    let narrows = const { matches!(A::MEET, Meet::Union) && !A::KILLS_GROUPS };
    let rows = if shape.columns <= 64 {
        let mut table = Table::<1>::new(shape, table);
        problem.describe(&mut table);
        problem.settle(table)?
    } else if shape.columns <= if narrows { NARROW_ABOVE } else { WIDE_ABOVE } {
        let mut table = Table::new(shape, table);
        problem.describe(&mut table);
        problem.settle_table(table)?
    } else if const { matches!(A::MEET, Meet::Union) && !A::KILLS_GROUPS } {
        problem.describe(journal.reset(shape.columns));
        let shape = Shape { columns: journal.choose_columns(), ..shape };
        let rows = if shape.columns <= 64 {
            problem.settle(journal.summarise(Table::<1>::new(shape, table)))
        } else if shape.columns <= WIDE_ABOVE {
            problem.settle_table(journal.summarise(Table::new(shape, table)))
        } else {
            journal.copy_to(log.reset(shape.nodes), size.universe);
            problem.settle_wide(Wide::new(shape, log))
        }?;
        Packed { columns: journal.columns(), ..rows }
    } else {
        problem.describe(log.reset(shape.nodes));
        problem.settle_wide(Wide::new(shape, log))?
    };
    Some(Solution::new(size.universe, A::DIRECTION, Layout::Flat(rows), problem.visits()))
}

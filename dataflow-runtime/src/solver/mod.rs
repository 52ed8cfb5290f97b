//! What surrounds the generated loop of a bit-vector analysis: the order of work, and the storage.
//!
//! Every such analysis runs the same way. The [`Worklist`] gives out sweeps of links, and the loop
//! that the attribute wrote crosses each link on some kind of [`Rows`]. This module chooses the kind:
//!
//! | problem | rows |
//! | --- | --- |
//! | gen/kill, with up to 4,096 columns, or with kills as long as rows | a [`Table`] |
//! | wider, or with a `transfer` key | [`Dense`] rows |
//! | too large for those | [`Shared`] trees |
//!
//! A wide union may first be [narrowed](Log::narrow) to the facts that ever leave a block.

mod dense;
mod edges;
mod error;
mod flow;
mod log;
mod problem;
mod schedule;
mod shared;
mod solution;
mod sweep;
mod table;
mod worklist;
mod workspace;

use alloc::boxed::Box;
use alloc::vec::Vec;

use dense::Dense;
pub(crate) use edges::{Edges, Node};
pub use error::SolveError;
pub(crate) use log::Log;
use problem::Replay;
pub use problem::Rows;
pub(crate) use problem::{
    GenKillProblem, Outline, Problem, Reader, Record, Recorder, Row, WideRows,
};
pub use schedule::Schedule;
use shared::Shared;
pub use solution::Solution;
pub(crate) use solution::{Layout, Side};
use sweep::Link;
pub(crate) use table::Table;
pub use worklist::Worklist;
pub use workspace::Workspace;

use crate::sets::packed::{self, Columns, Packed};
use crate::sets::words::LANES;
use crate::{Block, Meet};

/// Rows of up to this many columns are never larger than a path through a tree.
const SHORT_COLUMNS: usize = 512;

/// Up to this many columns, a table costs less than lists of edits, provided that
/// a row for each block takes at most so many words and the table stays in the cache.
const TABLE_COLUMNS: usize = 4096;
const TABLE_WORDS: usize = 1 << 18;

/// Past this many words, filling and meeting rows costs more than sharing trees does.
const DENSE_WORDS: usize = 1 << 22;

/// Dense rows of so many words in all stay in the cache from one end of a sweep to the other.
const CACHED_WORDS: usize = 1 << 12;

/// How many sweeps of each kind of rows cost about as much as finding the loops does.
const TABLE_SWEEPS: usize = 16;
const DENSE_SWEEPS: usize = 5;

/// The memory that one solve leaves to the next.
#[derive(Default)]
pub(crate) struct Scratch {
    worklist: Worklist,
    /// A copy of the nodes after the blocks, to replay while the worklist is in use.
    extra: Vec<Node>,
    table: table::Scratch,
    log: Log,
    plan: dense::Plan,
    shared: shared::Scratch,
}

/// The rows of a solution, and how many times a set was carried across a node to find them.
type Solved = (Layout, usize);

/// Solves a problem within the limits of `workspace`.
pub(crate) fn solve(
    outline: Outline,
    problem: &dyn Problem,
    reader: Reader,
    workspace: &mut Workspace,
) -> Result<Solved, SolveError> {
    let Outline { universe, blocks, .. } = outline;
    let limit = workspace.memory_limit;
    workspace.bits.worklist.vectors = workspace.vectors;
    let mut solver = Solver { outline, problem, limit, scratch: &mut workspace.bits };
    let solved = match reader {
        _ if u32::try_from(universe.count).is_err() || blocks > limit / size_of::<[u32; 2]>() => {
            None
        }
        _ if blocks == 0 => Some((Layout::Plain { words: Vec::new(), stride: 1 }, 0)),
        Reader::GenKill(summaries) => solver.summarise(summaries),
        Reader::Transfer(read) => {
            read(solver.scratch.worklist.edges.start(outline));
            solver.replay()
        }
    };
    solved.ok_or_else(|| workspace.too_large(universe, blocks))
}

/// One solve. A method that gives `None` has found that the rows do not fit.
struct Solver<'a> {
    outline: Outline,
    problem: &'a dyn Problem,
    /// The memory limit, in bytes.
    limit: usize,
    scratch: &'a mut Scratch,
}

impl Solver<'_> {
    /// Solves a gen/kill problem, from summaries if they and their rows fit.
    #[inline]
    fn summarise(&mut self, problem: &dyn GenKillProblem) -> Option<Solved> {
        let Outline { universe, blocks, meet, .. } = self.outline;
        if self.suits_table(universe.count) {
            return Some(self.table(problem, universe.count, false));
        }
        // The log is given up once it is longer than a table would be.
        let Scratch { log, worklist, .. } = self.scratch;
        let capacity = blocks * (32 + universe.words().min(64) / 2);
        log.reset(blocks + 1, capacity.min(self.limit / 16).min(1 << 30));
        problem.log(worklist.edges.start(self.outline), log);
        if !log.is_whole() {
            let rows = 3 * worklist.edges.node_count();
            return match self.fits(universe.count, rows) {
                true => Some(self.table(problem, universe.count, false)),
                false => self.replay(),
            };
        }
        let may_narrow = meet == Meet::Union && universe.words() <= log.edits.len();
        let columns = if may_narrow { log.narrow(universe.count) } else { None };
        let width = columns.as_ref().map_or(universe.count, Columns::len);
        let (mut layout, visits) = match self.suits_table(width) {
            true => self.table(problem, width, true),
            false => match self.dense(width, true) {
                Some(solved) => solved,
                None => return self.shared(),
            },
        };
        if let Layout::Plain { words, stride } = layout {
            layout = Layout::Packed(Box::new(Packed::plain(words, stride)));
        }
        if let Layout::Packed(rows) = &mut layout {
            rows.columns = columns;
        }
        Some((layout, visits))
    }

    /// Solves by replaying the instructions of a block at each visit.
    fn replay(&mut self) -> Option<Solved> {
        self.dense(self.outline.universe.count, false).or_else(|| self.shared())
    }

    #[inline]
    fn suits_table(&self, columns: usize) -> bool {
        let is_cached = || self.outline.blocks * columns.div_ceil(64) <= TABLE_WORDS;
        (columns <= SHORT_COLUMNS || columns <= TABLE_COLUMNS && is_cached())
            && self.fits(columns, 0)
    }

    /// Whether so many `stored` rows of `columns` bits are few enough to be dense.
    #[inline]
    fn fits(&self, columns: usize, stored: usize) -> bool {
        let width = columns.div_ceil(64);
        (columns <= SHORT_COLUMNS || stored.saturating_mul(width) <= DENSE_WORDS)
            && self.outline.blocks.saturating_mul(width) <= self.limit / size_of::<[u64; 3]>()
    }

    /// Solves on a table. Its summaries come from the log if the problem `is_logged`.
    #[inline]
    fn table(&mut self, problem: &dyn GenKillProblem, columns: usize, is_logged: bool) -> Solved {
        if columns <= 64 {
            let read = |edges: &mut _, table: &mut Table<1>| problem.summarise_word(edges, table);
            let settle = |table: &mut Table<1>, list: &mut _| problem.settle_word(table, list);
            self.table_of(columns, (!is_logged).then_some(read), settle)
        } else {
            let read =
                |edges: &mut _, table: &mut Table<LANES>| problem.summarise_vectors(edges, table);
            let settle =
                |table: &mut Table<LANES>, list: &mut _| problem.settle_vectors(table, list);
            self.table_of(columns, (!is_logged).then_some(read), settle)
        }
    }

    #[inline]
    fn table_of<const N: usize>(
        &mut self,
        columns: usize,
        read: Option<impl FnOnce(&mut Edges, &mut Table<N>)>,
        settle: impl FnOnce(&mut Table<N>, &mut Worklist),
    ) -> Solved {
        let Scratch { worklist, table, log, .. } = self.scratch;
        let mut table = Table::new(self.outline.blocks + 1, columns, self.outline.meet, table);
        match read {
            Some(read) => read(worklist.edges.start(self.outline), &mut table),
            None => table.copy(log),
        }
        worklist.start(TABLE_SWEEPS);
        settle(&mut table, worklist);
        (table.finish(self.outline.blocks), worklist.given)
    }

    /// Solves on dense rows. The effects come from the log if the problem `is_logged`.
    fn dense(&mut self, columns: usize, is_logged: bool) -> Option<Solved> {
        let Outline { blocks, direction, meet, .. } = self.outline;
        let Scratch { worklist, log, plan, .. } = self.scratch;
        worklist.start(DENSE_SWEEPS);
        let stored = plan.make(worklist, direction, is_logged.then_some(log));
        if stored.saturating_mul(columns.div_ceil(64)) > CACHED_WORDS {
            worklist.interleave(direction);
        }
        // Eight meets cost about what one more row does. Mostly they need no counting.
        let Scratch { worklist, plan, .. } = &*self.scratch;
        let is_cheap = |meets: usize| self.fits(columns, stored.max(meets / 8));
        if !is_cheap(worklist.edges.link_count()) && !is_cheap(plan.meets(worklist, direction)) {
            return None;
        }
        let Scratch { worklist, extra, log, plan, .. } = self.scratch;
        extra.clone_from(&worklist.edges.extra);
        let replay = |node, row: Row| match row {
            Row::Dense(row) if is_logged => packed::apply(log.edits_of(node), row),
            row => self.problem.replay(node_of(node, blocks, extra), row),
        };
        let edits = if is_logged { &log.edits[..] } else { &[] };
        let mut rows = Dense::new(plan, columns, meet, edits, &replay, worklist.vectors);
        self.problem.settle(&mut rows, worklist);
        self.problem.each_block(&mut |block| rows.refresh(block));
        let (rows, visits) = rows.finish(blocks);
        Some((Layout::Packed(Box::new(rows)), visits))
    }

    /// Solves on trees.
    fn shared(&mut self) -> Option<Solved> {
        let Outline { blocks, .. } = self.outline;
        let Scratch { worklist, extra, shared, .. } = self.scratch;
        // Each visit to a tree costs more than finding the loops does.
        worklist.start(0);
        extra.clone_from(&worklist.edges.extra);
        let replay = |node, row: Row| self.problem.replay(node_of(node, blocks, extra), row);
        let mut rows = Shared::new(worklist, self.outline, self.limit, &replay, shared)?;
        self.problem.settle(&mut rows, worklist);
        self.problem.each_block(&mut |block| rows.refresh(block));
        rows.finish(blocks)
    }
}

/// What the node with this `number` stands for.
#[inline]
fn node_of(number: usize, blocks: usize, extra: &[Node]) -> Node {
    number.checked_sub(blocks).map_or(Node::Block(Block::new(number)), |after| extra[after])
}

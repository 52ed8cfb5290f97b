//! Leaves out of the rows the facts that never leave a block.
//!
//! Under a union, a fact holds between blocks only if some node ends by generating it. In
//! unoptimised code most variables are written and read in one block, so their liveness never does.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::Recorder;
use super::table::Table;
use super::wide::Log;
use crate::Sink;
use crate::graph::reset;
use crate::sets::Write;
use crate::sets::{Checked, Universe};

/// What a node last did to a fact: twice the node's number from 1, plus 1 if it generated it.
type Event = u32;

const NOTHING: Event = 0;
const NO_COLUMN: u32 = u32::MAX;

/// The last thing that each node does to each fact, which is all that its summary says.
#[derive(Default)]
pub(super) struct Journal {
    /// Each fact's latest event, and in the end its column.
    latest: Vec<Event>,
    /// The facts' events in earlier nodes. A fact that only one node touches never comes here.
    entries: Vec<(u32, Event)>,
    /// The fact of each column.
    columns: Vec<u32>,
}

impl Journal {
    #[inline]
    pub(super) fn reset(&mut self, facts: usize) -> &mut Self {
        reset(&mut self.latest, facts, NOTHING);
        self.entries.clear();
        self
    }

    /// Gives a column to each fact that some node ends by generating, and tells how many columns
    /// there are. If that would not halve the rows every fact keeps its own, which is quicker to find.
    pub(super) fn choose_columns(&mut self) -> usize {
        const GENERATED: Event = 1 << 31;
        for &(fact, event) in &self.entries {
            self.latest[fact as usize] |= (event & 1) * GENERATED;
        }
        self.columns.clear();
        for (fact, latest) in (0..).zip(&mut self.latest) {
            let event = mem::replace(latest, NO_COLUMN);
            if event & (GENERATED | 1) != 0 {
                self.entries.push((fact, event & !GENERATED));
                *latest = self.columns.len() as u32;
                self.columns.push(fact);
            }
        }
        if self.narrows() {
            return self.columns.len();
        }
        self.columns.iter().for_each(|&fact| self.latest[fact as usize] = fact);
        self.latest.len()
    }

    /// The fact of each column, unless every fact has its own.
    pub(super) fn columns(&self) -> Option<Vec<u32>> {
        self.narrows().then(|| self.columns.clone())
    }

    /// Fills in the gen and kill sets of `table`.
    pub(super) fn summarise<'a, const N: usize>(&self, mut table: Table<'a, N>) -> Table<'a, N> {
        for (column, event) in self.by_column(&self.entries) {
            table.assign(node(event), column, event & 1 == 1);
        }
        table
    }

    /// Gives `log` the events as effects on columns.
    pub(super) fn copy_to(&mut self, log: &mut Log, universe: Universe) {
        self.entries.sort_unstable_by_key(|&(_, event)| event);
        for entries in self.entries.chunk_by(|a, b| node(a.1) == node(b.1)) {
            log.record::<usize>(node(entries[0].1), universe, |sink| {
                for (column, event) in self.by_column(entries) {
                    if event & 1 == 1 { sink.insert(column) } else { sink.remove(column) }
                }
            });
        }
    }

    fn narrows(&self) -> bool {
        self.columns.len() <= self.latest.len() / 2
    }

    /// Those of `entries` whose fact has a column, with the column in its place.
    #[inline]
    fn by_column(&self, entries: &[(u32, Event)]) -> impl Iterator<Item = (usize, Event)> {
        entries.iter().filter_map(|&(fact, event)| {
            let column = self.latest[fact as usize];
            (column != NO_COLUMN).then_some((column as usize, event))
        })
    }
}

#[inline]
fn node(event: Event) -> usize {
    event as usize / 2 - 1
}

impl Recorder for Journal {
    type Node<'a> = Page<'a>;

    #[inline(always)]
    fn record<F>(
        &mut self,
        node: usize,
        universe: Universe,
        effects: impl FnOnce(&mut Checked<Page<'_>, F>),
    ) {
        let latest = &mut self.latest[..universe.count];
        let kill = 2 * (node as Event + 1);
        effects(&mut universe.checked(Page { latest, entries: &mut self.entries, kill }));
    }
}

/// The journal, open at one node.
pub(super) struct Page<'a> {
    latest: &'a mut [Event],
    entries: &'a mut Vec<(u32, Event)>,
    /// The event of a kill by this node.
    kill: Event,
}

impl Page<'_> {
    #[inline(always)]
    fn note(&mut self, fact: usize, event: Event) {
        let earlier = mem::replace(&mut self.latest[fact], event);
        // One branch tells that there was an event, and that it was in another node.
        if earlier.min(earlier ^ self.kill) > 1 {
            self.entries.push((fact as u32, earlier));
        }
    }
}

impl Write for Page<'_> {
    #[inline(always)]
    fn set(&mut self, bit: usize) {
        self.note(bit, self.kill + 1);
    }

    #[inline(always)]
    fn unset(&mut self, bit: usize) {
        self.note(bit, self.kill);
    }

    fn unset_range(&mut self, bits: Range<usize>) {
        bits.for_each(|bit| self.unset(bit));
    }
}

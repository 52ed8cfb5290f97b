//! The effects of each node as a list of edits, which for wide rows is far smaller than a gen and a
//! kill set.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::{Record, Recorder};
use crate::graph::reset;
use crate::sets::packed::{Columns, Edit};

/// The edits of each node, in order.
#[derive(Default)]
pub(crate) struct Log {
    pub(super) edits: Vec<Edit>,
    /// Where the edits of each node lie.
    pub(super) spans: Vec<Range<u32>>,
    /// Past this many edits, the log is given up.
    capacity: usize,
    /// Scratch memory with a place for each fact.
    facts: Vec<u32>,
}

impl Log {
    #[inline]
    pub(super) fn reset(&mut self, nodes: usize, capacity: usize) {
        self.edits.clear();
        reset(&mut self.spans, nodes, 0..0);
        self.capacity = capacity;
    }

    /// Whether every node has been recorded.
    #[inline]
    pub(super) fn is_whole(&self) -> bool {
        self.edits.len() <= self.capacity
    }

    #[inline]
    pub(super) fn edits_of(&self, node: usize) -> &[Edit] {
        let Range { start, end } = self.spans[node];
        &self.edits[start as usize..end as usize]
    }

    /// Leaves out those of the `count` facts that never leave a block, if they are at least half.
    ///
    /// Under a union, a fact holds between blocks only if some node ends by generating it. In
    /// unoptimised code most variables are written and read in one block, so their liveness never
    /// does. The other facts keep their order, so a range is still a range.
    pub(super) fn narrow(&mut self, count: usize) -> Option<Columns> {
        let Self { edits, spans, facts, .. } = self;
        // Each fact has twice the last node to touch it, plus 1 if any has ended by generating it.
        reset(facts, count + 1, !1);
        let (mut kept, mut seen) = (0, 0);
        for (node, span) in (0..).zip(spans.iter_mut()) {
            // On the way, the edit of a fact is dropped if the node touches that fact again.
            let own = &mut edits[span.start as usize..span.end as usize];
            let mut start = own.len();
            for index in (0..own.len()).rev() {
                let edit = own[index];
                let fact = &mut facts[edit.start as usize];
                let is_last = *fact >> 1 != node;
                let generates = u32::from(is_last & edit.sets());
                kept += generates & !*fact;
                *fact = (node << 1) | (*fact & 1) | generates;
                own[start - 1] = edit;
                start -= usize::from(is_last | (edit.end - edit.start > 1));
            }
            span.start += start as u32;
            // Where most edits keep a new fact, as in reaching definitions, it soon gives up.
            seen += own.len();
            if kept as usize > (count / 2).min(64 + seen / 4) {
                return None;
            }
        }
        let columns =
            Columns::new(facts[..count].chunks(64).map(|facts| {
                facts.iter().rev().fold(0, |mask, fact| mask << 1 | u64::from(fact & 1))
            }));
        // From here on each fact has the number of columns before it.
        let mut before = 0;
        for fact in facts.iter_mut() {
            before += mem::replace(fact, before) & 1;
        }
        for span in spans {
            let mut end = span.start;
            for index in span.clone() {
                let edit = edits[index as usize];
                let [start, after] = [edit.start, edit.after()].map(|fact| facts[fact as usize]);
                edits[end as usize] = Edit { start, end: if edit.sets() { start } else { after } };
                end += u32::from(start != after);
            }
            span.end = end;
        }
        Some(columns)
    }
}

impl Recorder for Log {
    type Node<'a> = &'a mut Vec<Edit>;

    fn grow(&mut self, nodes: usize) {
        self.spans.resize(nodes, 0..0);
    }

    #[inline(always)]
    fn record(&mut self, node: usize, effects: impl FnOnce(&mut Vec<Edit>)) {
        if self.is_whole() {
            let start = self.edits.len() as u32;
            effects(&mut self.edits);
            self.spans[node] = start..self.edits.len() as u32;
        }
    }
}

impl Record for &mut Vec<Edit> {
    #[inline(always)]
    fn assign(&mut self, bit: usize, value: bool, is_meant: bool) {
        let len = self.len();
        self.push(Edit { start: bit as u32, end: bit as u32 + u32::from(!value) });
        self.truncate(len + usize::from(is_meant));
    }

    #[inline(always)]
    fn kill(&mut self, bits: Range<usize>) {
        self.push(Edit { start: bits.start as u32, end: bits.end as u32 });
    }
}

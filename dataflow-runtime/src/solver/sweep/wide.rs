//! Rows of many words, with summaries as lists of edits.
//!
//! Wide rows cost what it takes to move them through the cache, so each node has just one.

use alloc::vec::Vec;
use core::ops::Range;
use core::{array, mem};

use super::links::Link;
use super::{Finish, LANES, Recorder, Shape, Summaries};
use crate::graph::reset;
use crate::sets::packed::{self, Edit, Packed, Recipe};
use crate::sets::words;
use crate::sets::{Checked, Universe};

/// The result keeps a block's output as edits to its input, unless they are more than this many: a
/// question about one fact reads them all.
const MOST_EDITS: usize = 32;

const NO_NODE: usize = usize::MAX;

/// The effects of each node, in order.
#[derive(Default)]
pub(super) struct Log {
    edits: Vec<Edit>,
    /// Where the edits of each node lie.
    spans: Vec<Range<u32>>,
    inputs: Vec<[u64; LANES]>,
    output: Vec<[u64; LANES]>,
}

impl Log {
    pub(super) fn reset(&mut self, nodes: usize) -> &mut Self {
        self.edits.clear();
        reset(&mut self.spans, nodes, 0..0);
        self
    }
}

impl Recorder for Log {
    type Node<'a> = &'a mut Vec<Edit>;

    #[inline(always)]
    fn record<F>(
        &mut self,
        node: usize,
        universe: Universe,
        effects: impl FnOnce(&mut Checked<&mut Vec<Edit>, F>),
    ) {
        let start = self.edits.len() as u32;
        effects(&mut universe.checked(&mut self.edits));
        self.spans[node] = start..self.edits.len() as u32;
    }
}

/// Each node's input, with its edits.
pub(super) struct Wide<'a> {
    blocks: usize,
    edits: &'a [Edit],
    spans: &'a [Range<u32>],
    inputs: &'a mut Vec<[u64; LANES]>,
    /// The output of the node `current`. Links that leave one node often come together.
    output: &'a mut [[u64; LANES]],
    current: usize,
}

impl<'a> Wide<'a> {
    pub(super) fn new(shape: Shape, Log { edits, spans, inputs, output }: &'a mut Log) -> Self {
        reset(output, shape.columns.div_ceil(64 * LANES), [0; LANES]);
        let long = spans.iter().filter(|span| span.len() > MOST_EDITS).count();
        inputs.clear();
        inputs.reserve_exact((spans.len() + long) * output.len());
        inputs.resize(spans.len() * output.len(), [0; LANES]);
        if shape.full {
            for (node, row) in inputs.chunks_exact_mut(output.len()).enumerate() {
                if node != shape.blocks {
                    words::fill(row.as_flattened_mut(), shape.columns);
                }
            }
        }
        Self { blocks: shape.blocks, edits, spans, inputs, output, current: NO_NODE }
    }

    #[inline(always)]
    fn row(&self, node: usize) -> Range<usize> {
        node * self.output.len()..(node + 1) * self.output.len()
    }

    #[inline(always)]
    fn transfer(&mut self, node: usize) {
        let Range { start, end } = self.spans[node];
        let row = self.row(node);
        self.output.copy_from_slice(&self.inputs[row]);
        packed::apply(&self.edits[start as usize..end as usize], self.output.as_flattened_mut());
        self.current = node;
    }
}

impl Finish for Wide<'_> {
    #[inline(always)]
    fn finish(mut self) -> Packed {
        let blocks = self.blocks;
        self.inputs.truncate(blocks * self.output.len());
        let mut recipes = Vec::with_capacity(2 * blocks);
        for (block, edits) in (0..).zip(&self.spans[..blocks]) {
            let mut output = Recipe { stored: block, edits: edits.clone() };
            if edits.len() > MOST_EDITS {
                output =
                    Recipe { stored: (self.inputs.len() / self.output.len()) as u32, edits: 0..0 };
                self.transfer(block as usize);
                self.inputs.extend_from_slice(self.output);
            }
            recipes.extend([Recipe { stored: block, edits: 0..0 }, output]);
        }
        Packed {
            words: mem::take(self.inputs).into_flattened(),
            stride: self.output.len() * LANES,
            recipes,
            edits: self.edits.to_vec(),
            columns: None,
        }
    }
}

impl Summaries for Wide<'_> {
    #[inline(always)]
    fn flow(&mut self, link: Link, step: impl Fn(u64, u64, u64, u64) -> u64) -> bool {
        let (from, to) = (link.from as usize, link.to as usize);
        if from != self.current {
            self.transfer(from);
        }
        if to == self.current {
            self.current = NO_NODE;
        }
        let row = self.row(to);
        let mut changed = [0; LANES];
        for (target, output) in self.inputs[row].iter_mut().zip(&*self.output) {
            let old = *target;
            *target = array::from_fn(|lane| step(old[lane], output[lane], 0, 0));
            changed = array::from_fn(|lane| changed[lane] | (old[lane] ^ target[lane]));
        }
        changed != [0; LANES]
    }
}

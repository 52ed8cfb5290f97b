//! The sets at every instruction of a block, in program order whichever way the facts flow.
//!
//! The block is run once in the order of flow, and the bits that each instruction flips are noted.
//! Flips can be made again in either order, so a step costs what its instruction changes.

use alloc::vec::Vec;
use core::ops::Range;

use super::numbered::{Apply, Asked};
use super::numbering::Numbering;
use super::set::Row;
use super::{FactSet, Numberer, SetAnalysis, Site};
use crate::support::Arc;
use crate::{Block, Direction, Graph, Point, Sink, State, Step};

/// A row of bits, and every change that has been made to it.
pub(crate) struct Journal {
    pub(crate) words: Vec<u64>,
    count: usize,
    /// Each as the index of a word, and the bits of it that were flipped.
    flips: Vec<(usize, u64)>,
}

impl Journal {
    pub(crate) fn new(words: Vec<u64>, count: usize) -> Self {
        Self { words, count, flips: Vec::new() }
    }

    #[inline]
    fn flip(&mut self, index: usize, bits: u64) {
        if bits != 0 {
            self.words[index] ^= bits;
            self.flips.push((index, bits));
        }
    }
}

impl Sink<usize> for Journal {
    #[inline]
    fn insert(&mut self, number: usize) {
        self.flip(number / 64, !self.words[number / 64] & 1 << (number % 64));
    }

    #[inline]
    fn remove(&mut self, number: usize) {
        self.flip(number / 64, self.words[number / 64] & 1 << (number % 64));
    }

    fn remove_range(&mut self, Range { mut start, end }: Range<usize>) {
        while start < end {
            let len = (64 - start % 64).min(end - start);
            self.flip(start / 64, self.words[start / 64] & u64::MAX >> (64 - len) << (start % 64));
            start += len;
        }
    }

    fn clear(&mut self) {
        self.remove_range(0..self.count);
    }
}

impl State<usize> for Journal {
    #[inline]
    fn contains(&self, number: usize) -> bool {
        self.words[number / 64] >> (number % 64) & 1 == 1
    }
}

/// The steps of `block`, into which `input` flows.
pub(super) fn steps<'n, 'a: 'n, A: SetAnalysis<'a, Ir>, Ir: Graph>(
    asked: Asked<'n, 'a, A, Ir>,
    block: Block,
    input: Vec<u64>,
) -> impl Iterator<Item = Step<Ir::Inst, FactSet<'n, A::Fact>>> + use<'n, 'a, A, Ir> {
    let numbering = asked.numberer.numbering();
    let mut journal = Journal::new(input, numbering.len());
    let mut insts = Vec::from_iter(asked.ir.instructions(block).map(|inst| (inst, 0..0)));
    let run = |journal: &mut Journal, (position, (inst, flips)): (usize, &mut (Ir::Inst, _))| {
        let start = journal.flips.len();
        asked.apply(Site::Inst(*inst, Point { block, position }), journal);
        *flips = start..journal.flips.len();
    };
    let first = if A::Numberer::DIRECTION == Direction::Forward {
        asked.apply(Site::Block(block), &mut journal);
        let first = journal.words.clone();
        insts.iter_mut().enumerate().for_each(|entry| run(&mut journal, entry));
        first
    } else {
        insts.iter_mut().enumerate().rev().for_each(|entry| run(&mut journal, entry));
        journal.words
    };

    replay(numbering, block, first, insts, journal.flips)
}

/// Starts from the row before the `first` instruction, and makes each instruction's flips in turn.
fn replay<I, F: Clone>(
    numbering: &Numbering<F>,
    block: Block,
    first: Vec<u64>,
    insts: Vec<(I, Range<usize>)>,
    flips: Vec<(usize, u64)>,
) -> impl Iterator<Item = Step<I, FactSet<'_, F>>> {
    // The two rows are copied only if the caller still holds the step before.
    let (mut before, mut after) = (Arc::new(first.clone()), Arc::new(first));
    let mut previous = 0..0;
    insts.into_iter().enumerate().map(move |(position, (inst, own))| {
        let advance = |row: &mut Arc<Vec<u64>>, span: Range<usize>| {
            if !span.is_empty() {
                let words = Arc::make_mut(row);
                flips[span].iter().for_each(|&(index, bits)| words[index] ^= bits);
            }
            FactSet::new(numbering, Row::Own(Arc::clone(row)))
        };
        let before = advance(&mut before, core::mem::replace(&mut previous, own.clone()));
        Step { inst, block, position, before, after: advance(&mut after, own) }
    })
}

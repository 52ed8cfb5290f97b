//! Rows of several words, in one arena.

use alloc::vec::Vec;

use super::{Log, Rows};
use crate::bits::words;
use crate::solution::Layout;
use crate::state::{Checked, Universe};
use crate::workspace::reset;
use crate::{Block, Fact, Meet};

#[derive(Default)]
pub(super) struct Scratch {
    row: Vec<u64>,
}

pub(super) struct DenseRows<'a> {
    universe: Universe,
    width: usize,
    arena: Vec<u64>,
    log: &'a Log,
    row: &'a mut [u64],
}

impl<'a> DenseRows<'a> {
    pub(super) fn new(
        universe: Universe,
        meet: Meet,
        blocks: usize,
        log: &'a Log,
        scratch: &'a mut Scratch,
    ) -> Self {
        let width = universe.words();
        reset(&mut scratch.row, width, 0);
        if meet == Meet::Intersection {
            for (index, word) in scratch.row.iter_mut().enumerate() {
                *word = words::full(universe.count, index);
            }
        }
        Self {
            universe,
            width,
            arena: scratch.row.repeat(2 * blocks),
            log,
            row: &mut scratch.row,
        }
    }

    pub(super) fn finish(self) -> (Vec<[u64; 2]>, Layout) {
        let inputs = (0..self.arena.len() as u64).step_by(2 * self.width);
        (
            inputs.map(|at| [at, at + self.width as u64]).collect(),
            Layout::Dense(self.arena),
        )
    }

    fn sides(&mut self, block: Block) -> (&mut [u64], &mut [u64]) {
        self.arena[2 * self.width * block.index()..][..2 * self.width].split_at_mut(self.width)
    }
}

impl<F: Fact> Rows<F> for DenseRows<'_> {
    type State<'a> = Checked<&'a mut [u64], F>;

    fn apply_summary(&mut self, block: Block) {
        let log = self.log;
        self.apply(block, |state: &mut Checked<&mut [u64], F>| {
            log.replay(block, state.bits)
        });
    }

    fn apply(&mut self, block: Block, transfer: impl FnOnce(&mut Self::State<'_>)) {
        let universe = self.universe;
        let (input, output) = self.sides(block);
        output.copy_from_slice(input);
        transfer(&mut universe.checked(output));
    }

    fn meet(&mut self, from: Block, to: Block, meet: impl Fn(u64, u64) -> u64 + Copy) -> bool {
        self.meet_across(from, to, meet, |_: &mut Checked<&mut [u64], F>| {})
    }

    fn meet_across(
        &mut self,
        from: Block,
        to: Block,
        meet: impl Fn(u64, u64) -> u64 + Copy,
        effect: impl FnOnce(&mut Self::State<'_>),
    ) -> bool {
        let width = self.width;
        self.row
            .copy_from_slice(&self.arena[(2 * from.index() + 1) * width..][..width]);
        effect(&mut self.universe.checked(&mut *self.row));
        words::meet(
            &mut self.arena[2 * to.index() * width..][..width],
            self.row,
            meet,
        )
    }

    fn start(&mut self, block: Block, boundary: impl FnOnce(&mut Self::State<'_>)) {
        let universe = self.universe;
        let (input, _) = self.sides(block);
        input.fill(0);
        boundary(&mut universe.checked(input));
    }
}

//! Solves one word of facts afresh, for an edit that changes a few facts nearly everywhere.

use alloc::vec::Vec;
use core::iter;

use super::effect::Effect;
use super::equations::Equations;
use crate::sets::Read;
use crate::solver::Side;
use crate::{Block, Direction, Graph, dataflow};

/// The equations of one word of marks, as a function whose blocks have no instructions.
struct Word<'a> {
    equations: &'a Equations,
    index: usize,
}

impl Word<'_> {
    /// The marks that `effect` emits, if `emitted`, and otherwise those that it stops.
    #[inline]
    fn marks(&self, effect: &Effect, emitted: bool) -> impl Iterator<Item = usize> + use<> {
        let gate = effect.gate(self.index, self.equations.meet);
        let mut left = if emitted { gate.emits } else { !gate.passes };
        iter::from_fn(move || {
            let mark = (left != 0).then(|| left.trailing_zeros() as usize)?;
            left &= left - 1;
            Some(mark)
        })
    }
}

impl Graph for Word<'_> {
    type Inst = ();

    fn block_count(&self) -> usize {
        self.equations.nodes.len()
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        let exists = |index: &usize| self.equations.nodes[*index].exists;
        (0..self.block_count()).filter(exists).map(Block::new)
    }

    fn entry(&self) -> Block {
        self.equations.entry
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.equations.nodes[block.index()].targets()
    }

    fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = ()> {
        iter::empty()
    }
}

macro_rules! marks {
    ($name:ident, $direction:ident) => {
        #[dataflow(
            crate = crate,
            direction = $direction,
            meet = union,
            ir = Word<'_>,
            facts = usize,
            count = |_| 64,
            boundary = |word| word.marks(&word.equations.boundary, true),
            block_gen = |word, block| word.marks(&word.equations.nodes[block.index()].effect, true),
            block_kill = |word, block| word.marks(&word.equations.nodes[block.index()].effect, false),
            edge_gen = |word, edge| word.marks(word.equations.effect_of(edge), true),
            edge_kill = |word, edge| word.marks(word.equations.effect_of(edge), false),
        )]
        struct $name;
    };
}

marks!(ForwardMarks, forward);
marks!(BackwardMarks, backward);

/// Word `index` of each row of the solution to `equations`, given the facts that hold `unmarked`.
pub(super) fn solve(equations: &Equations, index: usize, unmarked: u64) -> Option<Vec<u64>> {
    let word = Word { equations, index };
    let marks = match equations.direction {
        Direction::Forward => ForwardMarks.try_solve(&word).ok()?,
        Direction::Backward => BackwardMarks.try_solve(&word).ok()?,
    };
    let sides = (0..word.block_count()).map(|block| {
        [Side::Input, Side::Output]
            .map(|side| marks.side(Block::new(block), side).bits.word(0) ^ unmarked)
    });
    Some(Vec::from_iter(sides).into_flattened())
}

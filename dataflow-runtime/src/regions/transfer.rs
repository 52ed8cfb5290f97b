//! Transfer functions of the form `gens ∪ (x − kills)`, and the algebra on them.

use alloc::vec::Vec;
use core::ops::Range;

use crate::sets::{Universe, Write, words};
use crate::{Direction, Meet};

/// The gen word and the kill word for each word of facts.
#[derive(Clone)]
pub(super) struct Transfer(pub(super) Vec<[u64; 2]>);

/// The operations on the transfer functions of one problem.
#[derive(Clone, Copy)]
pub(super) struct Algebra {
    pub(super) universe: Universe,
    pub(super) direction: Direction,
    pub(super) meet: Meet,
}

impl Algebra {
    fn build(self, word: impl Fn(usize) -> [u64; 2]) -> Transfer {
        Transfer((0..self.universe.words()).map(word).collect())
    }

    pub(super) fn identity(self) -> Transfer {
        self.build(|_| [0; 2])
    }

    /// The function of no path at all, which always gives the initial set.
    pub(super) fn unreachable(self) -> Transfer {
        self.build(|index| {
            let all = words::full(self.universe.count, index);
            if self.meet == Meet::Union { [0, all] } else { [all, 0] }
        })
    }

    /// The function of one path and then another, in program order.
    pub(super) fn compose(self, earlier: &Transfer, later: &Transfer) -> Transfer {
        let [first, second] = self.direction.orient([earlier, later]);
        let compose = |(&[gens, kills], &[then_gens, then_kills]): (&[u64; 2], &[u64; 2])| {
            [then_gens | gens & !then_kills, kills | then_kills]
        };
        Transfer(first.0.iter().zip(&second.0).map(compose).collect())
    }

    /// Makes `into` the function of either its paths or those of `other`.
    pub(super) fn meet(self, into: &mut Transfer, other: &Transfer) {
        for ([gens, kills], &[other_gens, other_kills]) in into.0.iter_mut().zip(&other.0) {
            (*gens, *kills) = match self.meet {
                Meet::Union => (*gens | other_gens, *kills & other_kills),
                Meet::Intersection => {
                    (*gens & other_gens, *kills & !*gens | other_kills & !other_gens)
                }
            };
        }
    }

    /// The function of going round `cycle` any number of times. A second time adds nothing.
    pub(super) fn close(self, mut cycle: Transfer) -> Transfer {
        self.meet(&mut cycle, &self.identity());
        cycle
    }

    /// Meets what `transfer` makes of the set `from` into the set `into`.
    pub(super) fn apply(self, transfer: &Transfer, from: &[u64], into: &mut [u64]) {
        for ((into, from), [gens, kills]) in into.iter_mut().zip(from).zip(&transfer.0) {
            let new = gens | from & !kills;
            *into = if self.meet == Meet::Union { *into | new } else { *into & new };
        }
    }
}

impl Write for Transfer {
    fn put(&mut self, bit: usize, value: bool) {
        self.0[bit / 64][0].put(bit, value);
        self.0[bit / 64][1] |= u64::from(!value) << (bit % 64);
    }

    fn unset_range(&mut self, bits: Range<usize>) {
        for index in bits.start / 64..bits.end.div_ceil(64) {
            let mask = words::full(bits.end, index) & !words::full(bits.start, index);
            let [gens, kills] = self.0[index];
            self.0[index] = [gens & !mask, kills | mask];
        }
    }
}

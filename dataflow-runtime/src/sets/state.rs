//! The set that a transfer function changes.

use core::marker::PhantomData;
use core::ops::Range;

use crate::Fact;
use crate::sets::{Read, Write};

/// Takes the effects of an instruction, block or edge, in the order that they happen.
///
/// The solver's own sinks panic at a fact outside the universe.
pub trait Sink<F> {
    /// Makes `fact` true.
    fn insert(&mut self, fact: F);

    /// Makes `fact` false.
    fn remove(&mut self, fact: F);

    /// Makes the facts with these numbers false.
    fn remove_range(&mut self, numbers: Range<usize>);

    /// Makes every fact false.
    fn clear(&mut self);
}

/// The `state` of a `transfer` key: a set that can be read as well as changed.
pub trait State<F>: Sink<F> {
    /// Whether `fact` is true.
    fn contains(&self, fact: F) -> bool;
}

/// The facts of one analysis on one function. It keeps stray numbers away from the bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Universe {
    pub(crate) analysis: &'static str,
    pub(crate) count: usize,
}

impl Universe {
    /// The number of `fact`, which must be one of these.
    #[inline]
    pub(crate) fn index(self, fact: impl Fact) -> usize {
        let index = fact.index();
        if index >= self.count {
            outside(self.analysis, index, self.count);
        }
        index
    }

    /// How many words hold one bit for each fact.
    #[inline]
    pub(crate) fn words(self) -> usize {
        self.count.div_ceil(64)
    }

    /// `bits` as a set of these facts.
    #[inline]
    pub(crate) fn checked<B, F>(self, bits: B) -> Checked<B, F> {
        Checked { bits, universe: self, fact: PhantomData }
    }
}

#[cold]
#[inline(never)]
fn outside(analysis: &str, index: usize, count: usize) -> ! {
    panic!("{analysis}: fact {index} is outside the universe, since `count` is {count}")
}

/// Bits that take typed facts, and only those of their universe.
pub(crate) struct Checked<B, F> {
    pub(crate) bits: B,
    universe: Universe,
    fact: PhantomData<F>,
}

impl<B: Write, F: Fact> Sink<F> for Checked<B, F> {
    #[inline(always)]
    fn insert(&mut self, fact: F) {
        self.bits.put(self.universe.index(fact), true);
    }

    #[inline(always)]
    fn remove(&mut self, fact: F) {
        self.bits.put(self.universe.index(fact), false);
    }

    #[inline(always)]
    fn remove_range(&mut self, numbers: Range<usize>) {
        if numbers.start < numbers.end {
            self.universe.index(numbers.end - 1);
            self.bits.unset_range(numbers);
        }
    }

    #[inline]
    fn clear(&mut self) {
        self.remove_range(0..self.universe.count);
    }
}

impl<B: Read + Write, F: Fact> State<F> for Checked<B, F> {
    #[inline]
    fn contains(&self, fact: F) -> bool {
        self.bits.get(self.universe.index(fact))
    }
}

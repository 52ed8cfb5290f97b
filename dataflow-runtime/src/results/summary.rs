//! A block's gen and kill sets.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;
use core::ops::Range;

use crate::analysis::summarise_block;
use crate::sets::Universe;
use crate::sets::{Bits, Write};
use crate::{Block, Fact, GenKillAnalysis, Graph, Set};

/// What a whole block or region generates and kills: what leaves it is `gens ∪ (what arrives − kills)`.
///
/// ```
#[doc = include_str!("../example.md")]
/// use dataflow_runtime::Summary;
///
/// let function = Function(vec![(vec![Read(0), Write(1), Read(1)], vec![])]);
/// let summary = Summary::of(&Liveness, &function, Block::new(0));
/// assert!(summary.gens().iter().eq([0]));
/// assert!(summary.kills().iter().eq([1]));
/// ```
#[derive(Clone)]
pub struct Summary<F> {
    gens: Vec<u64>,
    kills: Vec<u64>,
    universe: Universe,
    fact: PhantomData<fn() -> F>,
}

impl<F: Fact> Summary<F> {
    /// The summary of `block` under `analysis`.
    pub fn of<Ir: Graph, A: GenKillAnalysis<Ir, Fact = F>>(
        analysis: &A,
        ir: &Ir,
        block: Block,
    ) -> Self {
        let universe = Universe { analysis: A::NAME, count: analysis.fact_count(ir) };
        let empty = vec![0; universe.words()];
        let summary = Self { gens: empty.clone(), kills: empty, universe, fact: PhantomData };
        let mut sink = universe.checked(summary);
        summarise_block(analysis, ir, block, &mut sink);
        sink.bits
    }

    pub(crate) fn new(gens: Vec<u64>, kills: Vec<u64>, universe: Universe) -> Self {
        Self { gens, kills, universe, fact: PhantomData }
    }

    /// The facts that the block generates and does not kill again.
    #[must_use]
    pub fn gens(&self) -> Set<'_, F> {
        Set::new(Bits::Dense(Cow::Borrowed(&self.gens)), self.universe)
    }

    /// The facts that any part of the block kills, even if it generates them again.
    #[must_use]
    pub fn kills(&self) -> Set<'_, F> {
        Set::new(Bits::Dense(Cow::Borrowed(&self.kills)), self.universe)
    }
}

impl<F> Write for Summary<F> {
    fn put(&mut self, bit: usize, value: bool) {
        self.gens.put(bit, value);
        self.kills[bit / 64] |= u64::from(!value) << (bit % 64);
    }

    fn unset_range(&mut self, bits: Range<usize>) {
        bits.for_each(|bit| self.put(bit, false));
    }
}

impl<F: Fact + fmt::Debug> fmt::Debug for Summary<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Summary").field("gens", &self.gens()).field("kills", &self.kills()).finish()
    }
}

//! The textbook iteration, a sweep at a time.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::{fmt, iter};

use super::upstream::Upstream;
use crate::analysis::transfer_block;
use crate::sets::Universe;
use crate::sets::{Bits, words};
use crate::{Analysis, Block, Direction, Fact, Graph, Meet, Set};

/// The tables of a lecture: an iterator over the [`Sweep`]s of round-robin iteration.
///
/// The first item holds the initial sets. Each later one has visited every block once, in the host's
/// order or, going backward, its reverse. The last changes nothing, and equals the solution. The gen
/// and kill columns are each block's [`Summary`](crate::Summary).
///
/// This shows the equations at work. The solver reaches the same sets with fewer visits. For
/// `meet = lattice`, see [`LatticeTrace`](crate::LatticeTrace).
///
/// ```
#[doc = include_str!("../example.md")]
/// use dataflow_runtime::Trace;
///
/// let [head, body] = [0, 1].map(Block::new);
/// let function = Function(vec![(vec![Read(0)], vec![body]), (vec![], vec![head])]);
///
/// // It takes a second sweep to carry variable 0 around the loop, and a third to see no change.
/// let sweeps = Trace::new(&Liveness, &function);
/// let live: Vec<bool> = sweeps.map(|sweep| sweep.exit(body).contains(0)).collect();
/// assert_eq!(live, [false, false, true, true]);
/// ```
pub struct Trace<'a, A: Analysis<Ir>, Ir: Graph> {
    analysis: &'a A,
    ir: &'a Ir,
    upstream: Upstream,
    order: Vec<Block>,
    /// The set that a meet over no edges gives.
    initial: Vec<u64>,
    last: Option<Sweep<A::Fact>>,
    universe: Universe,
}

impl<'a, A: Analysis<Ir>, Ir: Graph> Trace<'a, A, Ir> {
    /// Starts to iterate `analysis` on `ir`. Each sweep takes two bits for each fact in each block.
    ///
    /// # Panics
    ///
    /// If the analysis has a `counter_edge` or a `counter_transfer`.
    #[must_use]
    pub fn new(analysis: &'a A, ir: &'a Ir) -> Self {
        assert!(
            !A::COUNTERFLOW.contains(&true),
            "{} flows both ways, and cannot be traced",
            A::NAME
        );
        let universe = Universe { analysis: A::NAME, count: analysis.fact_count(ir) };
        let mut order: Vec<_> = ir.blocks().collect();
        if A::DIRECTION == Direction::Backward {
            order.reverse();
        }
        let initial = (0..universe.words()).map(|index| match A::MEET {
            Meet::Union => 0,
            Meet::Intersection => words::full(universe.count, index),
        });
        Self {
            analysis,
            ir,
            upstream: Upstream::new(ir, A::DIRECTION),
            order,
            initial: initial.collect(),
            last: None,
            universe,
        }
    }

    /// The blocks in the order that each sweep visits them.
    #[must_use]
    pub fn order(&self) -> &[Block] {
        &self.order
    }

    /// The input and output of `block`, from the outputs that `sweep` has so far.
    fn visit(&self, block: Block, sweep: &Sweep<A::Fact>) -> [Vec<u64>; 2] {
        let (analysis, ir, universe) = (self.analysis, self.ir, self.universe);
        let mut input = self.initial.clone();
        if self.upstream.is_boundary(ir, block) {
            input.fill(0);
            analysis.boundary_effect(ir, &mut universe.checked(&mut input[..]));
        }
        for (edge, from) in self.upstream.edges(ir, block) {
            let mut arriving = sweep.rows[from.index()][1].clone();
            analysis.edge_effect(ir, edge, &mut universe.checked(&mut arriving[..]));
            for (word, arriving) in input.iter_mut().zip(arriving) {
                match A::MEET {
                    Meet::Union => *word |= arriving,
                    Meet::Intersection => *word &= arriving,
                }
            }
        }
        let mut output = input.clone();
        transfer_block(analysis, ir, block, &mut universe.checked(&mut output[..]));
        [input, output]
    }
}

impl<A: Analysis<Ir>, Ir: Graph> Iterator for Trace<'_, A, Ir> {
    type Item = Sweep<A::Fact>;

    fn next(&mut self) -> Option<Self::Item> {
        let sweep = match self.last.take_if(|last| last.changed) {
            Some(mut sweep) => {
                sweep.changed = false;
                for &block in &self.order {
                    let rows = self.visit(block, &sweep);
                    sweep.changed |= rows != sweep.rows[block.index()];
                    sweep.rows[block.index()] = rows;
                }
                sweep
            }
            None if self.last.is_some() => return None,
            None => Sweep {
                rows: vec![[self.initial.clone(), self.initial.clone()]; self.ir.block_count()],
                changed: true,
                direction: A::DIRECTION,
                universe: self.universe,
                fact: PhantomData,
            },
        };
        Some(self.last.insert(sweep).clone())
    }
}

impl<A: Analysis<Ir>, Ir: Graph> iter::FusedIterator for Trace<'_, A, Ir> {}

impl<A: Analysis<Ir>, Ir: Graph> fmt::Debug for Trace<'_, A, Ir> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace").field("analysis", &A::NAME).finish_non_exhaustive()
    }
}

/// The sets at both ends of every block, after one sweep of a [`Trace`].
#[derive(Clone)]
pub struct Sweep<F> {
    /// Each block's input and output.
    rows: Vec<[Vec<u64>; 2]>,
    changed: bool,
    direction: Direction,
    universe: Universe,
    fact: PhantomData<fn() -> F>,
}

impl<F: Fact> Sweep<F> {
    /// The set at the start of `block`, in program order.
    #[must_use]
    pub fn entry(&self, block: Block) -> Set<'_, F> {
        self.end(block, 0)
    }

    /// The set at the end of `block`, in program order.
    #[must_use]
    pub fn exit(&self, block: Block) -> Set<'_, F> {
        self.end(block, 1)
    }

    /// Whether this is the last sweep, which changed no set.
    #[must_use]
    pub fn is_last(&self) -> bool {
        !self.changed
    }

    fn end(&self, block: Block, end: usize) -> Set<'_, F> {
        let row = self.direction.orient(self.rows[block.index()].each_ref())[end];
        Set::new(Bits::Dense(Cow::Borrowed(row)), self.universe)
    }
}

impl<F: Fact + fmt::Debug> fmt::Debug for Sweep<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let blocks = (0..self.rows.len()).map(Block::new);
        f.debug_map().entries(blocks.map(|b| (b, (self.entry(b), self.exit(b))))).finish()
    }
}

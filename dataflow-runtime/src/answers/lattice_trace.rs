//! The iteration of a lattice analysis, a sweep at a time.

use alloc::collections::{BTreeSet, VecDeque};
use alloc::vec;
use alloc::vec::Vec;
use core::iter;

use crate::dense::{solve_lattice, transfer_block};
use crate::{Block, Direction, Graph, Lattice, LatticeAnalysis, LatticeSolution, Workspace};

/// An iterator over the states of a lattice analysis as they grow.
///
/// With widening the result depends on the order of work, so this follows the solver's own visits.
/// A sweep ends where the solver is about to visit a block for the second time, and its item holds
/// what each block had at its latest visit. The last item equals the solution. If the states never
/// settle, the trace shows why, and ends at the default visit limit of a [`Workspace`].
///
/// ```
#[doc = include_str!("../lattice_example.md")]
/// // This loop pushes without end, so the analysis needs a `widen`.
/// let body = Block::new(0);
/// let function = Function(vec![(vec![2], vec![body])]);
/// assert!(Deepest.try_solve(&function).is_err());
///
/// let sweeps = dataflow_runtime::LatticeTrace::new(&Deepest, &function);
/// let depths: Vec<_> = sweeps.take(3).map(|sweep| sweep.entry(body).unwrap().0).collect();
/// assert_eq!(depths, [0, 2, 4]);
/// ```
#[derive(Clone, Debug)]
pub struct LatticeTrace<S> {
    direction: Direction,
    /// The visits still to be shown, each with its input and output.
    visits: VecDeque<(Block, [Option<S>; 2])>,
    shown: usize,
    states: Vec<[Option<S>; 2]>,
}

impl<S: Lattice> LatticeTrace<S> {
    /// Solves `analysis` on `ir`, and keeps the states of every visit to a block.
    #[must_use]
    pub fn new<Ir: Graph, A: LatticeAnalysis<Ir, State = S>>(analysis: &A, ir: &Ir) -> Self {
        let mut visits = VecDeque::new();
        // An analysis that does not settle is the one most in need of a trace.
        _ = solve_lattice(analysis, ir, &mut Workspace::new(), |block, input| {
            let output = input.map(|input| transfer_block(analysis, ir, block, input.clone()));
            visits.push_back((block, [input.cloned(), output]));
        });
        Self {
            direction: A::DIRECTION,
            visits,
            shown: 0,
            states: vec![[None, None]; ir.block_count()],
        }
    }
}

impl<S: Lattice> Iterator for LatticeTrace<S> {
    type Item = LatticeSolution<S>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut swept = BTreeSet::new();
        while let Some((block, ends)) = self.visits.pop_front_if(|visit| swept.insert(visit.0)) {
            self.states[block.index()] = ends;
            self.shown += 1;
        }
        let sweep = || LatticeSolution::new(self.direction, self.states.clone(), self.shown);
        (!swept.is_empty()).then(sweep)
    }
}

impl<S: Lattice> iter::FusedIterator for LatticeTrace<S> {}

#[cfg(feature = "html")]
impl<S> LatticeTrace<S> {
    /// The solver's visits one by one, each with the block's input and output.
    pub(crate) fn into_visits(self) -> impl Iterator<Item = (Block, [Option<S>; 2])> {
        self.visits.into_iter()
    }
}

//! The solver for an analysis with `narrow`.
//!
//! Narrowing once, after the whole function has been widened, comes too late: what the first loop
//! lost is by then going round the second, where nothing can take it back. So each loop is widened
//! and narrowed before what follows it is visited. At a loop head, a state that has grown is widened
//! and one that has not is narrowed (Apinis, Seidl and Vojdani), and an inner loop starts again when
//! less enters it than before (Amato and Scozzari). A head goes down only so often, so the iteration
//! ends, and it ends only where each head covers all that arrives.

use alloc::vec::Vec;

use super::{LatticeAnalysis, LoopHead, transfer_block};
use crate::lattice::covers;
use crate::solver::Schedule;
use crate::{Block, Edge, Graph, Lattice};

/// How often one loop may start again. Without a limit, a nest could take exponential time.
const RESTARTS: u32 = 16;
/// How often the state at one head may be narrowed.
const NARROWINGS: u32 = 64;

/// What is kept of a block beside its input and output.
struct Node<S> {
    /// The edges by which states arrive, from blocks that have been visited.
    incoming: Vec<Edge>,
    /// What arrived at the last visit, other than around a loop.
    entering: Option<S>,
    is_start: bool,
    restarts: u32,
    narrowings: u32,
}

/// Fills `rows`, each block's input and output, and shows `watch` each input that it sets.
pub(super) fn solve<Ir: Graph, A: LatticeAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    rows: &mut [[Option<A::State>; 2]],
    schedule: &mut Schedule,
    mut watch: impl FnMut(Block, Option<&A::State>),
) {
    let ends = |edge: Edge| A::DIRECTION.orient([edge.from, edge.to]);
    let mut nodes = Vec::from_iter(rows.iter().map(|[boundary, _]| Node {
        incoming: Vec::new(),
        entering: None,
        is_start: boundary.is_some(),
        restarts: 0,
        narrowings: 0,
    }));
    while let Some(block) = schedule.pop() {
        let node = &mut nodes[block.index()];
        let mut entering = node.is_start.then(|| analysis.boundary(ir));
        let (mut returning, mut latch) = (None, None);
        for &edge in &node.incoming {
            let [from, _] = ends(edge);
            let mut state = rows[from.index()][1].clone();
            state.take_if(|state| !analysis.edge(ir, edge, state));
            if schedule.retreats(from, block) {
                (returning, latch) = (joined(returning, state), Some(from));
            } else {
                entering = joined(entering, state);
            }
        }

        let [input, output] = &mut rows[block.index()];
        let changed = if latch.is_some() {
            let at = LoopHead { block, visits: schedule.visits_to(block) - 1 };
            node.update_head(analysis, ir, at, input, &entering, returning)
        } else {
            core::mem::replace(input, entering.clone()).is_some() || input.is_some()
        };
        node.entering = entering;
        if changed {
            watch(block, input.as_ref());
            *output = input.clone().map(|state| transfer_block(analysis, ir, block, state));
        }

        for index in 0..schedule.edge_count(block) {
            let edge = schedule.edge(block, index);
            let [_, next] = ends(edge);
            if schedule.visits_to(block) == 1 {
                nodes[next.index()].incoming.push(edge);
            }
            if changed {
                schedule.push(block, next);
            }
        }
        // The change may die out on its way round, and the head must still be looked at again.
        if let Some(latch) = latch.filter(|_| changed) {
            schedule.push(latch, block);
        }
    }
}

impl<S: Lattice> Node<S> {
    /// Moves the `input` of a loop head one step, and tells whether that changed it.
    fn update_head<Ir: Graph>(
        &mut self,
        analysis: &impl LatticeAnalysis<Ir, State = S>,
        ir: &Ir,
        at: LoopHead,
        input: &mut Option<S>,
        entering: &Option<S>,
        returning: Option<S>,
    ) -> bool {
        let has_shrunk = |old: &S| entering.as_ref().is_none_or(|new| !covers(new, old));
        if self.restarts < RESTARTS && self.entering.as_ref().is_some_and(has_shrunk) {
            self.restarts += 1;
            input.clone_from(entering);
            return true;
        }
        let Some(state) = input else {
            *input = joined(returning, entering.clone());
            return input.is_some();
        };
        let has_grown = entering.as_ref().is_some_and(|new| state.join(new))
            | returning.as_ref().is_some_and(|new| analysis.widen_at(ir, state, new, at));
        if has_grown || self.narrowings == NARROWINGS {
            return has_grown;
        }
        let has_narrowed = match joined(returning, entering.clone()) {
            Some(arriving) => analysis.narrow_at(ir, state, &arriving, at),
            None => input.take().is_some(),
        };
        self.narrowings += u32::from(has_narrowed);
        has_narrowed
    }
}

fn joined<S: Lattice>(mut left: Option<S>, right: Option<S>) -> Option<S> {
    if let (Some(left), Some(right)) = (&mut left, &right) {
        left.join(right);
    }
    left.or(right)
}

//! Solves a gen/kill analysis by sweeping a flat list of edges.
//!
//! On real functions a worklist spends its time on mispredicted branches: is this block dirty, how
//! many edges has it, did the set change. Here each instruction and edge of the host is read once,
//! and what follows is straight-line work that needs no predecessors and, as a rule, no search.

mod links;
mod rows;

use alloc::vec::Vec;
use core::ops::Range;

pub use links::Sweeps;
pub use rows::Summaries;

use self::rows::{LANES, Table};
use super::postorder::Postorder;
use super::{Size, summarise_block};
use crate::bits::words;
use crate::solution::Layout;
use crate::state::Universe;
use crate::{Direction, Edge, GenKillAnalysis, Graph, Meet, Sink, Solution};

#[derive(Default)]
pub(super) struct Scratch {
    sweeps: Sweeps,
    postorder: Postorder,
    kills: Vec<u64>,
}

/// Gives up on a function that is too large for dense rows, or that takes too many sweeps. The
/// error is the memory that was meant for the result.
#[inline]
pub(super) fn solve<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    size: Size,
    Scratch {
        sweeps,
        postorder,
        kills,
    }: &mut Scratch,
) -> Result<Solution<A::Fact>, Vec<u64>> {
    if size.blocks == 0 || !size.suits_dense(size.blocks) {
        return Err(Vec::new());
    }
    let has_effect = |edge: Edge| {
        let mut probe = Probe(false);
        analysis.edge_effect(ir, edge, &mut probe);
        probe.0
    };
    if !sweeps.read(ir, ir.blocks(), A::DIRECTION, has_effect) {
        sweeps.read(
            ir,
            postorder.of(ir).iter().rev().copied(),
            A::DIRECTION,
            has_effect,
        );
    }
    let nodes = size.blocks + sweeps.effect_edges().len();
    if !size.suits_dense(nodes) {
        return Err(Vec::new());
    }

    let universe = size.universe;
    let (stride, words) = if universe.words() <= 1 {
        let mut table = Table::<1>::new(1, nodes, kills);
        describe(analysis, ir, universe, sweeps, &mut table);
        A::sweep(&mut table, sweeps);
        table.finish(size.blocks)
    } else {
        let mut table = Table::<LANES>::new(universe.words().div_ceil(LANES), nodes, kills);
        describe(analysis, ir, universe, sweeps, &mut table);
        words::vectorised(
            #[inline(always)]
            || {
                A::sweep(&mut table, sweeps);
                table.finish(size.blocks)
            },
        )
    };
    if !sweeps.is_settled() {
        return Err(words);
    }
    let (layout, visits) = (
        Layout::Dense { stride, words },
        sweeps.visits() + size.blocks,
    );
    Ok(Solution::new(universe, A::DIRECTION, layout, visits))
}

/// Fills in the initial sets, the boundary and the summaries.
#[inline]
fn describe<Ir: Graph, A: GenKillAnalysis<Ir>, const N: usize>(
    analysis: &A,
    ir: &Ir,
    universe: Universe,
    sweeps: &Sweeps,
    table: &mut Table<N>,
) {
    if A::MEET == Meet::Intersection {
        table.fill_inputs(universe.count);
    }
    let entry = [ir.entry()];
    let starts = match A::DIRECTION {
        Direction::Forward => &entry,
        Direction::Backward => sweeps.exits(),
    };
    table.start(starts, |row| {
        analysis.boundary_effect(ir, &mut universe.checked(row))
    });
    for block in ir.blocks() {
        let mut sink = universe.checked(table.summary(block.index()));
        summarise_block(analysis, ir, block, &mut sink);
    }
    for (node, &edge) in (ir.block_count()..).zip(sweeps.effect_edges()) {
        analysis.edge_effect(ir, edge, &mut universe.checked(table.summary(node)));
    }
}

/// Notes whether it was given any effect.
struct Probe(bool);

impl<F> Sink<F> for Probe {
    #[inline]
    fn insert(&mut self, _: F) {
        self.0 = true;
    }

    #[inline]
    fn remove(&mut self, _: F) {
        self.0 = true;
    }

    #[inline]
    fn remove_range(&mut self, _: Range<usize>) {
        self.0 = true;
    }

    #[inline]
    fn clear(&mut self) {
        self.0 = true;
    }
}

//! The worklist of a sparse analysis.
//!
//! The unit of work is a site: one instruction or one edge. Sites are numbered in weak topological
//! order and the earliest goes first, so outside loops each runs once. A cycle of def-use edges must
//! somewhere lead back to an earlier site, and values are widened only there: at the phis and block
//! parameters of loop heads.

use alloc::collections::{BTreeSet, BinaryHeap};
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::mem;
use core::ops::Range;

use super::{SparseAnalysis, SparseResults, Values};
use crate::{Block, Direction, Edge, Graph, Lattice, LoopHead, SolveError, Workspace};

#[derive(Clone, Copy)]
enum Site<I> {
    Inst(Block, I),
    Edge(Edge),
}

/// The def-use edges of one value, as far as they have been seen.
#[derive(Default)]
struct Uses {
    /// The sites that have read it since it last changed.
    readers: Vec<usize>,
    /// The last site, in their order, that has set it without widening.
    writer: Option<usize>,
    changes: usize,
}

/// The sites that are waiting to run.
struct Queue {
    heap: BinaryHeap<Reverse<usize>>,
    is_waiting: Vec<bool>,
}

impl Queue {
    fn extend(&mut self, sites: impl IntoIterator<Item = usize>) {
        for site in sites {
            if !mem::replace(&mut self.is_waiting[site], true) {
                self.heap.push(Reverse(site));
            }
        }
    }

    fn pop(&mut self) -> Option<usize> {
        let Reverse(site) = self.heap.pop()?;
        self.is_waiting[site] = false;
        Some(site)
    }
}

struct Solver<'a, A: SparseAnalysis<'a, Ir>, Ir: Graph> {
    analysis: &'a A,
    ir: &'a Ir,
    sites: Vec<Site<Ir::Inst>>,
    /// By block: its sites.
    spans: Vec<Range<usize>>,
    /// By block: the sites that have asked where control arrives from, since the answer last changed.
    phis: Vec<Vec<usize>>,
    reached: Vec<bool>,
    taken: BTreeSet<Edge>,
    values: Values<A::Value, A::State>,
    uses: Vec<Uses>,
    queue: Queue,
}

/// Solves a sparse analysis.
pub fn analyze_sparse<'a, A: SparseAnalysis<'a, Ir>, Ir: Graph>(
    analysis: &'a A,
    ir: &'a Ir,
    workspace: &mut Workspace,
) -> Result<SparseResults<A::Value, A::State>, SolveError> {
    let blocks = ir.block_count();
    workspace.schedule.reset(ir, Direction::Forward, 1, 0);
    let (mut sites, mut spans) = (Vec::new(), vec![0..0; blocks]);
    for block in workspace.schedule.order() {
        let first = sites.len();
        sites.extend(ir.instructions(block).map(|inst| Site::Inst(block, inst)));
        sites.extend(ir.edges(block).map(Site::Edge));
        spans[block.index()] = first..sites.len();
    }
    let limit = workspace.visits_allowed(sites.len());
    let mut solver = Solver {
        analysis,
        ir,
        queue: Queue { heap: BinaryHeap::new(), is_waiting: vec![false; sites.len()] },
        sites,
        spans,
        phis: vec![Vec::new(); blocks],
        reached: vec![false; blocks],
        taken: BTreeSet::new(),
        values: Values::new(),
        uses: Vec::new(),
    };
    analysis.boundary(ir, &mut solver.values);
    solver.grow();
    solver.commit(None, None);
    workspace.schedule.starts().for_each(|entry| solver.reach(entry));
    let mut visits = 0;
    while let Some(site) = solver.queue.pop() {
        if visits == limit {
            return Err(SolveError::Unsettled { analysis: A::NAME, visits });
        }
        visits += 1;
        solver.run(site);
    }
    Ok(SparseResults { values: solver.values, reached: solver.reached, taken: solver.taken })
}

impl<'a, A: SparseAnalysis<'a, Ir>, Ir: Graph> Solver<'a, A, Ir> {
    fn run(&mut self, site: usize) {
        match self.sites[site] {
            Site::Inst(block, inst) => {
                self.values.begin(block);
                self.analysis.transfer(self.ir, inst, &mut self.values);
                let reads_back = self.subscribe(site);
                self.commit(Some(site), reads_back.then_some(block));
            }
            Site::Edge(edge) => {
                self.values.begin(edge.from);
                let is_taken = self.analysis.edge(self.ir, edge, &mut self.values);
                let reads_back = self.subscribe(site);
                if is_taken {
                    let retreats = self.spans[edge.to.index()].start <= site;
                    let head = (retreats || reads_back).then_some(edge.to);
                    self.commit((!retreats).then_some(site), head);
                    self.take(edge);
                }
            }
        }
    }

    /// Notes what `site` has just read, and tells whether any of it is set no earlier than `site`.
    fn subscribe(&mut self, site: usize) -> bool {
        self.grow();
        if self.values.reads_flows.get() {
            self.phis[self.values.block.index()].push(site);
        }
        let mut reads_back = false;
        for &value in &*self.values.reads.get_mut() {
            let uses = &mut self.uses[value as usize];
            if uses.readers.last() != Some(&site) {
                uses.readers.push(site);
            }
            reads_back |= uses.writer >= Some(site);
        }
        reads_back
    }

    /// Makes room for the values that have just been numbered.
    fn grow(&mut self) {
        let count = self.values.numbers.get_mut().values().len();
        self.uses.resize_with(count, Uses::default);
        self.values.states.resize_with(count, || None);
    }

    /// Joins what `writer` has just set into the states, or widens them if it is at a loop `head`.
    fn commit(&mut self, writer: Option<usize>, head: Option<Block>) {
        for (value, new) in self.values.writes.drain(..) {
            let uses = &mut self.uses[value as usize];
            uses.writer = uses.writer.max(writer);
            let changed = match (&mut self.values.states[value as usize], head) {
                (Some(state), Some(block)) => {
                    let at = LoopHead { block, visits: uses.changes };
                    self.analysis.widen_at(self.ir, state, &new, at)
                }
                (Some(state), None) => state.join(&new),
                (unset, _) => unset.replace(new).is_none(),
            };
            if changed {
                uses.changes += 1;
                self.queue.extend(uses.readers.drain(..));
            }
        }
    }

    fn take(&mut self, edge: Edge) {
        if self.taken.insert(edge) && self.values.flows.insert((edge.from, edge.to)) {
            self.queue.extend(self.phis[edge.to.index()].drain(..));
            self.reach(edge.to);
        }
    }

    fn reach(&mut self, block: Block) {
        if !mem::replace(&mut self.reached[block.index()], true) {
            self.queue.extend(self.spans[block.index()].clone());
        }
    }
}

//! The equations, iterated over every block until nothing changes.

use std::collections::BTreeMap;

use dataflow_analyses::host::{Block, Edge, Graph};
use dataflow_runtime::{Direction, Point};

use crate::function::Function;

pub(crate) struct Equations<'a, S> {
    pub(crate) direction: Direction,
    pub(crate) initial: S,
    pub(crate) boundary: S,
    pub(crate) meet: &'a dyn Fn(&mut S, &S),
    pub(crate) block: &'a dyn Fn(Block, &mut S),
    pub(crate) inst: &'a dyn Fn(Point, &mut S),
    pub(crate) edge: &'a dyn Fn(Edge, &mut S),
}

/// A block's states in program order: at its entry, before each instruction, after the last.
pub(crate) type Trace<S> = Vec<S>;

impl<S: Clone + PartialEq> Equations<'_, S> {
    /// The solution in which the boundary holds at the entry, or at each exit.
    pub(crate) fn solve(&self, f: &Function) -> BTreeMap<Block, Trace<S>> {
        self.solve_from(f, |block| match self.direction {
            Direction::Forward => block == f.entry,
            Direction::Backward => f.successors(block).next().is_none(),
        })
    }

    pub(crate) fn solve_from(
        &self,
        f: &Function,
        is_start: impl Fn(Block) -> bool,
    ) -> BTreeMap<Block, Trace<S>> {
        let reachable = f.reach(f.entry, None);
        let blank = vec![self.initial.clone()];
        let mut traces: BTreeMap<_, _> = f.blocks().map(|block| (block, blank.clone())).collect();
        loop {
            let mut changed = false;
            for block in f.blocks() {
                let mut input =
                    if is_start(block) { &self.boundary } else { &self.initial }.clone();
                for edge in f.all_edges() {
                    let mut arriving = match self.direction {
                        Direction::Forward
                            if edge.to == block && reachable.contains(&edge.from) =>
                        {
                            traces[&edge.from].last().unwrap().clone()
                        }
                        Direction::Backward if edge.from == block => traces[&edge.to][0].clone(),
                        _ => continue,
                    };
                    (self.edge)(edge, &mut arriving);
                    (self.meet)(&mut input, &arriving);
                }
                let trace = self.trace(f, block, input);
                changed |= traces[&block] != trace;
                traces.insert(block, trace);
            }
            if !changed {
                return traces;
            }
        }
    }

    fn trace(&self, f: &Function, block: Block, mut state: S) -> Trace<S> {
        let positions = (0..f.instructions(block).count()).map(Some);
        let mut steps: Vec<_> = [None].into_iter().chain(positions).collect();
        let backward = self.direction == Direction::Backward;
        if backward {
            steps.reverse();
        }
        let mut trace = vec![state.clone()];
        for step in steps {
            match step {
                Some(position) => (self.inst)(Point { block, position }, &mut state),
                None => (self.block)(block, &mut state),
            }
            trace.push(state.clone());
        }
        if backward {
            trace.reverse();
        }
        trace
    }
}

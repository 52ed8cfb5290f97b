//! The same problem as Datalog rules over blocks, for Ascent. Plain Rust summarises the blocks
//! first, which leaves it far fewer tuples than rules over instructions would. An intersection is
//! solved as the union of its complement.

use std::ops::Range;

use dataflow_runtime::{Direction, Fact, GenKillAnalysis, Graph, Meet, Sink};

use super::{flow_order, is_boundary, replay};

ascent::ascent! {
    struct Program;

    relation flows(u32, u32);
    // A fact is killed with its group, which goes by the number of its first fact.
    relation kills(u32, u32);
    relation input(u32, u32, u32);
    relation output(u32, u32, u32);

    input(to, fact, group) <-- output(from, fact, group), flows(from, to);
    output(block, fact, group) <-- input(block, fact, group), !kills(block, group);
}

/// The effects of one block, told apart by a stamp from those of earlier blocks.
struct Summary {
    stamp: u32,
    /// Whether generating and killing change places.
    complement: bool,
    group_of: Vec<u32>,
    /// For each group, the last block that killed it, and how many facts `gens` had then.
    killed: Vec<(u32, usize)>,
    gens: Vec<u32>,
    kills: Vec<u32>,
}

impl Summary {
    fn kill(&mut self, group: Range<usize>) {
        if self.group_of[group.end - 1] != group.start as u32 {
            self.group_of[group.clone()].fill(group.start as u32);
        }
        if self.killed[group.start].0 != self.stamp {
            self.kills.push(group.start as u32);
        }
        self.killed[group.start] = (self.stamp, self.gens.len());
    }

    /// Takes the facts that were generated and not killed again, each with its group.
    fn survivors(&mut self) -> Vec<(u32, u32)> {
        let survives = |(index, fact): (usize, u32)| {
            let group = self.group_of[fact as usize];
            let (stamp, dead) = self.killed[group as usize];
            (stamp != self.stamp || index >= dead).then_some((fact, group))
        };
        let mut facts: Vec<_> = self.gens.drain(..).enumerate().filter_map(survives).collect();
        facts.sort_unstable();
        facts.dedup();
        facts
    }
}

impl<F: Fact> Sink<F> for Summary {
    fn insert(&mut self, fact: F) {
        if self.complement {
            self.kill(fact.index()..fact.index() + 1);
        } else {
            self.gens.push(fact.index() as u32);
        }
    }

    fn remove(&mut self, fact: F) {
        Sink::<F>::remove_range(self, fact.index()..fact.index() + 1);
    }

    fn remove_range(&mut self, group: Range<usize>) {
        if self.complement {
            self.gens.extend(group.map(|fact| fact as u32));
        } else {
            self.kill(group);
        }
    }

    fn clear(&mut self) {
        Sink::<F>::remove_range(self, 0..self.group_of.len());
    }
}

/// Each fact that flows into a block, as `(block, fact, group)`.
pub(crate) fn solve<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
) -> Vec<(u32, u32, u32)> {
    let count = analysis.fact_count(ir);
    let mut summary = Summary {
        stamp: 0,
        complement: A::MEET == Meet::Intersection,
        group_of: (0..count as u32).collect(),
        killed: vec![(0, 0); count],
        gens: Vec::new(),
        kills: Vec::new(),
    };
    let mut program = Program::default();
    let order = flow_order(ir, A::DIRECTION);
    for &block in &order {
        let id = block.index() as u32;
        summary.stamp += 1;
        replay(analysis, ir, block, &mut summary);
        program.kills.extend(summary.kills.drain(..).map(|group| (id, group)));
        let survivors = summary.survivors().into_iter();
        program.output.extend(survivors.map(|(fact, group)| (id, fact, group)));
        let successors = ir.successors(block).map(|next| next.index() as u32);
        program.flows.extend(successors.map(|next| match A::DIRECTION {
            Direction::Forward => (id, next),
            Direction::Backward => (next, id),
        }));
    }
    summary.stamp += 1;
    if summary.complement {
        Sink::<A::Fact>::clear(&mut summary);
    }
    analysis.boundary_effect(ir, &mut summary);
    let boundary = summary.survivors();
    for block in order.into_iter().filter(|&block| is_boundary(ir, A::DIRECTION, block)) {
        let id = block.index() as u32;
        program.input.extend(boundary.iter().map(|&(fact, group)| (id, fact, group)));
    }
    program.run();
    program.input
}

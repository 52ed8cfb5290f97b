//! Explanations, queries, updates, traces, pictures and plain graphs.

mod explain;
mod petgraph;
mod picture;
mod regions;
mod trace;
mod update;

use dataflow_runtime::dataflow;

use crate::function::Function;

/// Universes on both sides of a word's end, and one of several words.
const COUNTS: [usize; 5] = [1, 5, 64, 65, 300];

/// An analysis with every kind of effect, and the tests that each quadrant takes.
macro_rules! quadrant {
    ($module:ident, $direction:ident, $meet:ident) => {
        mod $module {
            use super::*;

            #[dataflow(
                direction = $direction,
                meet = $meet,
                ir = Function,
                facts = usize,
                count = |f| f.count,
                boundary = |f| f.boundary.iter().copied(),
                gen = |f, _, at| f.inst(f.bodies[&at.block].insts[at.position]).gens.clone(),
                kill = |f, inst| f.inst(inst).kills.iter().copied(),
                kill_groups = |f, inst| f.inst(inst).groups.iter().cloned(),
                block_gen = |f, block| f.block(block).gens.iter().copied(),
                block_kill = |f, block| f.block(block).kills.iter().copied(),
                edge_gen = |f, edge| f.edge(edge).gens.iter().copied(),
                edge_kill = |f, edge| f.edge(edge).kills.iter().copied(),
            )]
            pub(super) struct Every;

            #[test]
            fn answers_equal_the_solution_and_replay() {
                explain::check(&Every);
            }

            #[test]
            fn an_update_equals_a_fresh_solve() {
                update::check(&Every);
                update::check_single_edits(&Every);
            }

            #[test]
            fn regions_give_the_iterative_answer() {
                regions::check(&Every);
            }

            #[test]
            fn a_trace_ends_at_the_solution() {
                trace::check(&Every);
            }
        }
    };
}

quadrant!(forward_union, forward, union);
quadrant!(forward_intersection, forward, intersection);
quadrant!(backward_union, backward, union);
quadrant!(backward_intersection, backward, intersection);

fn random(seed: u64) -> Function {
    let count = COUNTS[seed as usize / 5 % COUNTS.len()];
    Function::random(seed, count, |_| 1 + seed as usize % 2)
}

/// `blocks` blocks in a row, with no instructions yet.
fn chain(count: usize, blocks: usize) -> Function {
    let next: Vec<_> = (1..blocks).collect();
    let successors: Vec<_> = next.chunks(1).chain([&[][..]]).collect();
    Function::with_edges(count, &successors)
}

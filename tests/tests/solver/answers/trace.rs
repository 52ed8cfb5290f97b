//! A trace is the round-robin iteration of the textbook.

use dataflow_analyses::analysis::StrongLiveness;
use dataflow_analyses::host::{Block, Graph, Inst};
use dataflow_runtime::{Analysis, Meet, Set, Trace};

use super::{forward_union, random};
use crate::function::Function;

pub(super) fn check<A: Analysis<Function, Fact: std::fmt::Debug>>(analysis: &A) {
    for seed in 0..25 {
        let f = random(seed);
        let sweeps: Vec<_> = Trace::new(analysis, &f).collect();
        let (solution, last) = (analysis.solve(&f), sweeps.last().unwrap());
        assert_eq!(sweeps.iter().position(|s| s.is_last()), Some(sweeps.len() - 1));
        let initial = if A::MEET == Meet::Union { 0 } else { f.count };
        for block in f.blocks() {
            assert_eq!(sweeps[0].exit(block).len(), initial, "seed {seed}");
            assert_eq!(last.entry(block), solution.entry(block), "seed {seed}");
            assert_eq!(last.exit(block), solution.exit(block), "seed {seed}");
        }
    }
}

#[test]
fn a_transfer_that_reads_the_state_is_traced() {
    check(&StrongLiveness { needed: |inst: Inst| inst.index().is_multiple_of(3) });
}

/// Reaching definitions in the flow graph of Aho, Lam, Sethi and Ullman.
#[test]
fn each_sweep_is_a_column_of_the_table() {
    let mut f = Function::with_edges(7, &[&[1], &[2, 3], &[3], &[1]]);
    f.push(0, &[0, 1, 2], &[3, 4, 5, 6]);
    f.push(1, &[3, 4], &[0, 1, 6]);
    f.push(2, &[5], &[2]);
    f.push(3, &[6], &[0, 3]);
    let bits = |set: Set<usize>| {
        String::from_iter((0..7).map(|d| ['0', '1'][usize::from(set.contains(d))]))
    };
    let table: Vec<_> = Trace::new(&forward_union::Every, &f)
        .map(|sweep| [0, 1, 2, 3].map(|b| bits(sweep.exit(Block::new(b)))).join(" "))
        .collect();
    let expected = [
        "0000000 0000000 0000000 0000000",
        "1110000 0011100 0001110 0010111",
        "1110000 0011110 0001110 0010111",
        "1110000 0011110 0001110 0010111",
    ];
    assert_eq!(table, expected);
}

//! Analyses run on the graphs of petgraph.

use dataflow_analyses::analysis::Dominators;
use dataflow_runtime::Rooted;
use fastrand::Rng;
use petgraph::algo::dominators::simple_fast;
use petgraph::stable_graph::StableDiGraph;
use petgraph::visit::Reversed;

/// With gaps among the nodes, and reversed for post-dominators.
#[test]
fn dominators_are_those_of_petgraph() {
    for seed in 0..50 {
        let mut rng = Rng::with_seed(seed);
        let mut graph = StableDiGraph::<(), ()>::default();
        let nodes: Vec<_> = (0..12).map(|_| graph.add_node(())).collect();
        for _ in 0..24 {
            graph.add_edge(nodes[rng.usize(..12)], nodes[rng.usize(..12)], ());
        }
        graph.remove_node(nodes[rng.usize(..5)]);
        let entry = nodes[rng.usize(5..12)];

        let rooted = Rooted::new(&graph, entry);
        let backwards = Rooted::new(Reversed(&graph), entry);
        for (ours, theirs) in [
            (Dominators.solve(&rooted), simple_fast(&graph, entry)),
            (Dominators.solve(&backwards), simple_fast(Reversed(&graph), entry)),
        ] {
            for node in graph.node_indices() {
                let Some(expected) = theirs.dominators(node) else {
                    continue;
                };
                let mut expected: Vec<_> = expected.collect();
                expected.sort();
                let found = ours.exit(rooted.block(node)).into_iter();
                assert!(found.map(|block| rooted.node(block)).eq(expected), "seed {seed}");
            }
        }
    }
}

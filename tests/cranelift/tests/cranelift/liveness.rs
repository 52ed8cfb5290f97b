//! Liveness across block parameters.

use std::collections::BTreeSet;

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Function, ValueDef};
use dataflow_analyses::analysis::Liveness;
use dataflow_analyses::host::{Block, Var};
use dataflow_analyses::registers::allocate;
use dataflow_tests::seeds;

use crate::generator::generate;
use crate::in_place::Clif;
use crate::run::parse;

#[test]
fn an_argument_is_live_on_its_edge_alone_and_a_parameter_from_its_block_on() {
    let function = parse(
        "function %f(i32, i32, i32) -> i32 {
        block0(v0: i32, v1: i32, v2: i32):
            brif v0, block1(v1, v2), block2(v2)
        block1(v3: i32, v4: i32):
            v5 = isub v3, v0
            v7 -> v5
            brif v5, block1(v4, v7), block2(v3)
        block2(v6: i32):
            return v6
        }",
    );
    let live = Liveness.solve(&Clif(&function));
    let blocks = [0, 1, 2].map(Block::new);
    let entries = blocks.map(|it| live.entry(it).iter().map(Var::index).collect::<Vec<_>>());
    let exits = blocks.map(|it| live.exit(it).iter().map(Var::index).collect::<Vec<_>>());
    assert_eq!(entries, [&[0, 1, 2][..], &[0, 3, 4], &[6]]);
    assert_eq!(exits, [&[0, 1, 2][..], &[0, 3, 4, 5], &[]]);
}

/// Each block, with each value that is live once its parameters are set. This walks back from every
/// use to its definition, on Cranelift's own structures.
fn by_paths(function: &Function, cfg: &ControlFlowGraph) -> BTreeSet<(u32, u32)> {
    let (dfg, layout, mut live) = (&function.dfg, &function.layout, BTreeSet::new());
    let insts =
        layout.blocks().flat_map(|block| layout.block_insts(block).map(move |inst| (block, inst)));
    let uses = insts.flat_map(|(block, inst)| dfg.inst_values(inst).map(move |it| (block, it)));
    let mut pending: Vec<_> = uses.map(|(block, it)| (block, dfg.resolve_aliases(it))).collect();
    while let Some((block, value)) = pending.pop() {
        let def = dfg.value_def(value);
        let is_result = def.inst().is_some_and(|inst| layout.inst_block(inst) == Some(block));
        let is_parameter = matches!(def, ValueDef::Param(home, _) if home == block);
        if !is_result && live.insert((block.as_u32(), value.as_u32())) && !is_parameter {
            pending.extend(cfg.pred_iter(block).map(|it| (it.block, value)));
        }
    }
    live
}

#[test]
fn liveness_agrees_with_a_walk_along_paths_and_registers_follow_from_it() {
    for function in seeds(100).map(generate) {
        let cfg = ControlFlowGraph::with_function(&function);
        let tree = DominatorTree::with_function(&function, &cfg);
        let (expected, host) = (by_paths(&function, &cfg), Clif(&function));
        let live = Liveness.solve(&host);
        for block in tree.cfg_postorder().iter().map(|it| it.as_u32()) {
            let expected = expected.range((block, 0)..(block + 1, 0)).map(|it| it.1 as usize);
            let found = live.entry(Block::new(block as usize)).iter().map(Var::index);
            assert!(found.eq(expected), "block{block} of {function}");
        }
        allocate(&host, 4).check(&host).unwrap();
    }
}

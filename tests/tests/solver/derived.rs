//! What is computed by another algorithm, for the sake of scale, equals its `#[dataflow]` definition.

use dataflow_analyses::analysis::{
    Chains, DominatorTree, Dominators, Loops, PostDominators, ReachingDefinitions, Site,
};
use dataflow_analyses::host::{Block, Graph, Var, Variables};
use dataflow_analyses::registers::allocate;
use dataflow_runtime::Point;

use crate::function::Function;
use crate::standard::functions;

fn reachable(f: &Function) -> Vec<Block> {
    f.reach(f.entry, None).into_iter().collect()
}

#[test]
fn dominator_trees() {
    for f in functions() {
        let (tree, sets) = (DominatorTree::new(&f), Dominators.solve(&f));
        let (post_tree, post_sets) = (DominatorTree::post(&f), PostDominators.solve(&f));
        for block in reachable(&f) {
            let sorted = |tree: &DominatorTree| {
                let mut ancestors: Vec<Block> = tree.ancestors(block).collect();
                assert!(
                    f.blocks()
                        .all(|upper| tree.dominates(upper, block) == ancestors.contains(&upper))
                );
                ancestors.sort();
                ancestors
            };
            assert!(sets.exit(block).iter().eq(sorted(&tree)), "{block:?} of {f:?}");
            let can_exit = f.reach(block, None).iter().any(|&it| f.successors(it).next().is_none());
            let expected = post_sets.entry(block).iter().filter(|_| can_exit);
            assert!(expected.eq(sorted(&post_tree)), "{block:?} of {f:?}");
        }
    }
}

#[test]
fn natural_loops() {
    for f in functions() {
        let (loops, dominators, blocks) = (Loops::new(&f), Dominators.solve(&f), reachable(&f));
        for &header in &blocks {
            let is_latch = |&from: &Block| {
                f.successors(from).any(|to| to == header) && dominators.exit(from).contains(header)
            };
            let is_inside =
                |&from: &Block| from == header || f.reach(from, Some(header)).iter().any(is_latch);
            let found = loops.iter().find(|it| it.header() == header);
            assert_eq!(found.is_some(), blocks.iter().any(is_latch), "{header:?} of {f:?}");
            if let Some(natural) = found {
                assert!(
                    blocks.iter().all(|block| natural.contains(*block) == is_inside(block)),
                    "{header:?} of {f:?}"
                );
                assert_eq!(
                    natural.depth(),
                    loops.iter().filter(|outer| outer.contains(header)).count()
                );
            }
        }
    }
}

#[test]
fn chains() {
    for f in functions() {
        let (chains, analysis, blocks) =
            (Chains::new(&f), ReachingDefinitions::new(&f), reachable(&f));
        let reaching = analysis.solve(&f);
        let mut cursor = reaching.cursor(&analysis, &f);
        for &block in &blocks {
            for (position, inst) in f.instructions(block).enumerate() {
                let (site, before) =
                    (Site::Inst(Point { block, position }), cursor.before(block, position));
                for var in f.uses(inst) {
                    let mut expected: Vec<Site> = analysis
                        .definitions(var)
                        .filter(|&it| before.contains(it))
                        .map(|it| analysis.site(it))
                        .collect();
                    let mut found = chains.definitions(site, var);
                    assert!(found.iter().all(|&it| chains.uses(it, var).contains(&site)));
                    for sites in [&mut expected, &mut found] {
                        sites.sort();
                        sites.dedup();
                    }
                    assert_eq!(found, expected, "{var:?} at {site:?} of {f:?}");
                }
            }
        }
    }
}

#[test]
fn the_checker_accepts_each_allocation_for_its_own_function_only() {
    let (mut rejected, mut previous) = (0, None);
    for f in functions().filter(|f| f.var_count() > 5) {
        for k in [0, 1, 3, 8, usize::MAX] {
            let allocation = allocate(&f, k);
            assert_eq!(allocation.check(&f), Ok(()), "{k} registers for {f:?}");
            assert!(
                allocation.registers_used() <= k
                    && (k < usize::MAX || allocation.spilled().is_empty())
            );
            assert!(
                allocation.spilled().iter().all(|&var: &Var| allocation.register(var).is_none())
            );
        }
        let other = previous.replace(allocate(&f, usize::MAX));
        rejected += usize::from(other.is_some_and(|it| it.check(&f).is_err()));
    }
    assert!(rejected > 20, "{rejected}");
}

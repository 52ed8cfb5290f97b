//! Whether a function is in SSA form.

use rustc_hash::FxHashMap;

use super::snapshot::Snapshot;
use crate::analysis::DominatorTree;
use crate::host::{Block, Meaning, Var};

/// Why the reachable code is not in SSA form, if it is not.
pub(super) fn fault<F: Meaning>(snapshot: &Snapshot<F>, tree: &DominatorTree) -> Option<String> {
    let blocks = || tree.preorder().iter().map(|&block| (block, &snapshot.blocks[&block]));
    // A definition's place: its block, and how many of that block's instructions have run by then.
    let outside = snapshot.params.iter().chain(&snapshot.visible);
    let mut homes: FxHashMap<Var, (Block, usize)> =
        outside.map(|&var| (var, (snapshot.entry, 0))).collect();
    for (block, listing) in blocks() {
        let results = listing.lines().zip(1..).flat_map(|(line, after)| {
            let writes = line.statement.results().iter().copied().chain(line.may_defs());
            writes.map(move |var| (var, (block, after)))
        });
        let exits = listing.exits.iter();
        let parameters = exits.flat_map(|exit| exit.writes().map(|var| (var, (exit.to, 0))));
        for (var, home) in results.chain(parameters) {
            if *homes.entry(var).or_insert(home) != home {
                return Some(format!("{var:?} is assigned in two places"));
            }
        }
    }
    for (block, listing) in blocks() {
        let lines = listing.lines().enumerate();
        let by_code = lines.flat_map(|(at, line)| line.uses().map(move |var| (var, at)));
        let by_edges =
            listing.exits.iter().flat_map(|exit| exit.reads().map(|var| (var, usize::MAX)));
        for (var, at) in by_code.chain(by_edges) {
            let reaches = |&(home, after): &(Block, usize)| {
                if home == block { after <= at } else { tree.dominates(home, block) }
            };
            if !homes.get(&var).is_some_and(reaches) {
                return Some(format!(
                    "no parameter, result or `edge_defs` for {var:?} dominates its use in {block:?}"
                ));
            }
        }
    }
    None
}

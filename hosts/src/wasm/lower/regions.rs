//! From exception edges back to regions: decides which blocks stand inside each `try`.
//!
//! A region holds the blocks on the way from its entry to something that throws into it. The
//! exception edges then go, and the entry gets an edge to each clause and to each block where the
//! region is left. So the entry dominates those immediately, and they are written after the body.

use std::collections::BTreeMap;

use dataflow_analyses::analysis::{DominatorTree, Liveness};
use dataflow_analyses::host::{Block, Graph, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::code::{Code, Exit, StackBlock, Token};
use super::jumps;
use crate::wasm::ir::{Op, Region, RegionId};

/// Each region and the block that enters it, outer ones first.
type Entries = BTreeMap<RegionId, (Region, Block)>;

/// Gives each block its region and takes the exception edges out, unless the edges fit no nesting.
pub(super) fn nest(code: &mut Code) -> Option<()> {
    let mut entries = Entries::new();
    let mut region_of_dispatch = FxHashMap::default();
    for block in code.blocks() {
        if let Exit::Try { region, .. } = code.block(block).exit {
            entries.insert(region.id, (region, block)).is_none().then_some(())?;
            region_of_dispatch.insert(code.block(block).successors[1], region.id);
        }
    }
    if entries.is_empty() {
        return Some(());
    }
    note_what_handlers_read(code, &entries)?;
    let needs = remove_exception_edges(code, &region_of_dispatch)?;
    let predecessors = code.predecessors();
    for (&id, &(_, entry)) in entries.iter().rev() {
        let mut pending = needs.get(&id).cloned().unwrap_or_default();
        while let Some(block) = pending.pop() {
            match code.block(block).region {
                _ if block == entry => {}
                None => {
                    code.blocks[block.index()].region = Some(id);
                    pending.extend(&predecessors[block.index()]);
                }
                // The entry of an inner region is among the needs of its parent.
                Some(inner) => (inner >= id).then_some(())?,
            }
        }
    }
    keep_ends_inside(code, &predecessors);
    add_exit_edges(code, &entries)
}

/// Liveness will no longer see the exception edges, so this notes what they keep alive.
fn note_what_handlers_read(code: &mut Code, entries: &Entries) -> Option<()> {
    let liveness = Liveness.solve(&*code);
    let mut read: FxHashMap<RegionId, Vec<Var>> = FxHashMap::default();
    for (&id, &(region, entry)) in entries {
        let mut vars: Vec<Var> = liveness.entry(code.block(entry).successors[1]).iter().collect();
        if let Some(parent) = region.parent {
            vars.extend(read.get(&parent)?);
        }
        vars.sort_unstable();
        vars.dedup();
        read.insert(id, vars);
    }
    code.read_by_handlers = read;
    Some(())
}

/// Leads each entry straight to its clauses. Gives the blocks that each region has to hold.
fn remove_exception_edges(
    code: &mut Code,
    region_of_dispatch: &FxHashMap<Block, RegionId>,
) -> Option<FxHashMap<RegionId, Vec<Block>>> {
    let mut needs: FxHashMap<RegionId, Vec<Block>> = FxHashMap::default();
    for at in code.blocks().collect::<Vec<_>>() {
        let block = &mut code.blocks[at.index()];
        match block.exit {
            Exit::Invoke | Exit::Leave => {
                if let Some(dispatch) = block.successors.pop() {
                    needs.entry(*region_of_dispatch.get(&dispatch)?).or_default().push(at);
                }
                if block.exit == Exit::Invoke {
                    block.exit = Exit::Jump;
                }
            }
            Exit::Try { region, .. } => {
                let dispatch = block.successors.pop()?;
                let StackBlock { mut successors, tokens, .. } = code.block(dispatch).clone();
                let outer =
                    successors.last().and_then(|last| region_of_dispatch.get(last)).copied();
                successors.truncate(successors.len() - usize::from(outer.is_some()));
                let is_bare = |&pad: &Block| {
                    let first = code.block(pad).tokens.first().and_then(|token| token.op());
                    matches!(first, Some(Op::Catch(_)))
                };
                (tokens.is_empty() && successors.iter().all(is_bare)).then_some(())?;
                if let Some(parent) = region.parent {
                    needs.entry(parent).or_default().extend([at].iter().chain(&successors));
                }
                let block = &mut code.blocks[at.index()];
                block.exit = Exit::Try { region, delegate: outer };
                block.successors.extend(successors);
            }
            _ => {}
        }
    }
    jumps::clear_unreachable(code);
    Some(needs)
}

/// The region that control is in as it goes from `block` to its successor number `index`.
fn region_on_edge(block: &StackBlock, index: usize) -> Option<RegionId> {
    match block.exit {
        Exit::Try { region, .. } if index == 0 => Some(region.id),
        _ => block.region,
    }
}

/// A block that cannot throw, and that ends its path or joins another, may stay in the region of its
/// one predecessor. That saves a label.
fn keep_ends_inside(code: &mut Code, predecessors: &[SmallVec<[Block; 4]>]) {
    for (index, sources) in predecessors.iter().enumerate().skip(1) {
        let block = &code.blocks[index];
        let ends = match block.exit {
            Exit::Jump => predecessors[block.successors[0].index()].len() > 1,
            exit => matches!(exit, Exit::Return | Exit::Trap),
        };
        let calls = |token: &Token| token.op().is_some_and(Op::is_call);
        if let [source] = sources[..]
            && ends
            && !block.tokens.iter().any(calls)
            && !matches!(code.block(source).exit, Exit::Try { .. })
        {
            code.blocks[index].region = block.region.max(code.block(source).region);
        }
    }
}

/// Where an edge leaves regions, gives the entry of the outermost an edge to the same place.
fn add_exit_edges(code: &mut Code, entries: &Entries) -> Option<()> {
    let dominators = DominatorTree::new(&*code);
    let (mut exits, mut seen) = (Vec::new(), FxHashSet::default());
    for edge in code.blocks().flat_map(|block| code.edges(block)) {
        let (mut inside, mut entry) = (region_on_edge(code.block(edge.from), edge.index), None);
        if dominators.dominates(edge.to, edge.from) {
            continue;
        }
        while inside != code.block(edge.to).region {
            let &(region, block) = entries.get(&inside?)?;
            (inside, entry) = (region.parent, Some(block));
        }
        exits.extend(entry.map(|entry| (entry, edge.to)).filter(|&exit| seen.insert(exit)));
    }
    for (entry, to) in exits {
        code.blocks[entry.index()].successors.push(to);
    }
    Some(())
}

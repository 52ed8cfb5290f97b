//! Copy coalescing.
//!
//! ```text
//! L: t = i + 1                L: i = i + 1
//!    i = t              =>       if i < n goto L
//!    if i < n goto L
//! ```
//!
//! Safe where the variables do not [interfere](Interference), are of one type, start with one value,
//! and are free to change their names. The most frequent copies go first.

use crate::Context;
use crate::analysis::Interference;
use crate::host::{Block, Editing, Inst, Kind, Operand, Var};
use crate::support::{Lists, UnionFind};

/// All variables that copies connect may interfere. To keep near this many pairs, a large group is
/// cut at its rarest copies, which wait for the next run.
const MOST_PAIRS: usize = 1 << 20;
/// A group of this size is never cut.
const FEW: usize = 32;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let Some(names) = merged_names(cx) else { return };
    let function = cx.function();
    let mut mentions = Vec::new();
    for &block in &cx.cfg().order {
        for inst in function.instructions(block) {
            let vars = function.operands(inst).filter_map(Operand::var).chain(function.defs(inst));
            mentions.extend(
                vars.filter(|var| names[var.index()] != *var)
                    .map(|var| (names[var.index()].index(), (block, inst))),
            );
        }
    }
    let mentions = Lists::new(names.len(), &mentions);
    for name in (0..names.len()).map(Var::new).filter(|name| !mentions[name.index()].is_empty()) {
        let mut mentions: Vec<(Block, Inst)> = mentions[name.index()].to_vec();
        mentions.dedup();
        let rename = |var: Var| if names[var.index()] == name { name } else { var };
        let function = cx.function();
        let is_absorbed = |&(_, inst): &(Block, Inst)| {
            source(function, inst).map(rename) == Some(name)
                && function.defs(inst).map(rename).eq([name])
        };
        let (copies, others): (Vec<_>, Vec<_>) = mentions.into_iter().partition(is_absorbed);
        cx.change("coalesced", copies.first().map(|it| it.1), |edit| {
            for (_, inst) in others {
                edit.replace(
                    inst,
                    edit.function().statement(inst).reading(rename).writing(rename),
                )?;
            }
            copies.into_iter().for_each(|(block, inst)| edit.remove(block, inst));
            Ok(())
        });
    }
}

/// The variable that `inst` copies.
fn source<F: Editing>(function: &F, inst: Inst) -> Option<Var> {
    (function.kind(inst) == Kind::Copy).then(|| function.operands(inst).next()?.var())?
}

/// The name that each variable takes, if there are copies to coalesce.
fn merged_names<F: Editing>(cx: &Context<'_, F>) -> Option<Vec<Var>> {
    let (function, census) = (cx.function(), cx.census());
    let count = function.var_count();
    let kind =
        |var| (function.var_type(var), function.register_class(var), function.initial_value(var));
    let mut copies = census.copies.clone();
    copies.retain(|it| {
        it.result != it.source
            && !census.is_pinned(it.result)
            && !census.is_pinned(it.source)
            && kind(it.result) == kind(it.source)
    });
    copies.first()?;
    let frequencies = cx.frequencies();
    copies
        .sort_by(|left, right| frequencies.of(right.block).total_cmp(&frequencies.of(left.block)));

    // Only variables that copies connect could ever share a name.
    let mut connected = UnionFind::new(count);
    let (mut sizes, largest) = (vec![1; count], (MOST_PAIRS / copies.len()).max(FEW));
    copies.retain(|it| {
        let [left, right] = [it.result, it.source].map(|var| connected.find(var.index()));
        let size = sizes[left] + sizes[right];
        if left != right && size <= largest {
            connected.union(left, right);
            sizes[connected.find(left)] = size;
        }
        left == right || size <= largest
    });
    let mut classes = vec![None; count];
    for var in copies.iter().flat_map(|it| [it.result, it.source]) {
        classes[var.index()] = Some(connected.find(var.index()) as u32);
    }
    let live = cx.live_among(|var| classes[var.index()].is_some());
    let mut graph =
        Interference::within(function, &cx.cfg(), &live, classes, |inst| source(function, inst))
            .neighbours;

    let mut merged = UnionFind::new(count);
    for copy in copies {
        let mut pair = [copy.result, copy.source].map(|var| merged.find(var.index()));
        pair.sort_by_key(|&it| graph[it].len());
        let [small, large] = pair;
        if small == large || graph[small].iter().any(|var| merged.find(var.index()) == large) {
            continue;
        }
        let (mut neighbours, fewer) =
            (std::mem::take(&mut graph[large]), std::mem::take(&mut graph[small]));
        neighbours.extend(fewer);
        // A parameter must keep its name, and otherwise the oldest reads best.
        pair.sort_by_key(|&it| (!census.is_set_outside(Var::new(it)), it));
        merged.union(pair[0], pair[1]);
        graph[pair[0]] = neighbours;
    }
    Some((0..count).map(|var| Var::new(merged.find(var))).collect())
}

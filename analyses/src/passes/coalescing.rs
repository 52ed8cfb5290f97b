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

use crate::analysis::Interference;
use crate::collections::{Lists, UnionFind};
use crate::host::{Inst, Meaning, Var, Variables};
use crate::transform::PassContext;

/// All variables that copies connect may interfere. To keep near this many pairs, a large group is
/// cut at its rarest copies, which wait for the next run.
const MOST_PAIRS: usize = 1 << 20;
/// A group of this size is never cut.
const FEW: usize = 32;

pub(crate) fn run(cx: &mut PassContext) {
    let Some(names) = merged_names(cx) else { return };
    let renamed = |(var, &name): (usize, &Var)| {
        (name.index() != var).then_some((name.index(), Var::new(var)))
    };
    let groups =
        Lists::new(names.len(), &names.iter().enumerate().filter_map(renamed).collect::<Vec<_>>());
    for name in (0..names.len()).map(Var::new).filter(|name| !groups[name.index()].is_empty()) {
        let body = cx.body();
        let mentions =
            groups[name.index()].iter().flat_map(|&var| body.writers(var).chain(body.readers(var)));
        let mut mentions: Vec<Inst> = mentions.collect();
        mentions.sort_unstable();
        mentions.dedup();
        let rename = |var: Var| if names[var.index()] == name { name } else { var };
        let is_absorbed = |&inst: &Inst| {
            body.copied(inst).is_some_and(|(result, source)| rename(result) == rename(source))
        };
        let (copies, others): (Vec<Inst>, Vec<Inst>) = mentions.into_iter().partition(is_absorbed);
        cx.change("coalesced", copies.first().copied(), |edit| {
            for &inst in &others {
                edit.replace(
                    inst,
                    edit.function().statement(inst).reading(rename).writing(rename),
                )?;
            }
            edit.remove_all(copies.iter().copied())
        });
    }
}

/// The name that each variable takes, if there are copies to coalesce.
fn merged_names(cx: &PassContext) -> Option<Vec<Var>> {
    let (body, cfg, count) = (cx.body(), cx.cfg(), cx.body().var_count());
    let kind = |var| (body.var_type(var), body.register_class(var), body.initial_value(var));
    let can_merge = |&(_, (result, source)): &(Inst, (Var, Var))| {
        result != source
            && !body.is_pinned(result)
            && !body.is_pinned(source)
            && kind(result) == kind(source)
    };
    let copies =
        body.instructions_in(&cfg.order).filter_map(|inst| Some((inst, body.copied(inst)?)));
    let mut copies: Vec<_> = copies.filter(can_merge).collect();
    copies.first()?;
    let frequencies = cx.frequencies();
    let frequency = |&(inst, _): &(Inst, _)| frequencies.of(body.block_of(inst));
    copies.sort_by(|left, right| frequency(right).total_cmp(&frequency(left)));
    let mut copies: Vec<[Var; 2]> = copies.into_iter().map(|(_, pair)| pair.into()).collect();

    // Only variables that copies connect could ever share a name.
    let mut connected = UnionFind::new(count);
    let (mut sizes, largest) = (vec![1; count], (MOST_PAIRS / copies.len()).max(FEW));
    copies.retain(|copy| {
        let [left, right] = copy.map(|var| connected.find(var.index()));
        let size = sizes[left] + sizes[right];
        if left != right && size <= largest {
            connected.union(left, right);
            sizes[connected.find(left)] = size;
        }
        left == right || size <= largest
    });
    let mut classes = vec![None; count];
    for var in copies.iter().flatten() {
        classes[var.index()] = Some(connected.find(var.index()) as u32);
    }
    let live = cx.liveness(|var| classes[var.index()].is_some());
    let mut graph = Interference::within(body, &cfg, &live, classes).neighbours;

    let mut merged = UnionFind::new(count);
    for copy in copies {
        let mut pair = copy.map(|var| merged.find(var.index()));
        pair.sort_by_key(|&var| graph[var].len());
        let [small, large] = pair;
        if small == large || graph[small].iter().any(|var| merged.find(var.index()) == large) {
            continue;
        }
        let (mut neighbours, fewer) =
            (std::mem::take(&mut graph[large]), std::mem::take(&mut graph[small]));
        neighbours.extend(fewer);
        // A parameter must keep its name, and otherwise the oldest reads best.
        pair.sort_by_key(|&var| (!body.is_set_outside(Var::new(var)), var));
        merged.union(pair[0], pair[1]);
        graph[pair[0]] = neighbours;
    }
    Some((0..count).map(|var| Var::new(merged.find(var))).collect())
}

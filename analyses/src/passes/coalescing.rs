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
    let renamed = cx.body().variables().filter(|&var| names[var.index()] != var);
    let groups = Lists::collect(names.len(), renamed.map(|var| (names[var.index()].index(), var)));
    for name in cx.body().variables().filter(|name| !groups[name.index()].is_empty()) {
        let (body, group) = (cx.body(), &groups[name.index()]);
        let mut mentions: Vec<Inst> = group.iter().flat_map(|&var| body.mentioners(var)).collect();
        mentions.sort_unstable();
        mentions.dedup();
        let rename = |var: Var| if names[var.index()] == name { name } else { var };
        let is_absorbed = |&inst: &Inst| {
            body.copied(inst).is_some_and(|(result, source)| rename(result) == rename(source))
        };
        let (copies, others): (Vec<Inst>, Vec<Inst>) = mentions.into_iter().partition(is_absorbed);
        cx.change("coalesced", copies.first().copied(), |edit| {
            for &inst in &others {
                edit.rewrite(inst, |statement| statement.reading(rename).writing(rename))?;
            }
            edit.remove_all(copies.iter().copied())
        });
    }
}

/// The name that each variable takes, if there are copies to coalesce.
fn merged_names(cx: &PassContext) -> Option<Vec<Var>> {
    let (body, cfg, count) = (cx.body(), cx.cfg(), cx.body().var_count());
    let kind = |var| (body.var_type(var), body.register_class(var), body.initial_value(var));
    let copy = |inst| {
        let (result, source) = body.copied(inst)?;
        let are_free = result != source && !body.is_pinned(result) && !body.is_pinned(source);
        let frequency = || cx.frequencies().of(body.block_of(inst));
        (are_free && kind(result) == kind(source)).then(|| (frequency(), [result, source]))
    };
    let mut copies: Vec<_> = body.instructions_in(&cfg.order).filter_map(copy).collect();
    copies.first()?;
    copies.sort_by(|left, right| right.0.total_cmp(&left.0));
    let mut copies: Vec<[Var; 2]> = copies.into_iter().map(|(_, pair)| pair).collect();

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
        let mut neighbours = std::mem::take(&mut graph[large]);
        neighbours.append(&mut graph[small]);
        // A parameter must keep its name, and otherwise the oldest reads best.
        pair.sort_by_key(|&var| (!body.is_set_outside(Var::new(var)), var));
        merged.union(pair[0], pair[1]);
        graph[pair[0]] = neighbours;
    }
    Some((0..count).map(|var| Var::new(merged.find(var))).collect())
}

//! Dead store elimination.
//!
//! ```text
//! a[i] = 1                    b[j] = 2
//! b[j] = 2              =>    a[i] = 3
//! a[i] = 3
//! ```
//!
//! Safe for a store that cannot trap, where its place is [`Unread`]: on every path it is overwritten
//! before anything may read it, or it lies in a private allocation that nothing loads from again.

use std::collections::BTreeSet;
use std::ops::Range;

use dataflow_runtime::dataflow;

use crate::analysis::{Address, Analyses, Mode, Places, Region, Touch};
use crate::body::{Body, Role};
use crate::collections::Lists;
use crate::host::{Block, Effects, Inst, Meaning, Var, Variables};
use crate::transform::PassContext;

/// A place is unread where no path may read what it holds. The facts are the places that are stored
/// to, and then the private objects, each as a whole.
#[dataflow(
    direction = backward,
    meet = intersection,
    ir = impl Variables<Inst = Inst>,
    facts = usize,
    count = |_| self.places + self.objects,
    boundary = |_| self.places..self.places + self.objects,
    gen = |_, inst| self.written[inst.index()],
    kill = |ir, inst| self.based_on(ir.defs(inst).chain(ir.may_defs(inst))),
    kill_groups = |_, inst| self.read[inst.index()].iter().cloned(),
    block_kill = |_, block| 0..if block == self.outside { self.places + self.objects } else { 0 },
    edge_kill = |ir, edge| {
        // A loop may never end, and be interrupted as if by a trap.
        let is_seen = edge.to <= edge.from && self.memory_outlives_trap;
        self.based_on(ir.edge_defs(edge)).chain(0..if is_seen { self.places } else { 0 })
    },
)]
struct Unread {
    places: usize,
    objects: usize,
    /// By instruction: the place that it is sure to overwrite, and the facts that it may read.
    written: Vec<Option<usize>>,
    read: Lists<Range<usize>>,
    /// By variable: the places that move with it.
    by_base: Lists<usize>,
    /// The way out of the region, where anything may be read.
    outside: Block,
    memory_outlives_trap: bool,
}

impl Unread {
    fn based_on(&self, vars: impl Iterator<Item = Var>) -> impl Iterator<Item = usize> {
        vars.flat_map(|var| &self.by_base[var.index()]).copied()
    }
}

pub(crate) fn run(cx: &mut PassContext) {
    let (body, mut dead) = (cx.body(), Vec::new());
    if body.instructions_in(&cx.cfg().order).any(|inst| is_plain_store(body, inst)) {
        Region::for_each(cx, cx.last_run, |region| find(cx, region, &mut dead));
    }
    dead.into_iter().for_each(|inst| _ = cx.delete("deleted a store that nothing reads", inst));
}

/// Whether `inst` is a store that cannot trap.
fn is_plain_store(body: &Body, inst: Inst) -> bool {
    body.declared_effects(inst) == Effects::STORE && matches!(body.role_of(inst), Role::Store(_))
}

/// Adds the dead stores of `region` to `dead`.
fn find(analyses: &Analyses, region: &Region, dead: &mut Vec<Inst>) {
    let (body, def_use, aliases) = (analyses.body(), analyses.def_use(), analyses.aliases());

    let stored = |(_, inst)| is_plain_store(body, inst).then(|| aliases.address(body, inst))?;
    let stores: Vec<Option<Address>> = region.insts().map(stored).collect();
    let mut sorted: Vec<Address> = stores.iter().flatten().copied().collect();
    sorted.sort_unstable();
    sorted.dedup();
    let private = sorted.iter().filter(|place| place.is_private());
    let objects = Vec::from_iter(BTreeSet::from_iter(private.map(|place| place.object)));
    if sorted.len() == stores.iter().flatten().count() && objects.is_empty() {
        return;
    }
    let whole = |place: Address| Some(sorted.len() + objects.binary_search(&place.object).ok()?);

    let (places, mut read) = (Places::new(&sorted), Vec::new());
    let shared = places.touched(&Touch::anything());
    for (inst, original) in region.insts() {
        let touch = aliases.touch(body, original, Mode::Read);
        let mut ranges = touch.as_ref().map(|touch| places.touched(touch)).unwrap_or_default();
        if let Some(Touch::At(loaded)) = touch {
            ranges.extend(whole(loaded).map(|fact| fact..fact + 1));
        }
        if def_use.effects(body, original).has(Effects::NO_DELETE) && body.memory_outlives_trap() {
            ranges.extend(shared.iter().cloned());
        }
        read.extend(ranges.into_iter().map(|range| (inst.index(), range)));
    }
    let place = |address: &Option<Address>| {
        sorted.binary_search(&address.filter(|known| known.offset.is_some())?).ok()
    };
    let base = |(at, place): (usize, &Address)| Some((region.number(place.base?)?.index(), at));
    let analysis = Unread {
        places: sorted.len(),
        objects: objects.len(),
        written: stores.iter().map(place).collect(),
        read: Lists::new(stores.len(), &read),
        by_base: Lists::collect(region.var_count(), sorted.iter().enumerate().filter_map(base)),
        outside: region.outside(),
        memory_outlives_trap: body.memory_outlives_trap(),
    };
    let unread = analysis.solve(region);
    let mut cursor = unread.cursor(&analysis, region);
    for (block, _) in region.inner_blocks().rev() {
        for (position, inst) in region.backward(block) {
            let Some(address) = stores[inst.index()] else { continue };
            let (after, place) = (cursor.after(block, position), analysis.written[inst.index()]);
            if place.into_iter().chain(whole(address)).any(|fact| after.contains(fact)) {
                dead.push(region.original(inst));
            }
        }
    }
}

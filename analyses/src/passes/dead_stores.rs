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

use std::ops::Range;

use dataflow_runtime::dataflow;
use smallvec::{SmallVec, smallvec};

use crate::Context;
use crate::host::{Editing, Effects, Inst, Meaning, Role, Var};
use crate::support::{Address, Cfg, Lists, Object, Places, role_of};

/// A place is unread where no path may read what it holds. The facts are the places that are stored
/// to, and then the private objects, each as a whole.
#[dataflow(
    direction = backward,
    meet = intersection,
    ir = impl Meaning,
    facts = usize,
    count = |_| self.places + self.objects,
    boundary = |_| self.places..self.places + self.objects,
    gen = |_, inst| self.written[inst.index()],
    kill = |ir, inst| self.based_on(ir.defs(inst).chain(ir.may_defs(inst))),
    kill_groups = |_, inst| self.read[inst.index()].iter().cloned(),
    edge_kill = |ir, edge| {
        // A loop may never end, and be interrupted as if by a trap.
        let is_seen = self.cfg.retreats(edge) && ir.memory_outlives_trap();
        self.based_on(ir.edge_defs(edge)).chain(0..if is_seen { self.places } else { 0 })
    },
)]
struct Unread<'a> {
    cfg: &'a Cfg,
    places: usize,
    objects: usize,
    /// By instruction: the place that it is sure to overwrite, and the facts that it may read.
    written: Vec<Option<usize>>,
    read: Lists<Range<usize>>,
    /// By variable: the places that move with it.
    by_base: Lists<usize>,
}

impl Unread<'_> {
    fn based_on(&self, vars: impl Iterator<Item = Var>) -> impl Iterator<Item = usize> {
        vars.flat_map(|var| &self.by_base[var.index()]).copied()
    }
}

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let (function, cfg, census) = (cx.function(), cx.cfg(), cx.census());
    let insts = || cfg.order.iter().flat_map(|&block| function.instructions(block));
    let is_store = |&inst: &Inst| matches!(role_of(function, inst), Role::Store(_));
    let is_plain = |&inst: &Inst| census.effects(function, inst) == Effects::STORE;
    let stores: Vec<Inst> = insts().filter(is_plain).filter(is_store).collect();
    if stores.is_empty() {
        return;
    }
    let addresses = cx.addresses();
    let stores: Vec<(Inst, Address)> = stores
        .into_iter()
        .filter_map(|inst| Some((inst, addresses.of(function, &census, inst)?)))
        .collect();
    let mut sorted: Vec<Address> = stores.iter().map(|it| it.1).collect();
    sorted.sort_unstable();
    sorted.dedup();
    let mut objects: Vec<Object> =
        sorted.iter().filter(|it| it.is_private()).map(|it| it.object).collect();
    objects.sort_unstable();
    objects.dedup();
    if sorted.len() == stores.len() && objects.is_empty() {
        return;
    }
    let whole =
        |address: Address| objects.binary_search(&address.object).ok().map(|at| sorted.len() + at);

    let mut written = vec![None; function.inst_count()];
    for &(inst, address) in stores.iter().filter(|it| it.1.offset.is_some()) {
        written[inst.index()] = sorted.binary_search(&address).ok();
    }
    let places = Places::new(sorted.clone());
    let mut read = Vec::new();
    for inst in insts() {
        let effects = census.effects(function, inst);
        let loaded = effects.reads().then(|| addresses.of(function, &census, inst));
        let mut ranges: SmallVec<[Range<usize>; 4]> = smallvec![];
        if let Some(address) = loaded.flatten() {
            ranges = places.overlapping(address);
            ranges.extend(whole(address).map(|fact| fact..fact + 1));
        }
        if loaded == Some(None)
            || (effects.has(Effects::NO_DELETE) && function.memory_outlives_trap())
        {
            ranges.extend(places.shared.iter().cloned());
        }
        read.extend(ranges.into_iter().filter(|it| !it.is_empty()).map(|it| (inst.index(), it)));
    }
    let bases: Vec<_> =
        sorted.iter().enumerate().filter_map(|(at, it)| Some((it.base?.index(), at))).collect();
    let (read, by_base) =
        (Lists::new(function.inst_count(), &read), Lists::new(function.var_count(), &bases));
    let analysis =
        Unread { cfg: &cfg, places: sorted.len(), objects: objects.len(), written, read, by_base };
    if !cx.affords(sorted.len() + objects.len()) {
        return;
    }

    let function = cx.function();
    let unread = analysis.solve(function);
    let mut cursor = unread.cursor(&analysis, function);
    let (mut stores, mut dead) = (stores.iter().rev().peekable(), Vec::new());
    for &block in cfg.order.iter().rev() {
        let positions = (0..function.instructions(block).count()).rev();
        for (position, inst) in positions.zip(function.instructions(block).rev()) {
            let Some(&(_, address)) = stores.next_if(|it| it.0 == inst) else { continue };
            let after = cursor.after(block, position);
            if analysis.written[inst.index()]
                .into_iter()
                .chain(whole(address))
                .any(|fact| after.contains(fact))
            {
                dead.push((block, inst));
            }
        }
    }
    for (block, inst) in dead {
        cx.delete("deleted a store that nothing reads", block, inst);
    }
}

//! Slots that short-lived variables share, so that analyses of a large function stay near linear.
//!
//! Most variables matter in a few blocks only. Like registers in a linear scan, two whose live
//! intervals do not overlap can share one bit of a set, or one key of a map.

use std::cmp;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Analyses, Cfg, DominatorTree, LinearOrder, LiveVariables};
use crate::body::Body;
use crate::collections::Lists;
use crate::host::{Block, Edge, Graph, Var, Variables};

/// Up to this many variables, each has a slot of its own.
const FEW_VARIABLES: usize = 192;

/// The slot of all variables that were given none. What it holds means nothing.
const UNTRACKED: u32 = 0;

/// A live interval: the first and the last place in [`LinearOrder`] at which a variable may be live.
type LiveInterval = RangeInclusive<u32>;
const WHOLE: LiveInterval = 0..=u32::MAX;

/// A slot for each variable. The default gives each its own number.
#[derive(Debug, Default)]
pub(crate) struct Slots(Option<Sharing>);

#[derive(Debug)]
struct Sharing {
    count: usize,
    order: Arc<LinearOrder>,
    /// By variable.
    slots: Vec<u32>,
    /// By slot: its variables, in the order of their intervals.
    tenants: Lists<(Var, LiveInterval)>,
}

impl Slots {
    /// Slots for at least the `tracked` variables.
    pub(crate) fn new(analyses: &Analyses, tracked: &dyn Fn(Var) -> bool) -> Self {
        Self::with_starts(analyses, tracked, &mut |_, _| None)
    }

    /// The same. If a variable is live into the block that dominates its mentions, `start` is given
    /// both. It may name a block above, outside all cycles, from which on the variable needs its
    /// slot. Otherwise the variable has it throughout.
    pub(super) fn with_starts(
        analyses: &Analyses,
        tracked: &dyn Fn(Var) -> bool,
        start: &mut dyn FnMut(Var, Block) -> Option<Block>,
    ) -> Self {
        let body = analyses.body();
        if body.var_count() <= FEW_VARIABLES {
            return Self::default();
        }
        let (order, dominators, def_use) =
            (analyses.linear_order(), analyses.dominators(), analyses.def_use());
        let interval = |var| Some((var, live_interval(body, &dominators, &order, var)?));
        let mut intervals: Vec<_> =
            body.variables().filter(|&var| tracked(var)).filter_map(interval).collect();

        // An interval is right unless its variable is live into its first block. That takes a read
        // which no one write dominates. Within its interval a variable has its slot to itself, so
        // solving liveness with these intervals finds every variable that does leave its own.
        let is_suspect = |(var, interval): &(Var, LiveInterval)| {
            def_use.may_be_read_unset(*var) && *interval != WHOLE
        };
        let suspects: Vec<_> =
            intervals.iter().filter(|entry| is_suspect(entry)).cloned().collect();
        if !suspects.is_empty() {
            let live = LiveVariables::solve(
                body,
                &analyses.cfg(),
                Arc::new(Self::assign(body, &order, &suspects)),
            );
            for (var, interval) in intervals.iter_mut().filter(|entry| is_suspect(entry)) {
                let top = order.blocks[*interval.start() as usize];
                if live.enters(top, *var) {
                    let first = start(*var, top).map(|block| order.place(block));
                    *interval = first
                        .map_or(WHOLE, |first| first..=order.last_return(first, *interval.end()));
                }
            }
        }
        Self::assign(body, &order, &intervals)
    }

    /// The linear scan.
    fn assign(body: &Body, order: &Arc<LinearOrder>, intervals: &[(Var, LiveInterval)]) -> Self {
        let places = order.blocks.len();
        let by = |bound: fn(&LiveInterval) -> u32| {
            let place = |(at, (_, interval))| (places.min(bound(interval) as usize), at);
            let entries =
                intervals.iter().enumerate().map(|(at, (var, interval))| (at, (var, interval)));
            Lists::new(places + 1, &entries.map(place).collect::<Vec<_>>())
        };
        let (starting, ending) = (by(|interval| *interval.start()), by(|interval| *interval.end()));
        let (mut count, mut free) = (1, Vec::new());
        let (mut slots, mut tenants) =
            (vec![UNTRACKED; body.var_count()], Vec::with_capacity(intervals.len()));
        for place in 0..places {
            for &at in &starting[place] {
                let slot = free.pop().unwrap_or(count);
                count = count.max(slot + 1);
                slots[intervals[at].0.index()] = slot as u32;
                tenants.push((slot, intervals[at].clone()));
            }
            free.extend(ending[place].iter().map(|&at| slots[intervals[at].0.index()] as usize));
        }
        Self(Some(Sharing {
            count,
            order: Arc::clone(order),
            slots,
            tenants: Lists::new(count, &tenants),
        }))
    }

    /// The same with at most `most` slots, for a map that may forget one variable to hold another.
    pub(super) fn folded(mut self, most: usize) -> Self {
        let slots = self.0.iter_mut().flat_map(|sharing| &mut sharing.slots);
        slots
            .filter(|slot| **slot as usize >= most)
            .for_each(|slot| *slot = 1 + *slot % (most as u32 - 1));
        self
    }

    /// The slot of `var`, under the type that the analyses of variables have for their facts.
    #[inline]
    pub(crate) fn of(&self, var: Var) -> Var {
        let Some(sharing) = &self.0 else { return var };
        Var::new(sharing.slots.get(var.index()).copied().unwrap_or(UNTRACKED) as usize)
    }

    pub(crate) fn is_tracked(&self, var: Var) -> bool {
        self.0.is_none() || self.of(var).index() != UNTRACKED as usize
    }

    /// Whether `var` has its slot throughout the function, as one that is live on entry does.
    pub(crate) fn is_own(&self, var: Var) -> bool {
        let tenants = |sharing: &Sharing| sharing.tenants[self.of(var).index()] == [(var, WHOLE)];
        self.0.as_ref().is_none_or(tenants)
    }

    /// The variable that `slot` stands for in `block`.
    pub(super) fn tenant(&self, block: Block, slot: Var) -> Option<Var> {
        let Some(Sharing { order, tenants, .. }) = &self.0 else { return Some(slot) };
        let (tenants, place) = (&tenants[slot.index()], order.place(block));
        let (var, interval) =
            tenants.get(tenants.partition_point(|(_, interval)| *interval.end() < place))?;
        interval.contains(&place).then_some(*var)
    }
}

/// The live interval of `var`, on the assumption that it is dead on entry to the nearest block that
/// dominates all its mentions. `None` if the reachable code does not mention it.
fn live_interval(
    body: &Body,
    dominators: &DominatorTree,
    order: &LinearOrder,
    var: Var,
) -> Option<LiveInterval> {
    if body.is_set_outside(var) || body.is_on_edge(var) {
        return Some(WHOLE);
    }
    let blocks = body.writers(var).chain(body.readers(var)).map(|inst| body.block_of(inst));
    let mut blocks = blocks.filter(|&block| order.place(block) != u32::MAX);
    let mut top = blocks.next()?;
    let (mut bottom, mut last) = (top, order.place(top));
    let home = top;
    for block in blocks.filter(|&block| block != home) {
        top = cmp::min_by_key(top, block, |&block| dominators.number(block));
        bottom = cmp::max_by_key(bottom, block, |&block| dominators.number(block));
        last = last.max(order.place(block));
    }
    if top == bottom {
        return Some(last..=last);
    }
    // What dominates the first and the last in preorder dominates all.
    let top = dominators.common(top, bottom)?;
    Some(order.place(top)..=order.last_return(order.place(top), last))
}

/// The reachable part of a function, with its variables replaced by their slots. Its blocks come in
/// reverse postorder, which the solver is quickest on, wherever edits have left them in the layout.
pub(crate) struct Packed<'a, F>(pub(crate) &'a F, pub(crate) &'a Slots, pub(crate) &'a Cfg);

impl<F: Variables> Graph for Packed<'_, F> {
    type Inst = F::Inst;

    fn block_count(&self) -> usize {
        self.0.block_count()
    }

    fn entry(&self) -> Block {
        self.0.entry()
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.2.order.iter().copied()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.0.successors(block)
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = F::Inst> {
        self.0.instructions(block)
    }
}

/// Passes on the methods of [`Variables`] that list variables.
macro_rules! by_slot {
    ($($method:ident($($argument:ident: $ty:ty)?),)*) => {$(
        #[inline]
        fn $method(&self $(, $argument: $ty)?) -> impl Iterator<Item = Var> {
            self.0.$method($($argument)?).map(|var| self.1.of(var))
        }
    )*};
}

impl<F: Variables> Variables for Packed<'_, F> {
    fn var_count(&self) -> usize {
        self.1.0.as_ref().map_or(self.0.var_count(), |sharing| sharing.count)
    }

    by_slot! {
        uses(inst: F::Inst), defs(inst: F::Inst), may_defs(inst: F::Inst),
        params(), visible(), edge_uses(edge: Edge), edge_defs(edge: Edge),
    }
}

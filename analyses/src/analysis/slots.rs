//! Slots that short-lived variables share, so that analyses of a large function stay near linear.
//!
//! Most variables matter in a few blocks only. Like registers in a linear scan, two whose live
//! intervals do not overlap can share one bit of a set, or one key of a map.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::ssa::scopes;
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
        let body = analyses.body();
        if body.var_count() <= FEW_VARIABLES {
            return Self::default();
        }
        let (order, def_use) = (analyses.linear_order(), analyses.def_use());
        let mut intervals = live_intervals(body, &analyses.dominators(), &order, tracked);

        // An interval is right unless its variable is live into its first block. That takes a read
        // which no one write dominates. Within its interval a variable has its slot to itself, so
        // solving liveness with these intervals finds every variable that does leave its own.
        let is_suspect = |(var, interval): &(Var, LiveInterval)| {
            def_use.may_be_read_unset(*var) && *interval != WHOLE
        };
        let suspects = Vec::from_iter(intervals.iter().filter(|entry| is_suspect(entry)).cloned());
        if !suspects.is_empty() {
            let slots = Arc::new(Self::assign(body, &order, &suspects));
            let live = LiveVariables::solve(body, &analyses.cfg(), slots);
            for (var, interval) in intervals.iter_mut().filter(|entry| is_suspect(entry)) {
                if live.enters(order.blocks[*interval.start() as usize], *var) {
                    *interval = WHOLE;
                }
            }
        }
        Self::assign(body, &order, &intervals)
    }

    /// The linear scan.
    fn assign(body: &Body, order: &Arc<LinearOrder>, intervals: &[(Var, LiveInterval)]) -> Self {
        let places = order.blocks.len();
        let by = |bound: fn(&LiveInterval) -> u32| -> Lists<usize> {
            let bounds = intervals.iter().map(|(_, interval)| places.min(bound(interval) as usize));
            Lists::collect(places + 1, bounds.zip(0..))
        };
        let (starting, ending) = (by(|interval| *interval.start()), by(|interval| *interval.end()));
        let (mut count, mut free, mut tenants) =
            (1, Vec::new(), Vec::with_capacity(intervals.len()));
        let mut slots = vec![UNTRACKED; body.var_count()];
        for place in 0..places {
            for &at in &starting[place] {
                let slot = free.pop().unwrap_or(count);
                count = count.max(slot + 1);
                slots[intervals[at].0.index()] = slot as u32;
                tenants.push((slot, intervals[at].clone()));
            }
            free.extend(ending[place].iter().map(|&at| slots[intervals[at].0.index()] as usize));
        }
        let tenants = Lists::new(count, &tenants);
        Self(Some(Sharing { count, order: Arc::clone(order), slots, tenants }))
    }

    /// The same with at most `most` slots, for a map that may forget one variable to hold another.
    pub(super) fn folded(mut self, most: u32) -> Self {
        let slots = self.0.iter_mut().flat_map(|sharing| &mut sharing.slots);
        slots.filter(|slot| **slot >= most).for_each(|slot| *slot = 1 + *slot % (most - 1));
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

/// The live interval of each `tracked` variable of the reachable code, on the assumption that it is
/// dead on entry to the nearest block that dominates all its mentions.
fn live_intervals(
    body: &Body,
    dominators: &DominatorTree,
    order: &LinearOrder,
    tracked: &dyn Fn(Var) -> bool,
) -> Vec<(Var, LiveInterval)> {
    let is_tracked: Vec<bool> = body.variables().map(tracked).collect();
    let scopes = scopes(body, dominators, &order.blocks, |var| is_tracked[var.index()], |_, _| ());
    let interval = |var: Var| {
        if body.is_set_outside(var) || body.is_on_edge(var) {
            return Some((var, WHOLE));
        }
        let [top, last] = scopes[var.index()]?.map(|block| order.place(block));
        Some((var, top..=order.last_return(top, last)))
    };
    body.variables().filter(|var| is_tracked[var.index()]).filter_map(interval).collect()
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

//! Slots that short-lived variables share, so that analyses of a large function stay near linear.
//!
//! Most variables matter in a few blocks only. Like registers in a linear scan, two whose
//! [`Stretches`] do not overlap can have one bit of a set, or one key of a map.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::stretches::Stretch;
use super::{Lists, Stretches};
use crate::host::{Block, Var};

/// The slot of all variables that were given none. What it holds means nothing.
const UNTRACKED: u32 = 0;

/// A slot for each variable. The default gives each its own number.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slots(Option<Sharing>);

#[derive(Clone, Debug)]
struct Sharing {
    count: usize,
    stretches: Arc<Stretches>,
    /// By variable.
    slots: Vec<u32>,
    /// By slot: its variables, in the order of their stretches.
    tenants: Lists<Var>,
}

impl Slots {
    /// Slots for the `tracked` variables.
    pub(crate) fn among(stretches: Arc<Stretches>, tracked: impl Fn(Var) -> bool) -> Self {
        let start = |var: Var| {
            let stretch = stretches.of(var).filter(|_| tracked(var))?;
            Some((stretch.first as usize, (var, stretch.last)))
        };
        let starts: Vec<_> = (0..stretches.var_count()).map(Var::new).filter_map(start).collect();
        let starting = Lists::new(stretches.line.len(), &starts);
        let (mut taken, mut free) = (BinaryHeap::<Reverse<(u32, usize)>>::new(), Vec::new());
        let (mut count, mut slots) = (1, vec![UNTRACKED; stretches.var_count()]);
        let mut tenants = Vec::with_capacity(starts.len());
        for place in 0..stretches.line.len() {
            while let Some(&Reverse((_, slot))) = taken.peek().filter(|it| it.0.0 < place as u32) {
                taken.pop();
                free.push(slot);
            }
            for &(var, last) in &starting[place] {
                let slot = free.pop().unwrap_or(count);
                count = count.max(slot + 1);
                slots[var.index()] = slot as u32;
                taken.push(Reverse((last, slot)));
                tenants.push((slot, var));
            }
        }
        Self(Some(Sharing { count, stretches, slots, tenants: Lists::new(count, &tenants) }))
    }

    /// How many slots the `vars` variables of the function take.
    pub(crate) fn count(&self, vars: usize) -> usize {
        self.0.as_ref().map_or(vars, |it| it.count)
    }

    /// The slot of `var`, under the type that the analyses of variables have for their facts.
    #[inline]
    pub(crate) fn of(&self, var: Var) -> Var {
        let Some(sharing) = &self.0 else { return var };
        Var::new(sharing.slots.get(var.index()).copied().unwrap_or(UNTRACKED) as usize)
    }

    /// Whether `var` may be live at an end of `block`, where `is_set` tells that of a slot.
    #[inline]
    pub(super) fn may_be_live(
        &self,
        block: Block,
        var: Var,
        is_set: impl FnOnce(Var) -> bool,
    ) -> bool {
        let Some(Sharing { stretches, .. }) = &self.0 else { return is_set(var) };
        let slot = self.of(var);
        stretches.of(var).is_some_and(|it| it.holds(stretches.line.place(block)))
            && (slot.index() == UNTRACKED as usize || is_set(slot))
    }

    /// The variable that `slot` stands for in `block`.
    pub(super) fn tenant(&self, block: Block, slot: Var) -> Option<Var> {
        let Some(Sharing { stretches, tenants, .. }) = &self.0 else { return Some(slot) };
        let (tenants, place) = (&tenants[slot.index()], stretches.line.place(block));
        // A variable that lives long is found in most blocks, and was often the last to move in.
        let last = tenants.last().copied();
        if last.and_then(|var| stretches.of(var)).is_some_and(|it| it.holds(place)) {
            return last;
        }
        let has_ended = |&var: &Var| stretches.of(var).is_some_and(|it| it.last < place);
        tenants.get(tenants.partition_point(has_ended)).copied()
    }

    /// Whether `var` has its slot throughout, as one that is live on entry does.
    pub(crate) fn is_own(&self, var: Var) -> bool {
        self.0.as_ref().and_then(|it| it.stretches.of(var)).is_none_or(Stretch::is_whole)
    }
}

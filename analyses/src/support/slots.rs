//! Slots that short-lived variables share, so that analyses of a large function stay near linear.
//!
//! Most variables matter in a few blocks only. Like registers in a linear scan, two whose stretches
//! of blocks do not overlap can have one bit of a set, or one key of a map.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Cfg, Lists};
use crate::analysis::{DominatorTree, Loops};
use crate::host::{Block, Var, Variables};

/// The blocks where a variable may be live, if it is not live on entry to `top`.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    /// The nearest block that dominates all its reads and writes.
    top: Block,
    /// Places in an order where every loop is one run of blocks.
    first: u32,
    last: u32,
}

/// A slot for each variable. The default gives each its own number.
#[derive(Clone, Debug, Default)]
pub(crate) struct Slots(Option<Sharing>);

#[derive(Clone, Debug)]
struct Sharing {
    count: usize,
    places: Vec<u32>,
    /// By variable. Slot 0 is for those that no reachable code has.
    slots: Vec<u32>,
    stretches: Vec<Option<Stretch>>,
    /// By slot: its variables, in the order of their stretches.
    tenants: Lists<Var>,
}

impl Slots {
    /// Slots for a reducible function, which are right if no variable is live on entry to its top.
    pub(super) fn new<F: Variables>(
        function: &F,
        cfg: &Cfg,
        dominators: &DominatorTree,
        loops: &Loops,
    ) -> Self {
        let (mut places, mut count) = (vec![u32::MAX; cfg.block_count()], 0);
        for block in &cfg.order {
            if places[block.index()] == u32::MAX {
                for block in
                    loops.innermost(*block).map_or(std::slice::from_ref(block), |it| it.blocks())
                {
                    (places[block.index()], count) = (count, count + 1);
                }
            }
        }
        // By variable: the first and last blocks that mention it in preorder, and the last by place.
        let mut mentions: Vec<Option<[Block; 3]>> = vec![None; function.var_count()];
        let mut whole: Vec<Var> = function.params().chain(function.visible()).collect();
        for &block in dominators.preorder() {
            let mut mention = |var: Var| {
                let [_, last, farthest] = mentions[var.index()].get_or_insert([block; 3]);
                (*last, *farthest) =
                    (block, std::cmp::max_by_key(block, *farthest, |it| places[it.index()]));
            };
            for inst in function.instructions(block) {
                function
                    .uses(inst)
                    .chain(function.defs(inst))
                    .chain(function.may_defs(inst))
                    .for_each(&mut mention);
            }
            for edge in function.edges(block) {
                function.edge_uses(edge).for_each(&mut mention);
                whole.extend(function.edge_defs(edge));
            }
        }
        let stretch = |[first, last, mut farthest]: [Block; 3]| {
            let top = dominators.common(first, last)?;
            // A loop below the top may carry the variable all the way round.
            let mut around = loops.innermost(farthest);
            while let Some(it) = around.filter(|it| !it.contains(top)) {
                (farthest, around) = (*it.blocks().last()?, it.parent());
            }
            Some(Stretch { top, first: places[top.index()], last: places[farthest.index()] })
        };
        let stretches = mentions.into_iter().map(|it| it.and_then(stretch)).collect();
        let tenants = Lists::new(0, &[]);
        let mut slots =
            Self(Some(Sharing { count: 0, places, slots: Vec::new(), stretches, tenants }));
        slots.widen(function.entry(), &whole);
        slots
    }

    /// Stretches `vars` over the whole function, and gives out the slots anew.
    pub(super) fn widen(&mut self, entry: Block, vars: &[Var]) {
        let Some(sharing) = &mut self.0 else { return };
        for var in vars {
            sharing.stretches[var.index()] = Some(Stretch { top: entry, first: 0, last: u32::MAX });
        }
        let starts = sharing
            .stretches
            .iter()
            .enumerate()
            .filter_map(|(var, it)| Some(((*it)?.first as usize, (var, (*it)?.last))));
        let starting = Lists::new(sharing.places.len(), &starts.collect::<Vec<_>>());
        let (mut taken, mut free, mut tenants) = (BinaryHeap::new(), Vec::new(), Vec::new());
        (sharing.count, sharing.slots) = (1, vec![0; sharing.stretches.len()]);
        for place in 0..sharing.places.len() {
            while let Some(&Reverse((_, slot))) =
                taken.peek().filter(|it: &&Reverse<(u32, usize)>| (it.0.0 as usize) < place)
            {
                taken.pop();
                free.push(slot);
            }
            for &(var, last) in &starting[place] {
                let slot = free.pop().unwrap_or(sharing.count);
                sharing.count = sharing.count.max(slot + 1);
                sharing.slots[var] = slot as u32;
                taken.push(Reverse((last, slot)));
                tenants.push((slot, Var::new(var)));
            }
        }
        sharing.tenants = Lists::new(sharing.count, &tenants);
    }

    /// How many slots the `vars` variables of the function take.
    pub(crate) fn count(&self, vars: usize) -> usize {
        self.0.as_ref().map_or(vars, |it| it.count)
    }

    /// The slot of `var`, under the type that the analyses of variables have for their facts.
    #[inline]
    pub(crate) fn of(&self, var: Var) -> Var {
        self.0
            .as_ref()
            .map_or(var, |it| Var::new(it.slots.get(var.index()).map_or(0, |&slot| slot as usize)))
    }

    /// Whether the slot of `var` stands for it in `block`.
    #[inline]
    pub(super) fn holds(&self, block: Block, var: Var) -> bool {
        let Some(sharing) = &self.0 else { return true };
        self.stretch(var)
            .is_some_and(|it| (it.first..=it.last).contains(&sharing.places[block.index()]))
    }

    /// The variable that `slot` stands for in `block`.
    pub(super) fn tenant(&self, block: Block, slot: Var) -> Option<Var> {
        let Some(sharing) = &self.0 else { return Some(slot) };
        let tenants = &sharing.tenants[slot.index()];
        // A variable that lives long is found in most blocks, and was often the last to move in.
        let last = tenants.last().copied();
        if last.is_some_and(|var| self.holds(block, var)) {
            return last;
        }
        let has_ended = |&var: &Var| {
            self.stretch(var).is_some_and(|it| it.last < sharing.places[block.index()])
        };
        tenants.get(tenants.partition_point(has_ended)).copied()
    }

    fn stretch(&self, var: Var) -> Option<Stretch> {
        *self.0.as_ref()?.stretches.get(var.index())?
    }

    /// Whether `var` has its slot throughout, as one that is live on entry does.
    pub(crate) fn is_own(&self, var: Var) -> bool {
        self.stretch(var).is_none_or(|it| it.last == u32::MAX)
    }

    /// A block that dominates every read and write of `var`, if one is known.
    pub(crate) fn top(&self, var: Var) -> Option<Block> {
        self.stretch(var).map(|it| it.top)
    }
}

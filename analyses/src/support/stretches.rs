//! For each variable, a run of blocks outside which it is dead.

use std::cmp::{self, Reverse};
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::Cfg;
use crate::analysis::{DominatorTree, Loops};
use crate::host::{Block, Var, Variables};

/// The blocks where a variable may be live, if it is not live on entry to `top`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    /// The nearest block that dominates all its reads and writes.
    pub(super) top: Block,
    /// The places of its first and last blocks.
    pub(super) first: u32,
    pub(super) last: u32,
}

impl Stretch {
    fn whole(entry: Block) -> Self {
        Self { top: entry, first: 0, last: u32::MAX }
    }

    pub(super) fn is_whole(self) -> bool {
        self.last == u32::MAX
    }

    pub(super) fn holds(self, place: u32) -> bool {
        (self.first..=self.last).contains(&place)
    }
}

/// The reachable blocks of a reducible graph in a line. Only back edges go against it, and every
/// loop is one run of it.
///
/// Of the blocks that could come next, the one that dominates the fewest does. So an early return
/// stands beside its test, and what it reads is not held to the end of the function.
#[derive(Debug)]
pub(crate) struct Line {
    /// By block.
    places: Vec<u32>,
}

impl Line {
    pub(crate) fn new(
        function: &impl Variables,
        cfg: &Cfg,
        dominators: &DominatorTree,
        loops: &Loops,
    ) -> Self {
        let mut waiting = vec![0_u32; cfg.block_count()];
        for edge in cfg.order.iter().flat_map(|&block| cfg.incoming(block)) {
            waiting[edge.to.index()] += u32::from(!cfg.retreats(*edge));
        }
        let (mut places, mut count) = (vec![u32::MAX; cfg.block_count()], 0);
        let mut ready = BinaryHeap::from([(0, Reverse(0), function.entry())]);
        while let Some((_, _, block)) = ready.pop() {
            (places[block.index()], count) = (count, count + 1);
            for next in function.edges(block).filter(|&edge| !cfg.retreats(edge)).map(|it| it.to) {
                waiting[next.index()] -= 1;
                if waiting[next.index()] == 0 {
                    // The deepest of the loops that have been entered is finished first.
                    let entered = loops.depth(next) - usize::from(cfg.heads_cycle(next));
                    ready.push((entered, Reverse(dominators.size(next)), next));
                }
            }
        }
        Self { places }
    }

    /// One more than the highest place, or more.
    pub(super) fn len(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub(super) fn place(&self, block: Block) -> u32 {
        self.places[block.index()]
    }
}

/// The stretch of each variable that the reachable code has.
#[derive(Clone, Debug)]
pub(crate) struct Stretches {
    pub(super) line: Arc<Line>,
    of_var: Vec<Option<Stretch>>,
}

impl Stretches {
    /// They are right once those that are live on entry to their tops have been [widened](Self::widen).
    pub(super) fn new<F: Variables>(
        function: &F,
        dominators: &DominatorTree,
        loops: &Loops,
        line: Arc<Line>,
    ) -> Self {
        // By variable: the first and last blocks that mention it in preorder, and the last by place.
        let mut mentions: Vec<Option<[Block; 3]>> = vec![None; function.var_count()];
        let mut whole: Vec<Var> = function.params().chain(function.visible()).collect();
        for &block in dominators.preorder() {
            let mut mention = |var: Var| {
                let [_, last, farthest] = mentions[var.index()].get_or_insert([block; 3]);
                (*last, *farthest) =
                    (block, cmp::max_by_key(block, *farthest, |&it| line.place(it)));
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
        let stretch = |[first, last, farthest]: [Block; 3]| {
            let top = dominators.common(first, last)?;
            // A loop below the top may carry the variable all the way round.
            let (mut last, mut around) = (line.place(farthest), loops.innermost(farthest));
            while let Some(it) = around.filter(|it| !it.contains(top)) {
                last = line.place(it.header()) + it.blocks().len() as u32 - 1;
                around = it.parent();
            }
            Some(Stretch { top, first: line.place(top), last })
        };
        let of_var = mentions.into_iter().map(|it| it.and_then(stretch)).collect();
        let mut stretches = Self { line, of_var };
        stretches.widen(function.entry(), &whole);
        stretches
    }

    /// Stretches `vars` over the whole function.
    pub(super) fn widen(&mut self, entry: Block, vars: &[Var]) {
        for var in vars {
            self.of_var[var.index()] = Some(Stretch::whole(entry));
        }
    }

    pub(super) fn var_count(&self) -> usize {
        self.of_var.len()
    }

    #[inline]
    pub(super) fn of(&self, var: Var) -> Option<Stretch> {
        *self.of_var.get(var.index())?
    }

    /// A block that dominates every read and write of `var`, if one is known.
    pub(crate) fn top(&self, var: Var) -> Option<Block> {
        self.of(var).map(|it| it.top)
    }
}

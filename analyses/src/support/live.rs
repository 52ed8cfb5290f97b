//! [`Liveness`], solved over the [`Slots`] of a large function instead of its variables.

use std::sync::Arc;

use dataflow_runtime::{Set, Solution};

use super::{Line, Slots, Stretches};
use crate::analysis::{DominatorTree, Liveness, Loops};
use crate::host::{Block, Edge, Graph, Var, Variables};

/// A function whose variables are replaced by their slots.
pub(crate) struct Packed<'a, F>(pub(crate) &'a F, pub(crate) &'a Slots);

impl<F: Variables> Graph for Packed<'_, F> {
    type Inst = F::Inst;

    fn block_count(&self) -> usize {
        self.0.block_count()
    }

    fn entry(&self) -> Block {
        self.0.entry()
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.0.blocks()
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
        self.1.count(self.0.var_count())
    }

    by_slot! {
        uses(inst: F::Inst), defs(inst: F::Inst), may_defs(inst: F::Inst),
        params(), visible(), edge_uses(edge: Edge), edge_defs(edge: Edge),
    }
}

/// The stretches of a reducible function. Only `suspects` may be live on entry to their tops: those
/// with a read that no one assignment dominates.
pub(crate) fn stretches(
    function: &impl Variables,
    dominators: &DominatorTree,
    loops: &Loops,
    line: Arc<Line>,
    suspects: impl Fn(Var) -> bool,
) -> Arc<Stretches> {
    let mut stretches = Arc::new(Stretches::new(function, dominators, loops, line));
    let is_suspect = |var| suspects(var) && stretches.of(var).is_some_and(|it| !it.is_whole());
    let mut escaping: Vec<Var> =
        (0..function.var_count()).map(Var::new).filter(|&var| is_suspect(var)).collect();
    if !escaping.is_empty() {
        // Within its stretch a variable has its bit to itself, so this finds all that leave theirs.
        let live = Live::new(function, Slots::among(Arc::clone(&stretches), is_suspect));
        escaping.retain(|&var| stretches.top(var).is_some_and(|top| live.enters(top, var)));
    }
    Arc::make_mut(&mut stretches).widen(function.entry(), &escaping);
    stretches
}

/// The live variables of the reachable blocks.
///
/// One that has no slot is never listed, and may be live throughout its stretch. One that is newer
/// than the solution may be live anywhere.
pub(crate) struct Live {
    slots: Slots,
    solution: Solution<Var>,
    var_count: usize,
}

impl Live {
    /// With a bit for every variable.
    pub(crate) fn plain(function: &impl Variables) -> Self {
        let (slots, var_count) = (Slots::default(), function.var_count());
        Self { slots, solution: Liveness.solve(function), var_count }
    }

    /// With a bit for each of `slots`.
    pub(crate) fn new(function: &impl Variables, slots: Slots) -> Self {
        let solution = Liveness.solve(&Packed(function, &slots));
        Self { slots, solution, var_count: function.var_count() }
    }

    /// Whether `var` may be live on entry to `block`.
    pub(crate) fn enters(&self, block: Block, var: Var) -> bool {
        var.index() >= self.var_count
            || self.slots.may_be_live(block, var, |slot| self.solution.entry(block).contains(slot))
    }

    /// Whether `var` may be live at the end of `block`.
    pub(crate) fn leaves(&self, block: Block, var: Var) -> bool {
        var.index() >= self.var_count
            || self.slots.may_be_live(block, var, |slot| self.solution.exit(block).contains(slot))
    }

    pub(crate) fn entry(&self, block: Block) -> impl Iterator<Item = Var> {
        self.tenants(block, self.solution.entry(block))
    }

    pub(crate) fn exit(&self, block: Block) -> impl Iterator<Item = Var> {
        self.tenants(block, self.solution.exit(block))
    }

    fn tenants<'a>(&'a self, block: Block, slots: Set<'a, Var>) -> impl Iterator<Item = Var> {
        slots.iter().filter_map(move |slot| self.slots.tenant(block, slot))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Cfg;

    /// By block: its successors, and instructions that each read one variable and write another.
    struct Function(Vec<(Vec<usize>, Vec<[usize; 2]>)>);

    impl Graph for Function {
        type Inst = [usize; 2];

        fn block_count(&self) -> usize {
            self.0.len()
        }

        fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
            self.0[block.index()].0.iter().map(|&to| Block::new(to))
        }

        fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = [usize; 2]> {
            self.0[block.index()].1.iter().copied()
        }
    }

    impl Variables for Function {
        fn var_count(&self) -> usize {
            self.0.len() + 4
        }

        fn uses(&self, inst: [usize; 2]) -> impl Iterator<Item = Var> {
            [Var::new(inst[0])].into_iter()
        }

        fn defs(&self, inst: [usize; 2]) -> impl Iterator<Item = Var> {
            [Var::new(inst[1])].into_iter()
        }
    }

    #[test]
    fn shared_bits_give_what_one_for_each_variable_does() {
        let (mut rng, mut saved) = (fastrand::Rng::with_seed(1), 0);
        for count in (0..4000).map(|round| 1 + round % 30) {
            let block = |at: usize| {
                let targets = [at + 1, (at + rng.usize(..7)).saturating_sub(3)];
                let successors =
                    targets.into_iter().take(rng.usize(1..3)).filter(|&to| to < count).collect();
                (
                    successors,
                    (0..rng.usize(..5))
                        .map(|_| [at + rng.usize(..3), at + rng.usize(2..4)])
                        .collect(),
                )
            };
            let function = Function((0..count).map(block).collect());
            let cfg = Cfg::new(&function);
            let dominators = DominatorTree::of(&cfg);
            let loops = Loops::of(&cfg, &dominators);
            if !loops.irreducible_edges().is_empty() {
                continue;
            }
            let line = Arc::new(Line::new(&function, &cfg, &dominators, &loops));
            let stretches = stretches(&function, &dominators, &loops, line, |_| true);
            let live = Live::new(&function, Slots::among(Arc::clone(&stretches), |_| true));
            let is_even = |var: Var| var.index().is_multiple_of(2);
            let even = Live::new(&function, Slots::among(stretches, is_even));
            let expected = Liveness.solve(&function);
            for &block in &cfg.order {
                let vars = (0..function.var_count()).map(Var::new);
                assert!(
                    vars.filter(|&var| live.enters(block, var)).eq(expected.entry(block).iter())
                );
                let mut found: Vec<Var> = live.exit(block).collect();
                found.sort();
                assert!(expected.exit(block).iter().eq(found));
                for var in (0..function.var_count()).map(Var::new) {
                    let (is, may) = (expected.exit(block).contains(var), even.leaves(block, var));
                    assert!(is == may || (may && !is_even(var)));
                }
                assert!(even.exit(block).all(is_even));
            }
            saved += count.saturating_sub(live.slots.count(count));
        }
        assert!(saved > 5000, "{saved}");
    }

    #[test]
    fn early_returns_do_not_hold_slots_to_the_end() {
        for returns_first in [false, true] {
            let block = |at: usize| match at % 2 {
                0 if at == 1000 => (vec![], vec![]),
                0 if returns_first => (vec![at + 1, at + 2], vec![[0, at + 1]]),
                0 => (vec![at + 2, at + 1], vec![[0, at + 1]]),
                _ => (vec![], vec![[at, 0]]),
            };
            let function = Function((0..=1000).map(block).collect());
            let cfg = Cfg::new(&function);
            let dominators = DominatorTree::of(&cfg);
            let loops = Loops::of(&cfg, &dominators);
            let line = Arc::new(Line::new(&function, &cfg, &dominators, &loops));
            let stretches = stretches(&function, &dominators, &loops, line, |_| true);
            assert_eq!(Slots::among(stretches, |_| true).count(0), 3);
        }
    }
}

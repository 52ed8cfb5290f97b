//! [`Liveness`], solved over the [`Slots`] of a large function instead of its variables.

use std::sync::Arc;

use dataflow_runtime::{Set, Solution};

use super::{Cfg, Slots};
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

/// The live variables of the reachable blocks.
pub(crate) struct Live {
    pub(crate) slots: Arc<Slots>,
    solution: Solution<Var>,
    var_count: usize,
}

impl Live {
    /// With a bit for every variable.
    pub(crate) fn plain(function: &impl Variables) -> Self {
        Self {
            slots: Arc::default(),
            solution: Liveness.solve(function),
            var_count: function.var_count(),
        }
    }

    /// With shared bits, unless the graph is irreducible.
    pub(crate) fn packed(
        function: &impl Variables,
        cfg: &Cfg,
        dominators: &DominatorTree,
        loops: &Loops,
    ) -> Self {
        if !loops.irreducible_edges().is_empty() {
            return Self::plain(function);
        }
        let (mut slots, var_count) =
            (Slots::new(function, cfg, dominators, loops), function.var_count());
        let mut solution = Liveness.solve(&Packed(function, &slots));
        // Within its stretch a variable has its bit to itself, so this finds all that leave theirs.
        let escapes = |&var: &Var| {
            slots.top(var).is_some_and(|top| solution.entry(top).contains(slots.of(var)))
        };
        let is_narrow = |&var: &Var| !slots.is_own(var);
        let escaping: Vec<Var> =
            (0..var_count).map(Var::new).filter(is_narrow).filter(escapes).collect();
        if !escaping.is_empty() {
            slots.widen(function.entry(), &escaping);
            solution = Liveness.solve(&Packed(function, &slots));
        }
        Self { slots: Arc::new(slots), solution, var_count }
    }

    /// Whether `var` is live on entry to `block`. One that is newer than the solution may be.
    pub(crate) fn enters(&self, block: Block, var: Var) -> bool {
        var.index() >= self.var_count
            || (self.slots.holds(block, var)
                && self.solution.entry(block).contains(self.slots.of(var)))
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
            let live = Live::packed(&function, &cfg, &dominators, &Loops::of(&cfg, &dominators));
            let expected = Liveness.solve(&function);
            for &block in &cfg.order {
                let vars = (0..function.var_count()).map(Var::new);
                assert!(
                    vars.filter(|&var| live.enters(block, var)).eq(expected.entry(block).iter())
                );
                let mut found: Vec<Var> = live.exit(block).collect();
                found.sort();
                assert!(expected.exit(block).iter().eq(found));
            }
            saved += count.saturating_sub(live.slots.count(count));
        }
        assert!(saved > 5000, "{saved}");
    }
}

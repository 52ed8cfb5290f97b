//! [`Liveness`] and [`MaybeUninitialised`] as the passes ask for them: solved over [`Slots`].

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use dataflow_runtime::{Set, Solution};

use super::{Analyses, Cfg, DefUse, Liveness, Loop, MaybeUninitialised, Packed, Slots};
use crate::host::{Block, Var, Variables};

/// The live variables of the reachable blocks.
///
/// One that has no slot, or is newer than the solution, is never listed, and may be live anywhere.
pub(crate) struct LiveVariables {
    slots: Arc<Slots>,
    solution: Solution<Var>,
    var_count: usize,
}

impl LiveVariables {
    pub(super) fn solve(function: &impl Variables, cfg: &Cfg, slots: Arc<Slots>) -> Self {
        let solution = Liveness.solve(&Packed(function, &slots, cfg));
        Self { slots, solution, var_count: function.var_count() }
    }

    /// Whether `var` may be live on entry to `block`.
    pub(crate) fn enters(&self, block: Block, var: Var) -> bool {
        self.holds(block, var, self.solution.entry(block))
    }

    /// Whether `var` may be live at the end of `block`.
    pub(crate) fn leaves(&self, block: Block, var: Var) -> bool {
        self.holds(block, var, self.solution.exit(block))
    }

    fn holds(&self, block: Block, var: Var, live: Set<'_, Var>) -> bool {
        let (is_known, slot) =
            (var.index() < self.var_count && self.slots.is_tracked(var), self.slots.of(var));
        !is_known || (live.contains(slot) && self.slots.tenant(block, slot) == Some(var))
    }

    pub(super) fn entry(&self, block: Block) -> impl Iterator<Item = Var> {
        self.solution.entry(block).iter().filter_map(move |slot| self.slots.tenant(block, slot))
    }

    pub(super) fn exit(&self, block: Block) -> impl Iterator<Item = Var> {
        self.solution.exit(block).iter().filter_map(move |slot| self.slots.tenant(block, slot))
    }

    /// About how many variables are live at the end of `block`.
    pub(super) fn exit_count(&self, block: Block) -> usize {
        self.solution.exit(block).len()
    }
}

/// Tells whether a variable is sure to hold a value where a loop is entered, so that code which
/// reads it may move to the preheader. Few functions need [`MaybeUninitialised`] solved for that, so
/// it is solved on the first such question.
pub(crate) struct Initialisation {
    def_use: Rc<DefUse>,
    solved: OnceCell<(Slots, Solution<Var>)>,
}

impl Initialisation {
    pub(crate) fn new(analyses: &Analyses) -> Self {
        Self { def_use: analyses.def_use(), solved: OnceCell::new() }
    }

    /// Whether `var`, which is live at the header of `the_loop`, holds a value there on every path.
    pub(crate) fn is_defined(&self, analyses: &Analyses, the_loop: Loop, var: Var) -> bool {
        let (body, header) = (analyses.body(), the_loop.header());
        let is_doubtful = |var| self.def_use.may_be_undefined(body, var);
        if !is_doubtful(var) {
            return true;
        }
        let (slots, uninitialised) = self.solved.get_or_init(|| {
            let slots = Slots::new(analyses, &is_doubtful);
            let uninitialised = MaybeUninitialised.solve(&Packed(body, &slots, &analyses.cfg()));
            (slots, uninitialised)
        });
        // A variable that shares its slot is not live on entry, so it is set wherever it is live.
        let is_known = slots.is_tracked(var) && slots.of(var).index() < uninitialised.fact_count();
        is_known && !(slots.is_own(var) && uninitialised.entry(header).contains(slots.of(var)))
    }
}

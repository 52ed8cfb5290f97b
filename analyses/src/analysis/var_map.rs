//! What a lattice analysis knows about each variable, kept so that it stays near linear.

use std::sync::Arc;

use dataflow_runtime::LoopHead;
use dataflow_runtime::lattice::Env;
use smallvec::SmallVec;

use super::{Analyses, Loop, Slots};
use crate::body::Operand;
use crate::host::{Block, Edge, Inst, Meaning, Var, Variables};

/// The most entries of a state that a pass works with. Joining two takes time in proportion.
const MOST_ENTRIES: u32 = 2048;

/// How often a pass lets a loop go round. One that shifts a long chain of variables along would
/// take a round for each.
const MOST_ROUNDS: usize = 48;

/// What a lattice analysis follows in one function.
#[derive(Debug)]
pub(crate) struct Tracking {
    slots: Arc<Slots>,
    /// The variables whose initial values may matter.
    read_unset: Vec<Var>,
    /// Stable variables that are set to a constant, with their definitions. They live long, and
    /// their value is the same everywhere, so they stand in one table instead of in every state.
    constants: Vec<(Var, Inst)>,
    /// The headers of [tall](Loop::is_tall) loops, sorted. Nothing is carried into these, so only
    /// the innermost loops of a deep nest are iterated.
    barriers: Vec<Block>,
    most_rounds: usize,
}

impl Tracking {
    /// Every variable, in every block.
    pub(super) fn complete(analyses: &Analyses) -> Self {
        let (slots, constants, barriers) = Default::default();
        let (vars, def_use) = (analyses.body().variables(), analyses.def_use());
        let read_unset = vars.filter(|&var| def_use.may_be_read_unset(var)).collect();
        Self { slots, read_unset, constants, barriers, most_rounds: usize::MAX }
    }

    /// What the passes need.
    pub(super) fn for_passes(analyses: &Analyses) -> Self {
        let (body, def_use) = (analyses.body(), analyses.def_use());
        let is_constant = |var| def_use.constant(body, Operand::Var(var)).is_some();
        let constants = body.variables().filter(|&var| is_constant(var));
        let constants = constants.filter_map(|var| Some((var, def_use.definition(var)?))).collect();
        let mut barriers =
            Vec::from_iter(analyses.loops().iter().filter(|each| each.is_tall()).map(Loop::header));
        barriers.sort_unstable();
        let slots = Slots::new(analyses, &|var| !is_constant(var));
        let mut read_unset = Self::complete(analyses).read_unset;
        read_unset.retain(|&var| slots.is_own(var));
        let slots = Arc::new(slots.folded(MOST_ENTRIES));
        Self { slots, read_unset, constants, barriers, most_rounds: MOST_ROUNDS }
    }

    /// What is known on entry to `function`, where `value` tells what a constant stands for.
    pub(super) fn start<F: Meaning, T: Copy + PartialEq>(
        &self,
        function: &F,
        value: impl Fn(F::Const) -> Option<T>,
    ) -> VarMap<T> {
        let mut fixed = vec![None; self.constants.last().map_or(0, |(var, _)| var.index() + 1)];
        for &(var, inst) in &self.constants {
            fixed[var.index()] =
                function.operands(inst).find_map(|operand| value(operand.constant()?));
        }
        let shared = Arc::new(Shared { slots: Arc::clone(&self.slots), fixed });
        let mut known = VarMap { entries: Env::default(), shared };
        for &var in &self.read_unset {
            known.set(var, function.initial_value(var).and_then(&value));
        }
        known
    }

    /// Forgets all that is `known` at a loop's `head` if the loop has gone round too often. Returns
    /// whether that changed anything.
    pub(super) fn give_up<T>(&self, head: LoopHead, known: &mut VarMap<T>) -> bool {
        head.visits > self.most_rounds && !std::mem::take(&mut known.entries).is_empty()
    }

    /// Carries `known` across `edge`, whose copies pass on what is known of their arguments.
    pub(super) fn cross<T: Copy + PartialEq>(
        &self,
        function: &impl Variables,
        edge: Edge,
        known: &mut VarMap<T>,
    ) {
        let copies = function.edge_copies(edge).map(|(var, argument)| (var, known.get(argument)));
        let passed: SmallVec<[_; 4]> = copies.collect();
        function.edge_defs(edge).for_each(|var| known.set(var, None));
        passed.into_iter().for_each(|(var, value)| known.set(var, value));
        if self.barriers.binary_search(&edge.to).is_ok() {
            known.entries = Env::default();
        }
    }
}

/// A map from variables. One may push out another of its [slot](Slots), which only loses knowledge.
#[derive(Clone, Debug)]
pub(crate) struct VarMap<T> {
    /// By slot.
    entries: Env<Var, (Var, T)>,
    shared: Arc<Shared<T>>,
}

/// What all the states of one solve have in common.
#[derive(Debug)]
struct Shared<T> {
    slots: Arc<Slots>,
    /// By variable: its value, if that never changes.
    fixed: Vec<Option<T>>,
}

impl<T: Copy + PartialEq> VarMap<T> {
    fn fixed(&self, var: Var) -> Option<T> {
        *self.shared.fixed.get(var.index())?
    }

    pub(super) fn get(&self, var: Var) -> Option<T> {
        self.fixed(var).or_else(|| {
            let &(tenant, value) = self.entries.get(&self.shared.slots.of(var))?;
            (tenant == var).then_some(value)
        })
    }

    pub(super) fn set(&mut self, var: Var, value: Option<T>) {
        if self.get(var) != value && self.fixed(var).is_none() {
            match (self.shared.slots.of(var), value) {
                (slot, Some(value)) => self.entries.insert(slot, (var, value)),
                (slot, None) => self.entries.remove(&slot),
            }
        }
    }

    /// The entries, in the order of their slots.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Var, T)> {
        self.entries.iter().map(|(_, &entry)| entry)
    }

    /// Keeps the variables that `other` has too, and lets `merge` settle those whose values differ.
    /// Returns whether anything changed.
    pub(super) fn intersect(
        &mut self,
        other: &Self,
        merge: impl Fn(Var, T, T) -> Option<T>,
    ) -> bool {
        self.entries.intersect_with(&other.entries, |_, &(var, ours), &(tenant, theirs)| {
            Some((var, (var == tenant).then(|| merge(var, ours, theirs))??))
        })
    }
}

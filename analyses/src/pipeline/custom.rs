//! What a user's own pass is given: the host's function itself, its analyses, and the means to
//! change it.

use std::cell::OnceCell;
use std::fmt;
use std::rc::Rc;

use dataflow_runtime::Solution;

use crate::analysis::{Analyses, DominatorTree, Liveness, Loops};
use crate::body::{Body, Bridge, Interner, Target};
use crate::host::{Block, Editing, Effects, Inst, Meaning, Refused, Var};
use crate::transform::{Editor, Journal, Touched};

/// A function under optimisation, as a [`Pass`](crate::Pass) of your own sees it.
///
/// Analyses are solved when first asked for and kept until a change outdates them. One that a pass
/// holds on to stays as it was, so solve first, then make all the changes that it allows.
pub struct Context<'a, F: Editing> {
    function: &'a mut F,
    interner: &'a Interner<F>,
    journal: Journal<'a>,
    dominators: OnceCell<Rc<DominatorTree>>,
    loops: OnceCell<Rc<Loops>>,
    liveness: OnceCell<Rc<Solution<Var>>>,
    effects: OnceCell<Rc<[Effects]>>,
    pub(super) is_touched: bool,
}

impl<'a, F: Editing> Context<'a, F> {
    pub(super) fn new(
        function: &'a mut F,
        interner: &'a Interner<F>,
        journal: Journal<'a>,
    ) -> Self {
        let (dominators, loops, liveness, effects, is_touched) = Default::default();
        Self { function, interner, journal, dominators, loops, liveness, effects, is_touched }
    }

    /// The function as it is now.
    pub fn function(&self) -> &F {
        self.function
    }

    /// Its dominator tree.
    pub fn dominators(&self) -> Rc<DominatorTree> {
        Rc::clone(self.dominators.get_or_init(|| Rc::new(DominatorTree::new(self.function()))))
    }

    /// Its loops.
    pub fn loops(&self) -> Rc<Loops> {
        Rc::clone(self.loops.get_or_init(|| Rc::new(Loops::new(self.function()))))
    }

    /// Its live variables.
    pub fn liveness(&self) -> Rc<Solution<Var>> {
        Rc::clone(self.liveness.get_or_init(|| Rc::new(Liveness.solve(self.function()))))
    }

    /// The effects of every reachable instruction, given what is known of callees and divisors, and
    /// counting the reads and writes of variables that are neither operands nor results.
    pub fn effects(&self) -> impl Fn(&F, Inst) -> Effects + use<F> {
        let bridge = Bridge::new(self.function(), self.interner);
        let read = || all_effects(Body::read(&bridge, Target::of(self.function())));
        let effects = Rc::clone(self.effects.get_or_init(read));
        move |_, inst| effects.get(inst.index()).copied().unwrap_or(Effects::ALL)
    }

    /// Makes one change: all the edits of `edit`, or none if it ends in a refusal. Its remark says
    /// `what` was done to the instruction `about`.
    ///
    /// Gives `None` if the change was refused, or the pipeline has made as many as it may. Let `edit`
    /// return what the pass must remember, such as a new block, so that nothing outlives a refusal.
    pub fn change<T>(
        &mut self,
        what: &str,
        about: Option<Inst>,
        edit: impl FnOnce(&mut Editor<'_, F>) -> Result<T, Refused>,
    ) -> Option<T> {
        let (outcome, touched) = self.journal.change(self.function, what, about, edit);
        if touched >= Touched::Code {
            (self.liveness, self.effects) = Default::default();
            self.is_touched = true;
        }
        if touched == Touched::Graph {
            (self.dominators, self.loops) = Default::default();
        }
        outcome
    }

    /// Makes the change that only removes `inst` from `block`. Returns whether it did.
    pub fn delete(&mut self, what: &str, block: Block, inst: Inst) -> bool {
        let remove = |edit: &mut Editor<'_, F>| {
            edit.remove(block, inst);
            Ok(())
        };
        self.change(what, Some(inst), remove).is_some()
    }

    /// Remarks, once, that the pass leaves the function alone, and why.
    pub fn skip(&mut self, reason: &str) {
        self.journal.skip(reason);
    }
}

/// The effects of each instruction, by its number.
fn all_effects(body: Body) -> Rc<[Effects]> {
    let analyses = Analyses::new(body);
    let (body, def_use) = (analyses.body(), analyses.def_use());
    let mut effects = vec![Effects::ALL; body.inst_count()];
    for inst in body.instructions_in(&analyses.cfg().order) {
        effects[inst.index()] = def_use.effects(body, inst);
    }
    effects.into()
}

impl<F: Editing> fmt::Debug for Context<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Journal { function, pass, .. } = &self.journal;
        let mut fields = f.debug_struct("Context");
        fields.field("function", function).field("pass", pass).finish_non_exhaustive()
    }
}

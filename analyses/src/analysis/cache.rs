//! A body together with the analyses of it that are still current.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use super::{
    AliasAnalysis, Cfg, DefUse, DominanceFrontiers, DominatorTree, Frequencies, LinearOrder,
    LiveVariables, LoopWrites, Loops, ModuleMemory, Slots, SolvedRanges,
};
use crate::body::{Body, Bridge, Change, Interner, Target};
use crate::host::{Editing, Func, Meaning, Var, Variables};

type Cached<T> = OnceCell<Rc<T>>;

fn cached<T>(cell: &Cached<T>, compute: impl FnOnce() -> T) -> Rc<T> {
    Rc::clone(cell.get_or_init(|| Rc::new(compute())))
}

/// Analyses that hold until an edge changes.
#[derive(Default)]
struct OfGraph {
    cfg: Cached<Cfg>,
    dominators: Cached<DominatorTree>,
    frontiers: Cached<DominanceFrontiers>,
    loops: Cached<Loops>,
    frequencies: Cached<Frequencies>,
    linear_order: OnceCell<Arc<LinearOrder>>,
}

/// Analyses that hold until anything changes.
#[derive(Default)]
struct OfCode {
    def_use: Cached<DefUse>,
    aliases: Cached<AliasAnalysis>,
    unstable_liveness: Cached<LiveVariables>,
    loop_writes: Cached<LoopWrites>,
    ranges: OnceCell<Option<Rc<SolvedRanges>>>,
}

/// A body, and its analyses. Each is solved when first asked for, and kept until an edit outdates
/// it.
///
/// An analysis that a pass holds on to stays as it was. So a pass asks for what it needs, and then
/// makes all the changes that this allows: asking between changes would take quadratic time.
pub(crate) struct Analyses<'a> {
    body: Body<'a>,
    of_graph: OfGraph,
    of_code: OfCode,
    /// The points-to sets of the module, and which of its functions this is.
    pub(crate) memory: Option<(Rc<ModuleMemory>, Func)>,
}

impl<'a> Analyses<'a> {
    pub(crate) fn new(body: Body<'a>) -> Self {
        Self { body, of_graph: OfGraph::default(), of_code: OfCode::default(), memory: None }
    }

    /// Reads a host's `function`, about whose callees nothing is known, for `analyse`.
    pub(crate) fn of<T>(function: &impl Meaning, analyse: impl FnOnce(&Analyses) -> T) -> T {
        let interner = Interner::new(|_, _| 1);
        analyse(&Analyses::new(Body::read(&Bridge::new(function, &interner), Target::default())))
    }

    pub(crate) fn body(&self) -> &Body<'a> {
        &self.body
    }

    /// Lets `edit` change the body, and drops the analyses that this outdates.
    pub(crate) fn edit<T>(&mut self, edit: impl FnOnce(&mut Body<'a>) -> T) -> T {
        let before = *self.body.history();
        let outcome = edit(&mut self.body);
        if self.body.history().time != before.time {
            self.of_code = OfCode::default();
        }
        if self.body.history().since(&before, &[Change::Edge]) > 0 {
            self.of_graph = OfGraph::default();
        }
        outcome
    }

    pub(crate) fn cfg(&self) -> Rc<Cfg> {
        cached(&self.of_graph.cfg, || Cfg::new(&self.body))
    }

    pub(crate) fn dominators(&self) -> Rc<DominatorTree> {
        cached(&self.of_graph.dominators, || DominatorTree::of(&self.cfg()))
    }

    pub(crate) fn frontiers(&self) -> Rc<DominanceFrontiers> {
        cached(&self.of_graph.frontiers, || DominanceFrontiers::new(&self.cfg(), self.dominators()))
    }

    pub(crate) fn loops(&self) -> Rc<Loops> {
        cached(&self.of_graph.loops, || Loops::of(&self.body, &self.cfg(), &self.dominators()))
    }

    pub(crate) fn frequencies(&self) -> Rc<Frequencies> {
        cached(&self.of_graph.frequencies, || {
            Frequencies::new(&self.body, &self.cfg(), &self.loops())
        })
    }

    pub(crate) fn linear_order(&self) -> Arc<LinearOrder> {
        let compute = || LinearOrder::new(&self.body, &self.dominators());
        Arc::clone(self.of_graph.linear_order.get_or_init(|| Arc::new(compute())))
    }

    pub(crate) fn def_use(&self) -> Rc<DefUse> {
        let compute = || DefUse::new(&self.body, &self.dominators(), self.body.is_ssa());
        cached(&self.of_code.def_use, compute)
    }

    pub(crate) fn aliases(&self) -> Rc<AliasAnalysis> {
        cached(&self.of_code.aliases, || AliasAnalysis::new(self))
    }

    pub(crate) fn loop_writes(&self) -> Rc<LoopWrites> {
        cached(&self.of_code.loop_writes, || LoopWrites::new(self, &self.loops()))
    }

    /// `None` if they do not settle within the solver's limit.
    pub(crate) fn ranges(&self) -> Option<Rc<SolvedRanges>> {
        self.of_code.ranges.get_or_init(|| SolvedRanges::new(self).map(Rc::new)).clone()
    }

    /// Keeps `ranges` from before edits that have only folded what they decide, and so still hold.
    pub(crate) fn keep_ranges(&mut self, ranges: Rc<SolvedRanges>) {
        self.of_code.ranges = OnceCell::from(Some(ranges));
    }

    /// Solves liveness for the `tracked` variables. Any other may be reported as live anywhere.
    pub(crate) fn liveness(&self, tracked: impl Fn(Var) -> bool) -> LiveVariables {
        LiveVariables::solve(&self.body, &self.cfg(), Arc::new(Slots::new(self, &tracked)))
    }

    /// The same, for some variables that are listed.
    pub(crate) fn liveness_of(&self, tracked: impl Iterator<Item = Var>) -> LiveVariables {
        let mut is_tracked = vec![false; self.body.var_count()];
        tracked.for_each(|var| is_tracked[var.index()] = true);
        self.liveness(|var| is_tracked[var.index()])
    }

    /// The liveness of the variables that are not [stable](DefUse::is_stable).
    pub(crate) fn unstable_liveness(&self) -> Rc<LiveVariables> {
        let def_use = self.def_use();
        cached(&self.of_code.unstable_liveness, || self.liveness(|var| !def_use.is_stable(var)))
    }
}

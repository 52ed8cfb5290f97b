//! What a pass is given: the function, its analyses, and the means to change it.

use std::cell::OnceCell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use dataflow_runtime::Solution;

use super::editor::Touched;
use super::{Editor, Program, Remark, Report};
use crate::analysis::{DominatorTree, Expressions, Liveness, Loops, Selection, SolvedRanges};
use crate::host::{Block, Editing, Effects, Inst, Refused, Var};
use crate::support::{
    Addresses, Census, Cfg, Frequencies, Line, Live, Slots, Stretches, stretches,
};

/// The most bits, as blocks × facts, in one table of a pass's bit-vector problem: 32 MB.
const MOST_BITS: usize = 1 << 28;

/// Up to this many variables, each has a slot of its own.
const FEW_VARIABLES: usize = 192;

type Cached<T> = OnceCell<Rc<T>>;

/// Analyses that hold until an edge changes.
#[derive(Default)]
struct OfGraph {
    cfg: Cached<Cfg>,
    dominators: Cached<DominatorTree>,
    loops: Cached<Loops>,
    frequencies: Cached<Frequencies>,
    line: OnceCell<Arc<Line>>,
}

/// Analyses that hold until anything changes.
#[derive(Default)]
struct OfCode {
    census: Cached<Census>,
    addresses: Cached<Addresses>,
    repeated: Cached<Expressions>,
    liveness: Cached<Solution<Var>>,
    stretches: OnceCell<Arc<Stretches>>,
    slots: OnceCell<Arc<Slots>>,
    live: Cached<Live>,
    live_unstable: Cached<Live>,
    ranges: OnceCell<Option<Rc<SolvedRanges>>>,
}

/// The options of a pipeline that concern single changes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recording {
    pub(super) remarks: bool,
    pub(super) stop_after: Option<usize>,
}

impl Recording {
    /// Whether `report` has as many changes as may be made.
    pub(super) fn is_stopped(self, report: &Report) -> bool {
        self.stop_after.is_some_and(|most| report.changes >= most)
    }
}

/// A function under optimisation, as a [`Pass`](crate::Pass) sees it.
///
/// Analyses are solved when first asked for and kept until a change outdates them. One that a pass
/// holds on to stays as it was, so solve first, then make all the changes that it allows.
pub struct Context<'a, F: Editing> {
    function: &'a mut F,
    of_graph: OfGraph,
    of_code: OfCode,
    recording: Recording,
    pub(super) name: &'a str,
    pub(super) pass: &'static str,
    pub(super) report: &'a mut Report,
    pub(crate) program: &'a mut Program<F>,
}

fn cached<T>(cell: &Cached<T>, compute: impl FnOnce() -> T) -> Rc<T> {
    Rc::clone(cell.get_or_init(|| Rc::new(compute())))
}

impl<'a, F: Editing> Context<'a, F> {
    pub(super) fn new(
        function: &'a mut F,
        name: &'a str,
        program: &'a mut Program<F>,
        recording: Recording,
        report: &'a mut Report,
    ) -> Self {
        let (of_graph, of_code) = Default::default();
        Self { function, of_graph, of_code, recording, name, pass: "pipeline", report, program }
    }

    /// The function as it is now.
    pub fn function(&self) -> &F {
        self.function
    }

    /// Its dominator tree.
    pub fn dominators(&self) -> Rc<DominatorTree> {
        cached(&self.of_graph.dominators, || DominatorTree::of(&self.cfg()))
    }

    /// Its loops.
    pub fn loops(&self) -> Rc<Loops> {
        cached(&self.of_graph.loops, || Loops::of(&self.cfg(), &self.dominators()))
    }

    /// Its live variables.
    pub fn liveness(&self) -> Rc<Solution<Var>> {
        cached(&self.of_code.liveness, || Liveness.solve(self.function()))
    }

    /// The effects of every reachable instruction, given what is known of callees and divisors, and
    /// counting the reads and writes of variables that are neither operands nor results.
    pub fn effects(&self) -> impl Fn(&F, Inst) -> Effects + use<F> {
        let census = self.census();
        move |function, inst| census.effects(function, inst)
    }

    /// Makes one change: all the edits of `edit`, or none if it ends in a refusal. Its remark says
    /// `what` was done to the instruction `about`.
    ///
    /// Gives `None` if the change was refused, or the pipeline has made as many as it may.
    pub fn change<T>(
        &mut self,
        what: &str,
        about: Option<Inst>,
        edit: impl FnOnce(&mut Editor<'_, F>) -> Result<T, Refused>,
    ) -> Option<T> {
        if self.is_stopped() {
            return None;
        }
        let remark = self.recording.remarks.then(|| self.remark(what, about));
        let mut editor = Editor::new(self.function);
        let outcome = edit(&mut editor).ok();
        if outcome.is_none() {
            editor.roll_back();
        }
        if editor.touched >= Touched::Code {
            self.of_code = OfCode::default();
        }
        if editor.touched == Touched::Graph {
            self.of_graph = OfGraph::default();
        }
        if outcome.is_some() {
            self.report.changes += 1;
            let change = Some(self.report.changes);
            self.report.remarks.extend(remark.map(|remark| Remark { change, ..remark }));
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
        let remark = self.remark(&format!("left unchanged: {reason}"), None);
        let mut ours = self.report.remarks.iter().rev().take_while(|it| it.function == self.name);
        if !ours.any(|it| *it == remark) {
            self.report.remarks.push(remark);
        }
    }

    fn remark(&self, what: &str, about: Option<Inst>) -> Remark {
        let message = match about {
            Some(inst) => format!("{what}: {}", self.function.describe(inst)),
            None => what.to_owned(),
        };
        let origin = about.and_then(|inst| self.function.origin(inst));
        Remark { pass: self.pass, function: self.name.to_owned(), message, origin, change: None }
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.recording.is_stopped(self.report)
    }

    /// Whether a bit-vector problem of `facts` is worth solving: it has some, and is within budget.
    pub(crate) fn affords(&mut self, facts: usize) -> bool {
        let fits = facts.saturating_mul(self.cfg().order.len()) <= MOST_BITS;
        if !fits {
            self.skip(&format!("its blocks × facts exceed the budget of {MOST_BITS} bits"));
        }
        fits && facts > 0
    }

    pub(crate) fn cfg(&self) -> Rc<Cfg> {
        cached(&self.of_graph.cfg, || Cfg::new(self.function()))
    }

    /// `None` where variables share no slots: if they are few, or the graph is irreducible.
    pub(crate) fn stretches(&self) -> Option<Arc<Stretches>> {
        let function = self.function();
        if function.var_count() <= FEW_VARIABLES || !self.loops().irreducible_edges().is_empty() {
            return None;
        }
        Some(Arc::clone(self.of_code.stretches.get_or_init(|| {
            let (dominators, loops, census) = (self.dominators(), self.loops(), self.census());
            let line = || Arc::new(Line::new(function, &self.cfg(), &dominators, &loops));
            let line = Arc::clone(self.of_graph.line.get_or_init(line));
            stretches(function, &dominators, &loops, line, |var| census.may_be_read_unset(var))
        })))
    }

    pub(crate) fn slots(&self) -> Arc<Slots> {
        Arc::clone(self.of_code.slots.get_or_init(|| Arc::new(self.slots_among(|_| true))))
    }

    /// Slots for at least the `tracked` variables.
    pub(crate) fn slots_among(&self, tracked: impl Fn(Var) -> bool) -> Slots {
        self.stretches().map(|it| Slots::among(it, tracked)).unwrap_or_default()
    }

    /// What [`liveness`](Self::liveness) gives, in time and space that stay near linear.
    pub(crate) fn live(&self) -> Rc<Live> {
        cached(&self.of_code.live, || match self.stretches() {
            Some(_) => Live::new(self.function(), Slots::clone(&self.slots())),
            None => Live::plain(self.function()),
        })
    }

    /// The same, exact at least for the `tracked` variables.
    pub(crate) fn live_among(&self, tracked: impl Fn(Var) -> bool) -> Rc<Live> {
        match self.stretches() {
            Some(_) => Rc::new(Live::new(self.function(), self.slots_among(tracked))),
            None => self.live(),
        }
    }

    /// The same, exact for the variables that a loop can carry round, or that may be read unset.
    pub(crate) fn live_unstable(&self) -> Rc<Live> {
        let census = self.census();
        let tracked = |var| !census.is_stable(var) || census.may_be_read_unset(var);
        Rc::clone(self.of_code.live_unstable.get_or_init(|| self.live_among(tracked)))
    }

    pub(crate) fn frequencies(&self) -> Rc<Frequencies> {
        let compute = || Frequencies::new(self.function(), &self.cfg(), &self.loops());
        cached(&self.of_graph.frequencies, compute)
    }

    pub(crate) fn census(&self) -> Rc<Census> {
        cached(&self.of_code.census, || {
            let (function, summaries) = (self.function(), self.program.summaries());
            Census::new(function, &self.cfg(), &self.dominators(), function.is_ssa(), summaries)
        })
    }

    pub(crate) fn addresses(&self) -> Rc<Addresses> {
        let compute = || Addresses::new(self.function(), &self.cfg(), &self.census());
        cached(&self.of_code.addresses, compute)
    }

    pub(crate) fn expressions(&self, selection: Selection) -> Rc<Expressions> {
        let select = || {
            Expressions::select(
                self.function(),
                &self.cfg(),
                &self.census(),
                &self.addresses(),
                selection,
            )
        };
        if selection == Selection::Repeated {
            cached(&self.of_code.repeated, select)
        } else {
            Rc::new(select())
        }
    }

    /// `None` if they do not settle within the solver's limit.
    pub(crate) fn ranges(&self) -> Option<Rc<SolvedRanges>> {
        let solve = || {
            SolvedRanges::new(self.function(), &self.cfg(), &self.census(), self.slots())
                .map(Rc::new)
        };
        self.of_code.ranges.get_or_init(solve).clone()
    }

    /// Tells whether a variable that is live at some place may be read there, on any path.
    pub(crate) fn is_defined(&self) -> impl Fn(&F, Var) -> bool + use<F> {
        let (census, live) = (self.census(), self.live_unstable());
        move |function, var| {
            !census.may_be_undefined(function, var) || !live.enters(function.entry(), var)
        }
    }

    /// The loops, each of which can be given a preheader.
    pub(crate) fn enterable_loops(&mut self) -> Rc<Loops> {
        if !self.cfg().incoming(self.function.entry()).is_empty() {
            self.change("added an entry outside the loop", None, |edit| edit.vacate_entry());
        }
        self.loops()
    }
}

impl<F: Editing> fmt::Debug for Context<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context")
            .field("function", &self.name)
            .field("pass", &self.pass)
            .finish_non_exhaustive()
    }
}

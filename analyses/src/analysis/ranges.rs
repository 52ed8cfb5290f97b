//! Integer ranges.

use std::ops::RangeInclusive;
use std::sync::Arc;

use dataflow_runtime::lattice::Interval;
use dataflow_runtime::{Lattice, LatticeAnalysis, LatticeSolution, dataflow};

use super::{Analyses, Comparison, IntOperand, Tracking, VarMap, WrappingInterval};
use crate::body::Body;
use crate::collections::Lists;
use crate::host::{
    Block, Edge, Graph, Inst, IntOp, Kind, Meaning, Operand, Role, Var, Variables, Width,
};

/// The most constants that a variable's range stops at while it is widened.
const THRESHOLDS: usize = 4;

/// The least and greatest value that each integer variable can have. A comparison narrows its
/// operands on the edges of its branch, and an edge that no value can take is not followed.
///
/// Around a loop a range is widened: to the next constant that the variable is compared with, and
/// then to the ends of its type.
#[doc = crate::example!("let ranges = IntegerRanges::new(&function).solve(&function);
assert_eq!(ranges.entry(head).unwrap().get(i), Some(0..=40));
assert_eq!(ranges.exit(body).unwrap().get(p), Some(0..=156));")]
#[dataflow(
    direction = forward,
    meet = lattice,
    ir = impl Meaning,
    state = KnownRanges,
    boundary = |ir| KnownRanges {
        ranges: self.tracking.start(ir, |value| ir.to_int(value).map(Interval::exactly)),
        widths: Arc::clone(&self.widths),
    },
    transfer = |ir, inst, known| {
        let mut result = known.result(ir, inst);
        ir.defs(inst).for_each(|var| known.set(var, result.take()));
        ir.may_defs(inst).for_each(|var| known.set(var, None));
    },
    edge = |ir, edge, known| {
        let is_taken = self.conditions(ir, edge).all(|test| known.assume(test).is_some());
        self.tracking.cross(ir, edge, &mut known.ranges);
        is_taken
    },
    widen = |_, known, incoming, head| {
        self.tracking.give_up(head, &mut known.ranges)
            | known.ranges.intersect(&incoming.ranges, |var, old, new| self.widened(var, old, new))
    },
)]
#[derive(Clone, Debug)]
pub struct IntegerRanges {
    tracking: Arc<Tracking>,
    widths: Arc<[Option<Width>]>,
    /// By block: the comparison that it branches on, and the integer that it branches or switches on.
    tests: Vec<[Option<Comparison>; 2]>,
    /// By variable: the constants that it is compared with.
    thresholds: Lists<i64>,
}

impl IntegerRanges {
    /// The analysis of `function`.
    pub fn new(function: &impl Meaning) -> Self {
        Analyses::of(function, |analyses| Self::of(analyses, true))
    }

    fn of(analyses: &Analyses, is_complete: bool) -> Self {
        let tracking = if is_complete { Tracking::complete } else { Tracking::for_passes };
        let (body, cfg, def_use) = (analyses.body(), analyses.cfg(), analyses.def_use());
        let mut tests = vec![[None; 2]; cfg.block_count()];
        let mut thresholds = Vec::new();
        for &block in &cfg.order {
            let test = Comparison::ending(body, block);
            for side in test.into_iter().flat_map(|test| [test, test.swapped()]) {
                let constant = || def_use.int(body, Operand::Var(side.right.var()?));
                let bound = side.right.constant().or_else(constant);
                thresholds.extend(side.left.var().map(Var::index).zip(bound));
            }
            // Its result says no more than a comparison does, unless something reads it again.
            let is_read_again = |var| body.use_count(var) > 1;
            let is_news = |truth: &Comparison| {
                is_complete || test.is_none() || truth.left.var().is_some_and(is_read_again)
            };
            tests[block.index()] = [test, Comparison::truth(body, block).filter(is_news)];
        }
        Self {
            tracking: Arc::new(tracking(analyses)),
            widths: body.variables().map(|var| body.width(var)).collect(),
            tests,
            thresholds: Lists::new(body.var_count(), &thresholds),
        }
    }

    /// The comparisons that hold where `edge` is taken, each to narrow its left operand by.
    fn conditions(&self, function: &impl Meaning, edge: Edge) -> impl Iterator<Item = Comparison> {
        // The branch may have been folded since its tests were noted.
        let has_edge = |index| function.successors(edge.from).nth(index).is_some();
        let tests = self.tests.get(edge.from.index()).filter(|_| has_edge(1));
        let [test, truth] = tests.copied().unwrap_or_default();
        let test = test.map(|test| test.toward(edge.index));
        let truth = truth.map(|truth| match function.kind(truth.inst) {
            Kind::Switch => {
                let op = if has_edge(edge.index + 1) { IntOp::Eq } else { IntOp::GeU };
                Comparison { op, right: IntOperand::Const(edge.index as i64), ..truth }
            }
            _ => truth.toward(edge.index),
        });
        [test, test.map(Comparison::swapped), truth].into_iter().flatten()
    }

    fn widened(&self, var: Var, old: Interval, new: Interval) -> Option<Interval> {
        let all = whole_range(&self.widths, var)?;
        let constants = self.thresholds[var.index()].iter().take(THRESHOLDS);
        // One short of the end keeps `i + 1` from wrapping in a loop that tests `i < n` last.
        let stops = constants
            .flat_map(|&bound| [bound.saturating_sub(1), bound, bound.saturating_add(1)])
            .chain([all.low + 1, 0, all.high - 1]);
        let low = stops.clone().filter(|&stop| stop <= new.low).fold(all.low, i64::max);
        let high = stops.filter(|&stop| stop >= new.high).fold(all.high, i64::min);
        let low = if new.low < old.low { low } else { old.low };
        let high = if new.high > old.high { high } else { old.high };
        Some(Interval { low, high }).filter(|&wide| wide != all)
    }
}

/// The ranges of the integer variables at one place.
#[derive(Clone, Debug)]
pub struct KnownRanges {
    /// A range that says no more than its variable's type is left out, which keeps this small.
    ranges: VarMap<Interval>,
    widths: Arc<[Option<Width>]>,
}

/// Every value of `var`, if it is an integer.
fn whole_range(widths: &[Option<Width>], var: Var) -> Option<Interval> {
    widths.get(var.index())?.map(Interval::all)
}

impl Lattice for KnownRanges {
    fn join(&mut self, other: &Self) -> bool {
        self.ranges.intersect(&other.ranges, |var, old, new| {
            Some(old.hull(new)).filter(|&hull| Some(hull) != whole_range(&self.widths, var))
        })
    }
}

impl KnownRanges {
    /// The values that `var` can have; `None` if nothing is known beyond its type.
    pub fn get(&self, var: Var) -> Option<RangeInclusive<i64>> {
        self.ranges.get(var).map(|range| range.low..=range.high)
    }

    /// Every known range, in the order of the variables.
    pub fn iter(&self) -> impl Iterator<Item = (Var, RangeInclusive<i64>)> {
        self.ranges.iter().map(|(var, range)| (var, range.low..=range.high))
    }

    fn set(&mut self, var: Var, range: Option<Interval>) {
        let is_news =
            |&range: &Interval| whole_range(&self.widths, var).is_some_and(|all| all != range);
        self.ranges.set(var, range.filter(is_news));
    }

    /// The range of an operand, if it is an integer.
    fn range<F: Meaning>(&self, function: &F, operand: Operand<F::Const>) -> Option<Interval> {
        match operand {
            Operand::Const(value) => function.to_int(value).map(Interval::exactly),
            Operand::Var(var) => {
                whole_range(&self.widths, var).map(|all| self.ranges.get(var).unwrap_or(all))
            }
        }
    }

    /// The range of an integer operand of a known width.
    pub(crate) fn within(&self, operand: Operand<i64>, width: Width) -> Interval {
        match operand {
            Operand::Const(value) => Interval::exactly(value),
            Operand::Var(var) => self.ranges.get(var).unwrap_or(Interval::all(width)),
        }
    }

    /// The range of the first result of `inst`, if anything is known of it.
    fn result<F: Meaning>(&self, function: &F, inst: Inst) -> Option<Interval> {
        let mut operands = function.operands(inst).map(|operand| self.range(function, operand));
        let op = match function.kind(inst) {
            Kind::Copy => return operands.next()?,
            Kind::Apply(op) => op,
            _ => return None,
        };
        let Role::Int(op, ty) = function.role(op) else {
            let (low, high) = function.result_range(op)?.into_inner();
            return Some(Interval { low, high });
        };
        let (left, width) = (operands.next()??, Width::of(function, ty)?);
        let right = operands.next().unwrap_or(Some(left))?;
        // Most arithmetic is on values of which nothing is known.
        let is_open = |range| range == Interval::all(width);
        match op {
            IntOp::Add | IntOp::Sub if is_open(left) || is_open(right) => None,
            IntOp::Mul if is_open(left) && is_open(right) => None,
            _ => Interval::of(op, width, left, right),
        }
    }

    /// The values of the left operand of `test` for which it can hold, if there are any.
    fn satisfying(&self, test: Comparison) -> Option<Interval> {
        self.within(test.left, test.width).satisfying(test.op, self.within(test.right, test.width))
    }

    /// Narrows the left operand of `test`. Gives `None` if the test cannot hold.
    fn assume(&mut self, test: Comparison) -> Option<()> {
        let narrowed = self.satisfying(test)?;
        test.left.var().into_iter().for_each(|var| self.set(var, Some(narrowed)));
        Some(())
    }
}

/// The analysis with its solution, for passes that ask about edges.
pub(crate) struct SolvedRanges {
    pub(crate) analysis: IntegerRanges,
    pub(crate) solution: LatticeSolution<KnownRanges>,
}

impl SolvedRanges {
    pub(super) fn new(analyses: &Analyses) -> Option<Self> {
        let analysis = IntegerRanges::of(analyses, false);
        let solution = analysis.try_solve(analyses.body()).ok()?;
        Some(Self { analysis, solution })
    }

    /// What holds on `edge`, if it can be taken.
    pub(crate) fn on(&self, body: &Body, edge: Edge) -> Option<KnownRanges> {
        let mut known = self.solution.exit(edge.from)?.clone();
        self.analysis.edge(body, edge, &mut known).then_some(known)
    }

    /// The one edge that can be taken of the several that leave `block`, if `known` holds at its end.
    pub(crate) fn only_edge(&self, body: &Body, block: Block, known: &KnownRanges) -> Option<Edge> {
        let default = body.targets(block).len().checked_sub(1).filter(|&last| last > 0)?;
        if body.ending(block) == Kind::Switch {
            // Trying each case of a wide switch would take too long.
            let range = known.range(body, *body.operands(body.terminator(block)?).first()?)?;
            let has_case = range.overlap(Interval::new(0, default as i64 - 1)).is_some();
            return body.edge(block, if has_case { range.single()? as usize } else { default });
        }
        let can_hold = |test| known.satisfying(test).is_some();
        let mut open =
            body.edges(block).filter(|&edge| self.analysis.conditions(body, edge).all(can_hold));
        open.next().filter(|_| open.next().is_none())
    }
}

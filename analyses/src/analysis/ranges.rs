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
    boundary = |ir| KnownRanges(self.tracking.start(ir, |value| ir.to_int(value).map(Interval::exactly))),
    transfer = |ir, inst, known| {
        let mut result = known.result(ir, inst);
        ir.defs(inst).for_each(|var| known.set(ir, var, result.take()));
        ir.may_defs(inst).for_each(|var| known.set(ir, var, None));
    },
    edge = |ir, edge, known| {
        let is_taken = self.conditions(ir, edge).all(|test| known.assume(ir, test).is_some());
        self.tracking.cross(ir, edge, &mut known.0);
        is_taken
    },
    widen = |ir, known, incoming, head| {
        self.tracking.give_up(head, &mut known.0)
            | known.0.intersect(&incoming.0, |var, old, new| self.widened(ir, var, old, new))
    },
)]
#[derive(Clone, Debug)]
pub struct IntegerRanges {
    tracking: Arc<Tracking>,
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
        let tracking =
            if is_complete { Tracking::complete(analyses) } else { Tracking::for_passes(analyses) };
        let (body, cfg, def_use) = (analyses.body(), analyses.cfg(), analyses.def_use());
        let mut tests = vec![[None; 2]; cfg.block_count()];
        let mut thresholds = Vec::new();
        for &block in &cfg.order {
            let test = Comparison::ending(body, block);
            for side in test.into_iter().flat_map(|test| [test, test.swapped()]) {
                let bound = side
                    .right
                    .constant()
                    .or_else(|| def_use.int(body, Operand::Var(side.right.var()?)));
                thresholds.extend(side.left.var().map(Var::index).zip(bound));
            }
            // Its result says no more than a comparison does, unless something reads it again.
            let is_news = |truth: &Comparison| {
                is_complete
                    || test.is_none()
                    || truth.left.var().is_some_and(|var| body.use_count(var) > 1)
            };
            tests[block.index()] = [test, Comparison::truth(body, block).filter(is_news)];
        }
        Self {
            tracking: Arc::new(tracking),
            tests,
            thresholds: Lists::new(body.var_count(), &thresholds),
        }
    }

    /// The comparisons that hold where `edge` is taken, each to narrow its left operand by.
    fn conditions(&self, function: &impl Meaning, edge: Edge) -> impl Iterator<Item = Comparison> {
        // The branch may have been folded since its tests were noted.
        let tests = self
            .tests
            .get(edge.from.index())
            .filter(|_| function.successors(edge.from).nth(1).is_some());
        let [test, truth] = tests.copied().unwrap_or_default();
        let (test, case) =
            (test.map(|test| test.toward(edge.index)), IntOperand::Const(edge.index as i64));
        let truth = truth.map(|truth| match function.kind(truth.inst) {
            Kind::Switch if function.successors(edge.from).nth(edge.index + 1).is_some() => {
                Comparison { op: IntOp::Eq, right: case, ..truth }
            }
            Kind::Switch => Comparison { op: IntOp::GeU, right: case, ..truth },
            _ => truth.toward(edge.index),
        });
        [test, test.map(Comparison::swapped), truth].into_iter().flatten()
    }

    fn widened<F: Meaning>(
        &self,
        function: &F,
        var: Var,
        old: Interval,
        new: Interval,
    ) -> Option<Interval> {
        let all = Interval::all(Width::of(function, function.var_type(var))?);
        let constants = self.thresholds[var.index()].iter().take(THRESHOLDS);
        // One short of the end keeps `i + 1` from wrapping in a loop that tests `i < n` last.
        let stops = constants
            .flat_map(|&bound| [bound.saturating_sub(1), bound, bound.saturating_add(1)])
            .chain([all.low + 1, 0, all.high - 1]);
        let low = stops.clone().filter(|&stop| stop <= new.low).fold(all.low, i64::max);
        let high = stops.filter(|&stop| stop >= new.high).fold(all.high, i64::min);
        let wide = Interval {
            low: if new.low < old.low { low } else { old.low },
            high: if new.high > old.high { high } else { old.high },
        };
        (wide != all).then_some(wide)
    }
}

/// The ranges of the integer variables at one place.
#[derive(Clone, Debug)]
pub struct KnownRanges(VarMap<Interval>);

impl Lattice for KnownRanges {
    fn join(&mut self, other: &Self) -> bool {
        self.0.intersect(&other.0, |_, old, new| Some(old.hull(new)))
    }
}

impl KnownRanges {
    /// The values that `var` can have; `None` if nothing is known beyond its type.
    pub fn get(&self, var: Var) -> Option<RangeInclusive<i64>> {
        self.0.get(var).map(|range| range.low..=range.high)
    }

    /// Every known range, in the order of the variables.
    pub fn iter(&self) -> impl Iterator<Item = (Var, RangeInclusive<i64>)> {
        self.0.iter().map(|(var, range)| (var, range.low..=range.high))
    }

    fn set<F: Meaning>(&mut self, function: &F, var: Var, range: Option<Interval>) {
        let all = || Width::of(function, function.var_type(var)).map(Interval::all);
        self.0.set(var, range.filter(|&range| all().is_some_and(|all| all != range)));
    }

    /// The range of an operand, if it is an integer.
    pub(crate) fn range<F: Meaning>(
        &self,
        function: &F,
        operand: Operand<F::Const>,
    ) -> Option<Interval> {
        match operand {
            Operand::Const(value) => function.to_int(value).map(Interval::exactly),
            Operand::Var(var) => {
                Some(self.within(Operand::Var(var), Width::of(function, function.var_type(var))?))
            }
        }
    }

    /// The range of an integer operand of a known width.
    pub(crate) fn within(&self, operand: Operand<i64>, width: Width) -> Interval {
        match operand {
            Operand::Const(value) => Interval::exactly(value),
            Operand::Var(var) => self.0.get(var).unwrap_or(Interval::all(width)),
        }
    }

    /// The range of the first result of `inst`, if anything is known of it.
    pub(crate) fn result<F: Meaning>(&self, function: &F, inst: Inst) -> Option<Interval> {
        let mut operands = function.operands(inst).map(|operand| self.range(function, operand));
        match function.kind(inst) {
            Kind::Copy => operands.next()?,
            Kind::Apply(op) => match function.role(op) {
                Role::Int(op, ty) => {
                    let (left, width) = (operands.next()??, Width::of(function, ty)?);
                    let right = operands.next().unwrap_or(Some(left))?;
                    // Most arithmetic is on values of which nothing is known.
                    let is_open = |range| range == Interval::all(width);
                    let is_hopeless = match op {
                        IntOp::Add | IntOp::Sub => is_open(left) || is_open(right),
                        _ => op == IntOp::Mul && is_open(left) && is_open(right),
                    };
                    Interval::of(op, width, left, Some(right).filter(|_| !is_hopeless)?)
                }
                _ => function
                    .result_range(op)
                    .map(|range| Interval::new(*range.start(), *range.end())),
            },
            _ => None,
        }
    }

    /// The values of the left operand of `test` for which it can hold, if there are any.
    fn satisfying(&self, test: Comparison) -> Option<Interval> {
        self.within(test.left, test.width).satisfying(test.op, self.within(test.right, test.width))
    }

    /// Narrows the left operand of `test`. Gives `None` if the test cannot hold.
    fn assume(&mut self, function: &impl Meaning, test: Comparison) -> Option<()> {
        let narrowed = self.satisfying(test)?;
        test.left.var().into_iter().for_each(|var| self.set(function, var, Some(narrowed)));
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
            let cases = range.overlap(Interval::new(0, default as i64 - 1));
            return body
                .edge(block, if cases.is_some() { range.single()? as usize } else { default });
        }
        let is_open = |&edge: &Edge| {
            self.analysis.conditions(body, edge).all(|test| known.satisfying(test).is_some())
        };
        let mut open = body.edges(block).filter(is_open);
        open.next().filter(|_| open.next().is_none())
    }
}

//! Integer ranges.

use std::ops::RangeInclusive;
use std::sync::Arc;

use dataflow_runtime::lattice::Interval;
use dataflow_runtime::{Lattice, LatticeSolution};
use dataflow_runtime::{LatticeAnalysis, dataflow};

use super::{Analyses, Comparison, Tracking, VarMap, WrappingInterval};
use crate::body::Body;
use crate::collections::Lists;
use crate::host::{Block, Edge, Graph, Inst, IntOp, Meaning, Var, Variables, Width};
use crate::host::{Kind, Operand, Role};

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
        let is_taken = self.refine(ir, edge, known).is_some();
        self.tracking.cross(ir, edge, &mut known.0);
        is_taken
    },
    widen = |ir, known, incoming| {
        known.0.intersect(&incoming.0, |var, old, new| self.widened(ir, var, old, new))
    },
)]
#[derive(Clone, Debug)]
pub struct IntegerRanges {
    tracking: Arc<Tracking>,
    /// By block: the comparison that it branches on.
    tests: Vec<Option<Comparison>>,
    /// By variable: the constants that it is compared with.
    thresholds: Lists<i64>,
}

impl IntegerRanges {
    /// The analysis of `function`.
    pub fn new(function: &impl Meaning) -> Self {
        Analyses::of(function, |analyses| Self::of(analyses, Tracking::complete(analyses)))
    }

    fn of(analyses: &Analyses, tracking: Tracking) -> Self {
        let (body, cfg, def_use) = (analyses.body(), analyses.cfg(), analyses.def_use());
        let mut tests = vec![None; cfg.block_count()];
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
            tests[block.index()] = test;
        }
        Self {
            tracking: Arc::new(tracking),
            tests,
            thresholds: Lists::new(body.var_count(), &thresholds),
        }
    }

    /// Adds what taking `edge` shows; `None` if it cannot be taken.
    fn refine<F: Meaning>(&self, function: &F, edge: Edge, known: &mut KnownRanges) -> Option<()> {
        if let Some(test) = self.tests[edge.from.index()] {
            let test = test.toward(edge.index);
            known.assume(function, test)?;
            known.assume(function, test.swapped())?;
        }
        let Some(last) = function.instructions(edge.from).next_back() else {
            return Some(());
        };
        let (op, value) = match function.kind(last) {
            Kind::Branch if edge.index == 0 => (IntOp::Ne, 0),
            Kind::Branch => (IntOp::Eq, 0),
            Kind::Switch if function.successors(edge.from).nth(edge.index + 1).is_some() => {
                (IntOp::Eq, edge.index as i64)
            }
            Kind::Switch => (IntOp::GeU, edge.index as i64),
            _ => return Some(()),
        };
        let Some((tested, range)) = function
            .operands(last)
            .next()
            .and_then(|operand| Some((operand, known.range(function, operand)?)))
        else {
            return Some(());
        };
        let narrowed = range.satisfying(op, Interval::exactly(value))?;
        tested.var().into_iter().for_each(|var| known.set(function, var, Some(narrowed)));
        Some(())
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
                    let left = operands.next()??;
                    Interval::of(
                        op,
                        Width::of(function, ty)?,
                        left,
                        operands.next().unwrap_or(Some(left))?,
                    )
                }
                _ => function
                    .result_range(op)
                    .map(|range| Interval::new(*range.start(), *range.end())),
            },
            _ => None,
        }
    }

    /// Narrows the left operand of `test`; `None` if the test cannot hold.
    fn assume(&mut self, function: &impl Meaning, test: Comparison) -> Option<()> {
        let narrowed = self
            .within(test.left, test.width)
            .satisfying(test.op, self.within(test.right, test.width))?;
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
        let analysis = IntegerRanges::of(analyses, Tracking::for_passes(analyses));
        let solution = analysis.try_solve(analyses.body()).ok()?;
        Some(Self { analysis, solution })
    }

    /// What holds on `edge`, if it can be taken.
    pub(crate) fn on(&self, body: &Body, edge: Edge) -> Option<KnownRanges> {
        self.along(body, edge, self.solution.exit(edge.from)?)
    }

    /// What holds on `edge` if `known` does at the end of its source.
    fn along(&self, body: &Body, edge: Edge, known: &KnownRanges) -> Option<KnownRanges> {
        let mut known = known.clone();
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
        let mut open = body.edges(block).filter(|&edge| self.along(body, edge, known).is_some());
        open.next().filter(|_| open.next().is_none())
    }
}

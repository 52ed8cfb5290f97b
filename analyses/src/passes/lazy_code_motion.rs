//! Partial redundancy elimination by lazy code motion.
//!
//! ```text
//! if p goto L              if p goto L
//! a = x + y; goto M        t = x + y; a = t; goto M
//! L: print 1         =>    L: print 1; t = x + y
//! M: c = x + y             M: c = t
//! ```
//!
//! Four problems: where an expression is [anticipated](VeryBusyExpressions), where it is
//! [available](AvailableExpressions), how much [`Later`] than its earliest place it can be computed,
//! and where its value is used, which [common subexpression elimination](common_subexpressions)
//! solves once the insertions have made each partial redundancy a full one.
//!
//! Safe, and no path gets longer, because an expression is inserted only where it is anticipated:
//! every path goes on to compute it and, if it may fail, does so before any effect.

use dataflow_runtime::{Solution, dataflow};

use super::common_subexpressions;
use crate::analysis::{
    Analyses, AvailableExpressions, DominatorTree, Expression, Expressions, Region, Selection,
    VeryBusyExpressions,
};
use crate::collections::Lists;
use crate::host::{Block, Edge, Editing, Graph, Inst, Variables};
use crate::transform::PassContext;

/// Up to this many blocks × instructions, an expression that occurs once may still leave a loop.
const SMALL: usize = 1 << 20;

/// An expression can be computed later than here if every path has passed one of its earliest edges,
/// and no computation of it since.
#[dataflow(
    direction = forward,
    meet = intersection,
    ir = impl Graph<Inst = Inst>,
    facts = Expression,
    count = |_| self.expressions.count(),
    boundary = |ir| self.anticipated.entry(ir.entry()).iter(),
    kill = |_, inst| self.expressions.computed_by(inst),
    edge_gen = |_, edge| self.earliest(edge),
)]
struct Later<'a> {
    expressions: &'a Expressions,
    anticipated: Solution<Expression>,
    available: Solution<Expression>,
    /// By block: the expressions that it computes, in order of their numbers.
    computed: Lists<Expression>,
}

impl Later<'_> {
    /// The expressions that `edge` needs and lacks, and that cannot move up through its source.
    fn earliest(&self, edge: Edge) -> impl Iterator<Item = Expression> {
        let (above, at_hand) = (self.anticipated.entry(edge.from), self.available.exit(edge.from));
        let computed = &self.computed[edge.from.index()];
        let passes = move |each| above.contains(each) && computed.binary_search(&each).is_err();
        let needed = self.anticipated.entry(edge.to).iter();
        needed.filter(move |&each| !at_hand.contains(each) && !passes(each))
    }
}

pub(crate) fn run(cx: &mut PassContext) {
    let is_small = cx.cfg().order.len() * cx.body().size() <= SMALL;
    let moves_all = is_small && cx.enterable_loops().iter().len() > 0;
    let selection = if moves_all { Selection::Movable } else { Selection::Repeated };
    let mut insertions = Vec::new();
    Region::for_each(cx, cx.last_run, |region| {
        let expressions = Expressions::select(cx, region, selection);
        if expressions.count() > 0 {
            insertions.extend(find(cx, region, &expressions));
        }
    });
    for (edge, examples) in insertions {
        cx.edit("computed early, to reuse", examples[0], |edit| {
            let block = edit.block_on(edge)?;
            examples.iter().try_for_each(|&example| edit.recompute(block, example).map(drop))
        });
    }
    common_subexpressions::run(cx);
}

/// The edges past which expressions can be put off no longer, each with an example of those.
fn find(analyses: &Analyses, region: &Region, expressions: &Expressions) -> Vec<(Edge, Vec<Inst>)> {
    let in_block = |block: Block| {
        let computed = region.instructions(block).filter_map(|inst| expressions.computed_by(inst));
        computed.map(move |expression| (block.index(), expression))
    };
    let mut computed: Vec<_> = region.blocks().flat_map(in_block).collect();
    computed.sort_unstable();
    let analysis = Later {
        expressions,
        anticipated: VeryBusyExpressions(expressions).solve(region),
        available: AvailableExpressions(expressions).solve(region),
        computed: Lists::new(region.block_count(), &computed),
    };
    let later = analysis.solve(region);
    let (mut insertions, mut stays) = (Vec::new(), vec![false; expressions.count()]);
    for edge in region.blocks().flat_map(|block| region.edges(block)) {
        let arriving = analysis.earliest(edge).chain(later.exit(edge.from).iter());
        for expression in arriving.filter(|&each| !later.entry(edge.to).contains(each)) {
            // Nothing can be inserted on the way into the region.
            stays[expression.index()] |= edge.from == region.entry();
            insertions.push((edge, expression));
        }
    }
    if insertions.is_empty() {
        return Vec::new();
    }
    // Where a loop carries a result round, a copy would stay in the computation's place.
    let (body, loops, def_use) = (analyses.body(), analyses.loops(), analyses.def_use());
    let is_carried =
        |header, var| !def_use.is_stable(var) && analyses.unstable_liveness().enters(header, var);
    for (inst, original) in region.insts() {
        if let Some((expression, op)) = expressions.computed_by(inst).zip(body.op_of(original))
            && let Some(the_loop) = loops.innermost(body.block_of(original))
        {
            stays[expression.index()] |= body.cost(op) <= body.copy_cost()
                && body.defs(original).any(|var| is_carried(the_loop.header(), var));
        }
    }
    // Where no path ends, everything is anticipated, even what has no operands yet.
    let exits = DominatorTree::post(region);
    insertions.retain(|(edge, each)| !stays[each.index()] && exits.dominates(edge.to, edge.to));
    insertions.sort_unstable_by_key(|&(edge, expression)| (edge.to, edge, expression));
    insertions.dedup();
    let on_edge = |group: &[(Edge, Expression)]| {
        let examples = group.iter().map(|&(_, expression)| expressions.example(expression));
        Some((region.original_edge(group[0].0)?, examples.collect()))
    };
    insertions.chunk_by(|left, right| left.0 == right.0).filter_map(on_edge).collect()
}

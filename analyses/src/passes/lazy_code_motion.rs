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
use crate::Context;
use crate::analysis::{
    AvailableExpressions, DominatorTree, Expression, Expressions, Selection, VeryBusyExpressions,
};
use crate::host::{Block, Edge, Editing, Kind, Meaning, Refused};
use crate::support::Lists;

/// Up to this many blocks × instructions, an expression that occurs once may still leave a loop.
const SMALL: usize = 1 << 20;

/// An expression can be computed later than here if every path has passed one of its earliest edges,
/// and no computation of it since.
#[dataflow(
    direction = forward,
    meet = intersection,
    ir = impl Meaning,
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
        let passes = move |it| {
            above.contains(it) && self.computed[edge.from.index()].binary_search(&it).is_err()
        };
        self.anticipated
            .entry(edge.to)
            .iter()
            .filter(move |&it| !at_hand.contains(it) && !passes(it))
    }
}

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let is_small = cx.cfg().order.len() * cx.census().size <= SMALL;
    let moves_all = is_small && cx.enterable_loops().iter().len() > 0;
    let expressions =
        cx.expressions(if moves_all { Selection::Movable } else { Selection::Repeated });
    if !cx.affords(expressions.count()) {
        return;
    }
    for (edge, inserted) in insertions(cx, &expressions) {
        cx.change("computed early, to reuse", Some(expressions.example(inserted[0])), |edit| {
            let block = edit.block_on(edge)?;
            inserted
                .iter()
                .try_for_each(|&it| edit.recompute(block, expressions.example(it)).map(drop))?;
            Ok::<(), Refused>(())
        });
    }
    common_subexpressions::run(cx);
}

/// The edges past which expressions can be put off no longer, with those expressions.
fn insertions<F: Editing>(
    cx: &Context<'_, F>,
    expressions: &Expressions,
) -> Vec<(Edge, Vec<Expression>)> {
    let (function, cfg) = (cx.function(), cx.cfg());
    let in_block = |&block: &Block| {
        let computed =
            function.instructions(block).filter_map(|inst| expressions.computed_by(inst));
        computed.map(move |it| (block.index(), it))
    };
    let mut computed: Vec<_> = cfg.order.iter().flat_map(in_block).collect();
    computed.sort_unstable();
    let analysis = Later {
        expressions,
        anticipated: VeryBusyExpressions(expressions).solve(function),
        available: AvailableExpressions(expressions).solve(function),
        computed: Lists::new(cfg.block_count(), &computed),
    };
    let later = analysis.solve(function);
    // No edge leads to the entry from outside, so what would have to go there stays as it is.
    let entry = function.entry();
    let mut stays = no_cheaper_as_copies(cx, expressions);
    for it in analysis.anticipated.entry(entry).iter() {
        stays[it.index()] |= !later.entry(entry).contains(it);
    }
    // Where no path ends, everything is anticipated, even what has no operands yet.
    let exits = DominatorTree::post(function);
    let can_end = |block| exits.dominates(block, block);
    let joins = cfg.order.iter().filter(|&&it| cfg.only_way_in(it).is_none() && can_end(it));
    let on_edge = |&edge: &Edge| {
        let arriving = analysis.earliest(edge).chain(later.exit(edge.from).iter());
        let mut inserted: Vec<_> = arriving
            .filter(|&it| !later.entry(edge.to).contains(it) && !stays[it.index()])
            .collect();
        inserted.sort_unstable();
        inserted.dedup();
        (!inserted.is_empty()).then_some((edge, inserted))
    };
    joins.flat_map(|&block| cfg.incoming(block)).filter_map(on_edge).collect()
}

/// By expression: whether a loop carries its result round, so that a copy would stay in its place
/// there, and costs the host as much.
fn no_cheaper_as_copies<F: Editing>(cx: &Context<'_, F>, expressions: &Expressions) -> Vec<bool> {
    let (function, loops) = (cx.function(), cx.loops());
    let mut stays = vec![false; expressions.count()];
    for (block, it) in
        cx.cfg().order.iter().filter_map(|&block| Some((block, loops.innermost(block)?)))
    {
        for inst in function.instructions(block) {
            if let (Some(expression), Kind::Apply(op)) =
                (expressions.computed_by(inst), function.kind(inst))
            {
                stays[expression.index()] |= function.cost(op) <= function.copy_cost()
                    && function.defs(inst).any(|var| cx.live().enters(it.header(), var));
            }
        }
    }
    stays
}

//! Global common subexpression elimination.
//!
//! ```text
//! if p goto L              if p goto L
//! a = x + y; goto M        t = x + y; a = t; goto M
//! L: b = x + y       =>    L: t = x + y; b = t
//! M: c = x + y             M: c = t
//! ```
//!
//! Safe where the expression is [available](AvailableExpressions). A store makes the load of its
//! address available, and kills only the loads that it may overlap.

use dataflow_runtime::dataflow;

use crate::analysis::{
    Analyses, AvailableExpressions, DefUse, Expression, Expressions, Region, Selection,
};
use crate::body::{Body, Operand};
use crate::host::{Edited, Editing, Graph, Inst, Refused};
use crate::transform::{BodyEditor, PassContext, Place};

/// An expression is used where some path reaches a redundant computation of it before any other.
/// Only there must its value be kept.
#[dataflow(
    direction = backward,
    meet = union,
    ir = impl Graph<Inst = Inst>,
    facts = Expression,
    count = |_| self.expressions.count(),
    gen = |_, inst| self.expressions.computed_by(inst).filter(|_| self.is_redundant[inst.index()]),
    kill = |_, inst| self.expressions.provided_by(inst),
)]
struct Used<'a> {
    expressions: &'a Expressions,
    is_redundant: &'a [bool],
}

/// The computations of one expression that find it available, and those that make it so.
#[derive(Clone, Default)]
struct Redundancy {
    redundant: Vec<Inst>,
    sources: Vec<Inst>,
}

pub(crate) fn run(cx: &mut PassContext) {
    let mut found = Vec::new();
    Region::for_each(cx, cx.last_run, |region| find(cx, region, &mut found));
    if found.is_empty() {
        return;
    }
    let (def_use, frequencies) = (cx.def_use(), cx.frequencies());
    for Redundancy { redundant, sources } in found {
        let body = cx.body();
        let only = if let [only] = sources[..] { Some(only) } else { None };
        let holder = only.and_then(|only| lasting_value(body, &def_use, only));
        let frequency = |&inst: &Inst| frequencies.of(body.block_of(inst));
        // A stored value may need a copy that nothing removes.
        let stores = sources.iter().filter(|&&inst| body.results(inst).is_empty());
        let price = stores.map(frequency).sum::<f64>() * f64::from(body.copy_cost());
        if holder.is_some() || (!body.is_ssa() && price <= redundant.iter().map(frequency).sum()) {
            cx.edit("reused an available value", redundant[0], |edit| {
                let holder = holder.map_or_else(|| keep(edit, &sources, redundant[0]), Ok)?;
                redundant.iter().try_for_each(|&inst| edit.replace_by_copy(inst, holder))
            });
        }
    }
}

/// Adds the redundancies of `region` to `found`.
fn find(analyses: &Analyses, region: &Region, found: &mut Vec<Redundancy>) {
    let expressions = Expressions::select(analyses, region, Selection::Repeated);
    if expressions.count() == 0 {
        return;
    }
    let analysis = AvailableExpressions(&expressions);
    let available = analysis.solve(region);
    let mut cursor = available.cursor(&analysis, region);
    let mut is_redundant = vec![false; region.insts().len()];
    let mut all = vec![Redundancy::default(); expressions.count()];
    for block in region.blocks() {
        for (position, inst) in region.instructions(block).enumerate() {
            if let Some(expression) = expressions.computed_by(inst)
                && cursor.before(block, position).contains(expression)
            {
                is_redundant[inst.index()] = true;
                all[expression.index()].redundant.push(region.original(inst));
            }
        }
    }
    if !is_redundant.contains(&true) {
        return;
    }
    let analysis = Used { expressions: &expressions, is_redundant: &is_redundant };
    let used = analysis.solve(region);
    let mut cursor = used.cursor(&analysis, region);
    for block in region.blocks() {
        for (position, inst) in region.backward(block) {
            if let Some(expression) = expressions.provided_by(inst)
                && !is_redundant[inst.index()]
                && !all[expression.index()].redundant.is_empty()
                && cursor.after(block, position).contains(expression)
            {
                all[expression.index()].sources.push(region.original(inst));
            }
        }
    }
    found.extend(all.into_iter().filter(|each| !each.redundant.is_empty()));
}

/// What `source` computes or stores, if that operand never changes afterwards.
fn lasting_value(body: &Body, def_use: &DefUse, source: Inst) -> Option<Operand> {
    let value = body.result(source).map(Operand::Var).or(body.operands(source).last().copied());
    value.filter(|value| value.var().is_none_or(|var| def_use.is_stable(var)))
}

/// Makes all `sources` leave their value in one new variable, of the type that `reader` gives.
fn keep(edit: &mut BodyEditor, sources: &[Inst], reader: Inst) -> Edited<Operand> {
    let keeper = edit.new_var_like(edit.function().result(reader).ok_or(Refused)?)?;
    for &inst in sources {
        let body = edit.function();
        match (body.results(inst), body.operands(inst)) {
            ([], &[.., stored]) => edit.copy(Place::before(body, inst), keeper, stored)?,
            _ => edit.keep_result(inst, keeper)?,
        }
    }
    Ok(Operand::Var(keeper))
}

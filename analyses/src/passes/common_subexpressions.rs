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

use crate::analysis::{AvailableExpressions, Expression, Expressions, Selection};
use crate::host::{Block, Editing, Inst, Meaning, Operand, Refused};
use crate::optimizer::Place;
use crate::support::{Census, Lists};
use crate::{Context, Editor};

/// An expression is used where some path reaches a redundant computation of it before any other.
/// Only there must its value be kept.
#[dataflow(
    direction = backward,
    meet = union,
    ir = impl Meaning,
    facts = Expression,
    count = |_| self.expressions.count(),
    gen = |_, inst| self.expressions.computed_by(inst).filter(|_| self.is_redundant[inst.index()]),
    kill = |_, inst| self.expressions.provided_by(inst),
)]
struct Used<'a> {
    expressions: &'a Expressions,
    is_redundant: &'a [bool],
}

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let expressions = cx.expressions(Selection::Repeated);
    if !cx.affords(expressions.count()) {
        return;
    }
    let (function, cfg, census) = (cx.function(), cx.cfg(), cx.census());
    let analysis = AvailableExpressions(&expressions);
    let available = analysis.solve(function);
    let mut cursor = available.cursor(&analysis, function);
    let (mut is_redundant, mut redundant) = (vec![false; function.inst_count()], Vec::new());
    for &block in &cfg.order {
        for (position, inst) in function.instructions(block).enumerate() {
            if let Some(it) = expressions
                .computed_by(inst)
                .filter(|&it| cursor.before(block, position).contains(it))
            {
                is_redundant[inst.index()] = true;
                redundant.push((it.index(), (block, inst)));
            }
        }
    }
    if redundant.is_empty() {
        return;
    }
    // On a large function, two tables at once would be most of the optimizer's memory.
    drop(cursor);
    drop(available);

    let analysis = Used { expressions: &expressions, is_redundant: &is_redundant };
    let used = analysis.solve(function);
    let mut cursor = used.cursor(&analysis, function);
    let mut sources = Vec::new();
    for &block in &cfg.order {
        let positions = (0..function.instructions(block).count()).rev();
        for (position, inst) in positions.zip(function.instructions(block).rev()) {
            let provided = expressions.provided_by(inst).filter(|_| !is_redundant[inst.index()]);
            let kept = provided.filter(|&it| cursor.after(block, position).contains(it));
            sources.extend(kept.map(|it| (it.index(), (block, inst))));
        }
    }
    let [redundant, sources] = [redundant, sources].map(|it| Lists::new(expressions.count(), &it));
    let frequencies = cx.frequencies();
    for expression in (0..expressions.count()).filter(|&it| !redundant[it].is_empty()) {
        let (redundant, sources) = (&redundant[expression], &sources[expression]);
        let function = cx.function();
        let holder =
            if let &[(_, only)] = sources { lasting_value(function, &census, only) } else { None };
        // A stored value may need a copy that nothing removes.
        let stores = sources.iter().filter(|it| expressions.computed_by(it.1).is_none());
        let price =
            stores.map(|it| frequencies.of(it.0)).sum::<f64>() * f64::from(function.copy_cost());
        let pays = || price <= redundant.iter().map(|it| frequencies.of(it.0)).sum();
        if holder.is_some() || (!function.is_ssa() && pays()) {
            cx.change("reused an available value", Some(redundant[0].1), |edit| {
                let holder = holder.map_or_else(|| keep(edit, sources, redundant[0].1), Ok)?;
                redundant.iter().try_for_each(|&(_, inst)| edit.replace_by_copy(inst, holder))
            });
        }
    }
}

/// What `source` computes or stores, if that operand never changes afterwards.
fn lasting_value<F: Editing>(
    function: &F,
    census: &Census,
    source: Inst,
) -> Option<Operand<F::Const>> {
    let value =
        function.defs(source).next().map(Operand::Var).or_else(|| function.operands(source).last());
    value.filter(|it| it.var().is_none_or(|var| census.is_stable(var)))
}

/// Makes all `sources` leave their value in one new variable, of the type that `reader` gives.
fn keep<F: Editing>(
    edit: &mut Editor<'_, F>,
    sources: &[(Block, Inst)],
    reader: Inst,
) -> Result<Operand<F::Const>, Refused> {
    let result = edit.function().defs(reader).next().ok_or(Refused)?;
    let keeper = edit.new_var(edit.function().var_type(result))?;
    for &(block, inst) in sources {
        let source = edit.function().statement(inst);
        match (source.results(), source.operands()) {
            ([], [.., stored]) => drop(edit.copy(Place::before(block, inst), keeper, *stored)?),
            _ => edit.keep_result(block, inst, keeper)?,
        }
    }
    Ok(Operand::Var(keeper))
}

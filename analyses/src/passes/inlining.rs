//! Inlining.
//!
//! ```text
//! func twice(x)
//!    y = x + x; return y
//! func main(a)                   func main(a)
//!    b = twice(a)          =>       x = a; y = x + x; b = y
//! ```
//!
//! A callee is inlined if it is hardly longer than a call, or is then left unused, or else while a
//! budget for the module lasts. Safe because the copy has variables of its own, which start as the
//! callee's do, and shares only those that are visible outside.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::host::{Block, Editing, Func, Inst, Kind, Operand, Refused, Statement, Var};
use crate::optimizer::{Place, Template};
use crate::{Context, Editor};

/// A callee with at most this many instructions, besides one for each argument, is always inlined.
const TINY: usize = 6;
/// The most instructions in a function that is inlined into itself.
const RECURSIVE: usize = 40;
/// Inlining may add this share of the module's size, plus this many instructions.
const GROWTH: (f64, usize) = (1.0, 100);
/// All copying together, as in a long chain of single calls, stays under this multiple plus this many.
const COPYING: (usize, usize) = (10, 1000);

struct Site<F: Editing> {
    block: Block,
    call: Inst,
    callee: Func,
    template: Rc<Template<F>>,
}

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    // From the last call back, so that splitting a block leaves the calls before it where they were.
    for site in choose(cx).into_iter().rev() {
        let shared = site
            .template
            .visible
            .iter()
            .filter_map(|&var| Some((var, cx.program.shared_var(site.callee, var)?)));
        let names = shared.collect();
        cx.change("inlined", Some(site.call), |edit| inline(edit, &site, names));
    }
}

/// The calls to inline, in the order of the code. They are charged to the module's budget.
fn choose<F: Editing>(cx: &mut Context<'_, F>) -> Vec<Site<F>> {
    let (function, census) = (cx.function(), cx.census());
    // A small function that calls itself takes in one level of its own body, once the rest is in.
    let mut callees = census.calls.iter().map(|call| call.2);
    let unrolls = census.size <= RECURSIVE
        && callees.clone().any(|callee| Some(callee) == cx.program.current)
        && callees.all(|callee| cx.program.template(callee).is_none());
    let own = unrolls.then(|| Template::new(function)).flatten().map(Rc::new);
    let site = |&(block, call, callee): &(Block, Inst, Func)| {
        let template = if Some(callee) == cx.program.current {
            own.clone()?
        } else {
            cx.program.template(callee)?
        };
        let results = function.defs(call).count();
        let fits = template.params.len() == function.operands(call).count()
            && template.fewest_results >= results
            && (results <= 1 || template.visible.is_empty());
        (fits && !function.kind(call).is_terminator()).then_some(Site {
            block,
            call,
            callee,
            template,
        })
    };
    let mut sites: Vec<(usize, Site<F>)> =
        census.calls.iter().filter_map(site).enumerate().collect();
    if sites.is_empty() {
        return Vec::new();
    }
    let mut counts = FxHashMap::<Func, usize>::default();
    sites.iter().for_each(|(_, site)| *counts.entry(site.callee).or_default() += 1);
    let (frequencies, favours_size) = (cx.frequencies(), function.favours_size());
    let worth = |site: &Site<F>| frequencies.of(site.block) / site.template.size.max(1) as f64;
    sites.sort_by(|left, right| worth(&right.1).total_cmp(&worth(&left.1)));

    let program = &mut *cx.program;
    let budget =
        if favours_size { 0 } else { (program.size as f64 * GROWTH.0) as usize + GROWTH.1 };
    sites.retain(|(_, site)| {
        let size = site.template.size;
        let call = site.template.params.len() + if favours_size { 2 } else { TINY };
        let is_last = program.goes_with(site.callee, counts[&site.callee]);
        // The callee's own body pays for one copy, if all its calls are here.
        let growth = size.saturating_sub(call).saturating_sub(if is_last {
            size / counts[&site.callee]
        } else {
            0
        });
        let is_affordable = (growth == 0 || program.growth + growth <= budget)
            && program.copied + size <= COPYING.0 * program.size + COPYING.1;
        if is_affordable {
            program.growth += growth;
            program.copied += size;
        }
        is_affordable
    });
    sites.sort_by_key(|it| it.0);
    sites.into_iter().map(|it| it.1).collect()
}

/// Replaces a call by a copy of its callee. `names` has the caller's names for visible variables.
fn inline<F: Editing>(
    edit: &mut Editor<'_, F>,
    site: &Site<F>,
    mut names: FxHashMap<Var, Var>,
) -> Result<(), Refused> {
    let (template, call) = (&site.template, edit.function().statement(site.call));
    for &(var, ty) in &template.types {
        if let Entry::Vacant(name) = names.entry(var) {
            name.insert(edit.new_var(ty)?);
        }
    }
    let blocks = template.blocks.iter().map(|it| Ok((it.block, edit.new_block()?)));
    let blocks: FxHashMap<Block, Block> = blocks.collect::<Result<_, Refused>>()?;
    let rest = edit.split_block(site.block, Some(site.call))?;
    let rename = |var: Var| names[&var];
    for original in &template.blocks {
        let block = blocks[&original.block];
        let mut ending = if original.successors.is_empty() {
            Statement::new([], Kind::Return, [])
        } else {
            Statement::jump()
        };
        for statement in
            original.statements.iter().map(|it| it.clone().reading(rename).writing(rename))
        {
            match statement.kind().is_terminator() {
                true => ending = statement,
                false => drop(edit.insert(block, None, &statement)?),
            }
        }
        let mut successors: Vec<Block> = original.successors.iter().map(|to| blocks[to]).collect();
        if ending.kind() == Kind::Return {
            for (&result, &value) in call.results().iter().zip(ending.operands()) {
                edit.copy(Place::end_of(block), result, value)?;
            }
            (ending, successors) = (Statement::jump(), vec![rest]);
        }
        edit.terminate(block, &ending, &successors)?;
    }
    let arguments = template.params.iter().copied().zip(call.operands().iter().copied());
    for (var, value) in
        arguments.chain(template.initial.iter().map(|&(var, value)| (var, Operand::Const(value))))
    {
        edit.copy(Place::before(site.block, site.call), rename(var), value)?;
    }
    edit.terminate(site.block, &Statement::jump(), &[blocks[&template.blocks[0].block]])?;
    edit.remove(site.block, site.call);
    Ok(())
}

//! Inlining.
//!
//! ```text
//! func twice(x)
//!    y = x + x; return y
//! func main(a)                   func main(a)
//!    b = twice(a)          =>       x = a; y = x + x; b = y
//! ```
//!
//! Calls are taken by how often they run for each instruction that they add, while the module's budget
//! lasts. A callee that is then left unused costs nothing. Safe because the copy has variables of its
//! own, which start as the callee's do, and shares only those that are visible outside.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::body::{Kind, Operand, Role, Statement};
use crate::host::{Block, Edited, Editing, Func, Inst, IntOp, Meaning, Var};
use crate::transform::{BodyEditor, Inlined, PassContext, Place, Template};

/// A callee with at most this many instructions, besides one for each argument, is as cheap as a call.
const TINY: usize = 6;
/// The most instructions in a function that is inlined into itself.
const RECURSIVE: usize = 40;

/// The most that inlining may do to a module of `size` instructions.
fn budget(size: usize, favours_size: bool) -> Inlined {
    let excess = if favours_size { 0 } else { size + 100 };
    // Copying is more than growth in a long chain of single calls.
    Inlined { excess, growth: size / 2 + 1000, copied: 10 * size + 1000 }
}

struct CallSite {
    block: Block,
    call: Inst,
    callee: Func,
    template: Rc<Template>,
}

pub(crate) fn run(cx: &mut PassContext) {
    // From the last call back, so that splitting a block leaves the calls before it where they were.
    for site in choose(cx).into_iter().rev() {
        let shared = |&var: &Var| Some((var, cx.program.shared_var(site.callee, var)?));
        let names: FxHashMap<Var, Var> = site.template.visible.iter().filter_map(shared).collect();
        cx.edit("inlined", site.call, |edit| inline(edit, &site, names.clone()));
    }
}

/// The calls to inline, in the order of the code. They are charged to the module's budget.
fn choose(cx: &mut PassContext) -> Vec<CallSite> {
    let (body, cfg, current) = (cx.body(), cx.cfg(), cx.program.current);
    let callee = |inst| Some((inst, body.role_of(inst).callee()?));
    let calls: Vec<(Inst, Func)> = body.instructions_in(&cfg.order).filter_map(callee).collect();
    // A small function that calls itself takes in one level of its own body, once the rest is in.
    let unrolls = body.size() <= RECURSIVE
        && (cx.program.levels == 0 || (cx.program.levels == 1 && repeats_calls(cx, &calls)))
        && calls.iter().any(|&(_, callee)| Some(callee) == current)
        && calls.iter().all(|&(_, callee)| cx.program.template(callee).is_none());
    let own = unrolls.then(|| Template::new(cx)).flatten().map(Rc::new);
    let site = |&(call, callee): &(Inst, Func)| {
        let template =
            if Some(callee) == current { own.clone() } else { cx.program.template(callee) }?;
        let results = body.results(call).len();
        let fits = template.params.len() == body.operands(call).len()
            && template.fewest_results >= results
            && (results <= 1 || template.visible.is_empty());
        fits.then_some(CallSite { block: body.block_of(call), call, callee, template })
    };
    let mut sites: Vec<(usize, CallSite)> = calls.iter().filter_map(site).enumerate().collect();
    if sites.is_empty() {
        return Vec::new();
    }
    let mut counts = FxHashMap::<Func, usize>::default();
    sites.iter().for_each(|(_, site)| *counts.entry(site.callee).or_default() += 1);
    let (frequencies, favours_size) = (cx.frequencies(), body.favours_size());
    let worth = |site: &CallSite| frequencies.of(site.block) / site.template.size.max(1) as f64;
    sites.sort_by(|left, right| worth(&right.1).total_cmp(&worth(&left.1)));

    let (budget, program) = (budget(cx.program.size, favours_size), &mut *cx.program);
    sites.retain(|(_, site)| {
        let (size, count) = (site.template.size, counts[&site.callee]);
        // The callee's own body pays for one copy, if all its calls are here.
        let kept = size - if program.goes_with(site.callee, count) { size / count } else { 0 };
        let price_of_call = site.template.params.len() + if favours_size { 2 } else { TINY };
        let Inlined { copied, growth, excess } = program.inlined;
        let total = Inlined {
            copied: copied + size,
            // The call goes.
            growth: growth + kept.saturating_sub(1),
            excess: excess + kept.saturating_sub(price_of_call),
        };
        let is_affordable = total.copied <= budget.copied
            && total.growth <= budget.growth
            && total.excess <= budget.excess;
        if is_affordable {
            program.inlined = total;
        }
        is_affordable
    });
    program.levels += usize::from(sites.iter().any(|(_, site)| Some(site.callee) == current));
    sites.sort_by_key(|&(position, _)| position);
    sites.into_iter().map(|(_, site)| site).collect()
}

/// Whether the function's `calls` of itself are likely to repeat each other, as in Fibonacci's
/// recursion: the first level has left at least three, they may merge, and their arguments differ by
/// constants. Only then does a second level save more than the calls that it replaces.
fn repeats_calls(cx: &PassContext, calls: &[(Inst, Func)]) -> bool {
    let (body, def_use) = (cx.body(), cx.def_use());
    let is_near = |&argument: &Operand| {
        let definition = argument.var().and_then(|var| def_use.definition(var));
        definition.is_none_or(|inst| match (body.role_of(inst), body.operands(inst)) {
            (Role::Int(IntOp::Add | IntOp::Sub, _), &[_, by]) => def_use.int(body, by).is_some(),
            _ => body.kind(inst) == Kind::Copy,
        })
    };
    let own = || calls.iter().filter(|&&(_, callee)| Some(callee) == cx.program.current);
    let may_repeat =
        |call| def_use.effects(body, call).may_merge() && body.operands(call).iter().all(is_near);
    own().count() > 2 && own().all(|&(call, _)| may_repeat(call))
}

/// Replaces a call by a copy of its callee. `names` has the caller's names for visible variables.
fn inline(edit: &mut BodyEditor, site: &CallSite, mut names: FxHashMap<Var, Var>) -> Edited {
    let (template, call) = (&site.template, edit.function().statement(site.call));
    for &(var, ty) in &template.types {
        if let Entry::Vacant(name) = names.entry(var) {
            name.insert(edit.new_var(ty)?);
        }
    }
    let blocks = template.blocks.iter().map(|original| Ok((original.block, edit.new_block()?)));
    let blocks: FxHashMap<Block, Block> = blocks.collect::<Edited<_>>()?;
    let rest = edit.split_block(site.block, Some(site.call))?;
    let rename = |var: Var| names[&var];
    let renamed = |statement: &Statement| statement.clone().reading(rename).writing(rename);
    for original in &template.blocks {
        let (block, (ending, successors)) = (blocks[&original.block], &original.ending);
        edit.append(block, &Vec::from_iter(original.statements.iter().map(renamed)))?;
        if ending.kind() == Kind::Return {
            for (&result, &value) in call.results().iter().zip(renamed(ending).operands()) {
                edit.copy(Place::end_of(block), result, value)?;
            }
            edit.jump(block, rest)?;
        } else {
            let successors: Vec<Block> = successors.iter().map(|to| blocks[to]).collect();
            edit.terminate(block, &renamed(ending), &successors)?;
        }
    }
    let arguments = template.params.iter().copied().zip(call.operands().iter().copied());
    let initial = template.initial.iter().map(|&(var, value)| (var, Operand::Const(value)));
    for (var, value) in arguments.chain(initial) {
        edit.copy(Place::before(edit.function(), site.call), rename(var), value)?;
    }
    edit.jump(site.block, blocks[&template.blocks[0].block])?;
    edit.remove_all([site.call])
}

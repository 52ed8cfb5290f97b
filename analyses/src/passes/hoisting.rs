//! Hoisting of very busy expressions, which makes code smaller.
//!
//! ```text
//! if p goto L              t = b - a; if p goto L
//! x = b - a; …       =>    x = t; …
//! L: y = b - a             L: y = t
//! ```
//!
//! Safe where the expression is [very busy](VeryBusyExpressions), and the computations that make it
//! so can be reached from nowhere else.

use rustc_hash::FxHashMap;

use crate::analysis::{
    Analyses, Cfg, Expression, Expressions, Region, Selection, VeryBusyExpressions,
};
use crate::body::{Body, Kind, Operand};
use crate::host::{Block, Editing, Inst, Meaning, Variables};
use crate::transform::PassContext;

/// The most blocks between a branch and the computations that move up to it.
const REACH: usize = 32;

pub(crate) fn run(cx: &mut PassContext) {
    let mut found = Vec::new();
    Region::for_each(cx, cx.last_run, |region| find(cx, region, &mut found));
    let def_use = cx.def_use();
    for (fork, below) in found {
        let body = cx.body();
        // An earlier branch may have taken these, and what lies beyond them is not known to be busy.
        let is_taken = below.iter().any(|&inst| body.kind(inst) == Kind::Copy);
        // A copy to a variable that is assigned again may have to stay.
        let is_free = |&inst: &Inst| body.defs(inst).all(|var| def_use.is_stable(var));
        if !is_taken && (body.copy_cost() == 0 || below.iter().all(is_free)) {
            cx.edit("hoisted", below[0], |edit| {
                let holder = Operand::Var(edit.recompute(fork, below[0])?);
                below.iter().try_for_each(|&inst| edit.replace_by_copy(inst, holder))
            });
        }
    }
}

/// Adds each branch of `region` that an expression can move up to, with the computations below it.
fn find(analyses: &Analyses, region: &Region, found: &mut Vec<(Block, Vec<Inst>)>) {
    let (body, cfg, dominators) = (analyses.body(), analyses.cfg(), analyses.dominators());
    let expressions = Expressions::select(analyses, region, Selection::Repeated);
    let mut firsts = FxHashMap::<(Expression, Block), Inst>::default();
    for (inst, original) in region.insts() {
        let Some(expression) = expressions.computed_by(inst) else { continue };
        firsts.entry((expression, body.block_of(original))).or_insert(original);
    }
    // Every branch that parts two computations parts two that are neighbours in preorder.
    let mut places: Vec<(Expression, Block)> = firsts.keys().copied().collect();
    places.sort_unstable_by_key(|&(expression, block)| (expression, dominators.number(block)));
    let numbers = FxHashMap::from_iter(region.inner_blocks().map(|(own, block)| (block, own)));
    let fork = |&[(expression, left), (other, right)]: &[(Expression, Block); 2]| {
        let fork = (expression == other).then(|| dominators.common(left, right))??;
        let own = *numbers.get(&fork).filter(|_| fork != left && body.ends_in_choice(fork))?;
        Some((own, fork, expression))
    };
    let mut forks: Vec<_> = places.array_windows().filter_map(fork).collect();
    if forks.is_empty() {
        return;
    }
    forks.sort_unstable();
    forks.dedup();
    let busy = VeryBusyExpressions(&expressions).solve(region);
    forks.retain(|&(own, _, expression)| busy.exit(own).contains(expression));
    for (_, fork, expression) in forks {
        let first = |block| firsts.get(&(expression, block)).copied();
        let below = computations_below(body, &cfg, fork, first);
        found.extend(below.filter(|below| below.len() > 1).map(|below| (fork, below)));
    }
}

/// The `first` computation on each path from `fork`, if no other path joins those on their way.
fn computations_below(
    body: &Body,
    cfg: &Cfg,
    fork: Block,
    first: impl Fn(Block) -> Option<Inst>,
) -> Option<Vec<Inst>> {
    let (mut arriving, mut found) = (body.targets(fork).to_vec(), Vec::new());
    for _ in 0..REACH {
        let next = arriving.iter().min_by_key(|&&block| cfg.position(block));
        let Some(&block) = next else { return Some(found) };
        let is_closed =
            arriving.extract_if(.., |other| *other == block).count() == cfg.incoming(block).len();
        (is_closed && cfg.position(block) > cfg.position(fork)).then_some(())?;
        match first(block) {
            Some(inst) => found.push(inst),
            None if body.targets(block).is_empty() => return None,
            None => arriving.extend(body.targets(block)),
        }
    }
    None
}

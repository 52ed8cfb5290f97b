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

use crate::Context;
use crate::analysis::{Expression, Selection, VeryBusyExpressions};
use crate::host::{Block, Editing, Inst, Kind, Operand};
use crate::support::{Cfg, ends_in_choice};

/// The most blocks between a branch and the computations that move up to it.
const REACH: usize = 32;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let expressions = cx.expressions(Selection::Repeated);
    let (cfg, dominators, census) = (cx.cfg(), cx.dominators(), cx.census());
    // The first computation in each block, and the branches that part one from the one before.
    let mut firsts = FxHashMap::<(Block, Expression), Inst>::default();
    let (mut previous, mut forks) = (vec![None; expressions.count()], Vec::new());
    for &block in dominators.preorder() {
        for inst in cx.function().instructions(block) {
            let Some(it) = expressions.computed_by(inst) else { continue };
            firsts.entry((block, it)).or_insert(inst);
            if let Some(before) = previous[it.index()].replace(block) {
                let fork = dominators
                    .ancestors(block)
                    .take(REACH)
                    .find(|&above| dominators.dominates(above, before));
                forks.extend(
                    fork.filter(|&fork| fork != before).map(|fork| (cfg.position(fork), it)),
                );
            }
        }
    }
    if forks.is_empty() || !cx.affords(expressions.count()) {
        return;
    }
    forks.sort_unstable();
    forks.dedup();
    let busy = VeryBusyExpressions(&expressions).solve(cx.function());
    for (position, it) in forks {
        let (function, fork) = (cx.function(), cfg.order[position as usize]);
        let is_busy = busy.exit(fork).contains(it) && ends_in_choice(function, fork);
        let below = is_busy.then(|| {
            computations_below(function, &cfg, fork, |block| firsts.get(&(block, it)).copied())
        });
        let Some(below) = below.flatten().filter(|below| below.len() > 1) else { continue };
        // An earlier branch may have taken these, and what lies beyond them is not known to be busy.
        if below.iter().any(|&(_, inst)| function.kind(inst) == Kind::Copy) {
            continue;
        }
        // A copy to a variable that is assigned again may have to stay.
        let is_free =
            |&(_, inst): &(Block, Inst)| function.defs(inst).all(|var| census.is_stable(var));
        if function.copy_cost() > 0 && !below.iter().all(is_free) {
            continue;
        }
        cx.change("hoisted", Some(below[0].1), |edit| {
            let holder = Operand::Var(edit.recompute(fork, below[0].1)?);
            below.iter().try_for_each(|&(_, inst)| edit.replace_by_copy(inst, holder))
        });
    }
}

/// The `first` computation on each path from `fork`, if no other path joins those on their way.
fn computations_below<F: Editing>(
    function: &F,
    cfg: &Cfg,
    fork: Block,
    first: impl Fn(Block) -> Option<Inst>,
) -> Option<Vec<(Block, Inst)>> {
    let mut arriving: Vec<Block> = function.successors(fork).collect();
    let mut found = Vec::new();
    for _ in 0..REACH {
        let Some(&block) = arriving.iter().min_by_key(|&&block| cfg.position(block)) else {
            return Some(found);
        };
        let before = arriving.len();
        arriving.retain(|&it| it != block);
        if before - arriving.len() != cfg.incoming(block).len()
            || cfg.position(block) <= cfg.position(fork)
        {
            return None;
        }
        match first(block) {
            Some(inst) => found.push((block, inst)),
            None => {
                function.successors(block).next()?;
                arriving.extend(function.successors(block));
            }
        }
    }
    None
}

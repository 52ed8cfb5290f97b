//! Copy propagation.
//!
//! ```text
//! x = y              x = y
//! z = x + 1    =>    z = y + 1
//! ```
//!
//! Safe where the copy is [available](AvailableCopies): made on every path, with neither variable
//! changed since. Dead code elimination then removes the copies that nothing reads.

use std::iter;

use smallvec::SmallVec;

use super::block_parameters;
use crate::analysis::{AvailableCopies, DefUse, Region};
use crate::body::{Body, Operand};
use crate::collections::UnionFind;
use crate::host::{Graph, Inst, Meaning, Var, Variables};
use crate::transform::PassContext;

/// How many copies of copies are seen through at once.
const CHAIN: usize = 64;

type Rewrite = (Inst, SmallVec<[Operand; 2]>);

pub(crate) fn run(cx: &mut PassContext) {
    propagate_stable_copies(cx);
    let (def_use, mut rewrites) = (cx.def_use(), Vec::new());
    Region::for_each(cx, cx.last_run, |region| find(cx.body(), &def_use, region, &mut rewrites));
    apply(cx, rewrites);
}

/// A copy between stable variables is available wherever its result is read, however far away.
fn propagate_stable_copies(cx: &mut PassContext) {
    let (def_use, cfg) = (cx.def_use(), cx.cfg());
    let mut originals = UnionFind::new(cx.body().var_count());
    let copies = cx.body().instructions_in(&cfg.order).filter_map(|inst| cx.body().copied(inst));
    for (result, source) in copies {
        if def_use.is_stable(result) && def_use.is_stable(source) {
            originals.union(source.index(), result.index());
        }
    }
    block_parameters::propagate(cx, &mut originals);
    let mut original = |var: Var| Var::new(originals.find(var.index()));
    let insts = cx.body().instructions_in(&cfg.order);
    apply(cx, insts.filter_map(|inst| rewrite(cx.body(), inst, &mut original)).collect());
}

/// Adds the rewrites that the other copies of `region` allow.
fn find(body: &Body, def_use: &DefUse, region: &Region, rewrites: &mut Vec<Rewrite>) {
    let copy = |(inst, original)| {
        let (result, source) = body.copied(original)?;
        let is_left = !(def_use.is_stable(result) && def_use.is_stable(source));
        is_left.then_some((inst, (region.number(result)?, region.number(source)?)))
    };
    let copies: Vec<_> = region.insts().filter_map(copy).collect();
    if copies.is_empty() {
        return;
    }
    let copies = AvailableCopies::of(&copies, region.insts().len(), region.var_count());
    let available = copies.solve(region);
    let mut cursor = available.cursor(&copies, region);
    for block in region.blocks() {
        for (position, inst) in region.instructions(block).enumerate() {
            if region.uses(inst).all(|var| copies.copies_to(var).next().is_none()) {
                continue;
            }
            let before = cursor.before(block, position);
            let holding = |var| copies.copies_to(var).find(|&copy| before.contains(copy));
            let source = |&var: &Var| holding(var).map(|copy| copies.source(copy));
            let oldest = |var: Var| {
                let chain = iter::successors(region.number(var), source).take(CHAIN);
                chain.last().map_or(var, |oldest| region.original_var(oldest))
            };
            rewrites.extend(rewrite(body, region.original(inst), oldest));
        }
    }
}

/// The operands of `inst` with each variable replaced by its `original`, if that changes any.
fn rewrite(body: &Body, inst: Inst, original: impl FnMut(Var) -> Var) -> Option<Rewrite> {
    let new = body.statement(inst).reading(original).operands;
    (new[..] != *body.operands(inst)).then_some((inst, new))
}

fn apply(cx: &mut PassContext, rewrites: Vec<Rewrite>) {
    rewrites.iter().for_each(|(inst, new)| cx.substitute("propagated a copy", *inst, new));
}

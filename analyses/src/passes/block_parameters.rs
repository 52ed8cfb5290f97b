//! The part of copy propagation and dead code elimination that concerns the block parameters, or
//! phis, of a function in SSA form.
//!
//! ```text
//!             goto L(a, 0, 0)                    goto L(0)
//! L(x, i, n): print x                  =>  L(i): print a
//!             if i < 9 goto L(x, i + 1, n + 1)   if i < 9 goto L(i + 1)
//! ```
//!
//! Safe because a parameter that is only ever given one variable, or itself, equals that variable,
//! which then dominates it; and one that nothing needs is as dead as any result.

use rustc_hash::{FxHashMap, FxHashSet};

use super::constant_propagation::substitute;
use crate::Context;
use crate::host::{Block, Editing, Var};
use crate::support::{Lists, UnionFind};

fn applies<F: Editing>(cx: &Context<'_, F>) -> bool {
    cx.function().is_ssa() && cx.census().edges_carry_variables
}

/// A block parameter that nothing writes but copies on edges.
struct Parameter {
    block: Block,
    var: Var,
    arguments: Vec<Var>,
}

/// All of them, in reverse postorder.
fn parameters<F: Editing>(cx: &Context<'_, F>) -> Vec<Parameter> {
    let (function, cfg) = (cx.function(), cx.cfg());
    let mut found = Vec::new();
    for &block in &cfg.order[1..] {
        let (edges, mut arguments) = (cfg.incoming(block), FxHashMap::<Var, Vec<Var>>::default());
        for (var, argument) in edges.iter().flat_map(|&edge| function.edge_copies(edge)) {
            arguments.entry(var).or_default().push(argument);
        }
        found.extend(function.edge_copies(edges[0]).filter_map(|(var, _)| {
            let arguments = arguments.remove(&var).filter(|it| it.len() == edges.len())?;
            Some(Parameter { block, var, arguments })
        }));
    }
    found
}

/// Reads, in place of a parameter or an argument, the variable that it is a copy of.
pub(super) fn propagate<F: Editing>(cx: &mut Context<'_, F>) {
    if !applies(cx) {
        return;
    }
    let mut originals = UnionFind::new(cx.function().var_count());
    for copy in &cx.census().copies {
        let original = originals.find(copy.source.index());
        originals.union(original, copy.result.index());
    }
    // Forward for chains of blocks, and back for nests of loops.
    let parameters = parameters(cx);
    for Parameter { var, arguments, .. } in parameters.iter().chain(parameters.iter().rev()) {
        let is_own = originals.find(var.index()) == var.index();
        let sources = arguments.iter().map(|argument| originals.find(argument.index()));
        let mut others = sources.filter(|&source| source != var.index());
        if let Some(first) = others.next().filter(|&first| is_own && others.all(|it| it == first)) {
            originals.union(first, var.index());
        }
    }
    let mut original = |var: Var| Var::new(originals.find(var.index()));
    for &block in &cx.cfg().order {
        let insts: Vec<_> = cx.function().instructions(block).collect();
        for &inst in &insts {
            let old = cx.function().statement(inst);
            let new = old.clone().reading(&mut original);
            if new != old {
                substitute(cx, "propagated a copy", inst, new);
            }
        }
        for edge in cx.function().edges(block).collect::<Vec<_>>() {
            for (parameter, old) in cx.function().edge_copies(edge).collect::<Vec<_>>() {
                let new = original(old);
                if new != old {
                    cx.change("propagated a copy to an argument", insts.last().copied(), |edit| {
                        edit.replace_argument(edge, parameter, new)
                    });
                }
            }
        }
    }
}

/// Removes the parameters that no effect needs, with the code that only they keep alive. Every block
/// is reachable.
pub(super) fn remove_dead<F: Editing>(cx: &mut Context<'_, F>) {
    if !applies(cx) {
        return;
    }
    let (function, census, parameters) = (cx.function(), cx.census(), parameters(cx));
    let removable: FxHashSet<Var> = parameters.iter().map(|it| it.var).collect();
    let (mut pending, mut inputs): (Vec<Var>, Vec<(usize, Var)>) =
        (function.visible().collect(), Vec::new());
    let mut deletable = Vec::new();
    for &block in &cx.cfg().order {
        for inst in function.instructions(block) {
            if census.effects(function, inst).may_delete() && !function.kind(inst).is_terminator() {
                deletable.push((block, inst));
                for result in function.defs(inst) {
                    inputs.extend(function.uses(inst).map(|var| (result.index(), var)));
                }
            } else {
                pending.extend(function.uses(inst));
            }
        }
        for edge in function.edges(block) {
            for (parameter, argument) in function.edge_copies(edge) {
                inputs.push((parameter.index(), argument));
                pending.extend((!removable.contains(&parameter)).then_some(parameter));
            }
            // An edge that reads more than its arguments may read any of them for that too.
            if function.edge_uses(edge).ne(function.edge_copies(edge).map(|it| it.1)) {
                pending.extend(function.edge_uses(edge));
            }
        }
    }
    let inputs = Lists::new(function.var_count(), &inputs);
    let mut is_needed = vec![false; function.var_count()];
    while let Some(var) = pending.pop() {
        if !std::mem::replace(&mut is_needed[var.index()], true) {
            pending.extend(&inputs[var.index()]);
        }
    }
    let dead = parameters.iter().filter(|it| !is_needed[it.var.index()]);
    let mut dead: Vec<(Block, Var)> = dead.map(|it| (it.block, it.var)).collect();
    if dead.is_empty() {
        return;
    }
    dead.sort_unstable();
    deletable.retain(|&(_, inst)| function.defs(inst).all(|var| !is_needed[var.index()]));
    cx.change("deleted unused block parameters", None, |edit| {
        edit.remove_parameters(&dead)?;
        deletable.iter().rev().for_each(|&(block, inst)| edit.remove(block, inst));
        Ok(())
    });
}

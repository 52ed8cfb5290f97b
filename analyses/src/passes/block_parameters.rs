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

use crate::body::Body;
use crate::collections::{Lists, UnionFind};
use crate::host::{Block, Editing, Graph, Meaning, Var, Variables};
use crate::transform::PassContext;

fn applies(body: &Body) -> bool {
    body.is_ssa() && body.edges_carry_variables()
}

/// A block parameter that nothing writes but copies on edges.
struct Parameter {
    block: Block,
    var: Var,
    arguments: Vec<Var>,
}

/// All of them, in reverse postorder.
fn parameters(cx: &PassContext) -> Vec<Parameter> {
    let (body, cfg) = (cx.body(), cx.cfg());
    let mut found = Vec::new();
    for &block in cfg.order[1..].iter().filter(|_| applies(body)) {
        let (edges, mut arguments) = (cfg.incoming(block), FxHashMap::<Var, Vec<Var>>::default());
        for (var, argument) in edges.iter().flat_map(|&edge| body.edge_copies(edge)) {
            arguments.entry(var).or_default().push(argument);
        }
        found.extend(body.edge_copies(edges[0]).filter_map(|(var, _)| {
            let arguments = arguments.remove(&var).filter(|all| all.len() == edges.len())?;
            Some(Parameter { block, var, arguments })
        }));
    }
    found
}

/// Adds to `originals` the parameters that are copies of one variable, and passes those variables
/// as arguments in place of their copies.
pub(super) fn propagate(cx: &mut PassContext, originals: &mut UnionFind) {
    // Forward for chains of blocks, and back for nests of loops.
    let parameters = parameters(cx);
    for Parameter { var, arguments, .. } in parameters.iter().chain(parameters.iter().rev()) {
        let is_own = originals.find(var.index()) == var.index();
        let sources = arguments.iter().map(|argument| originals.find(argument.index()));
        let mut others = sources.filter(|&source| source != var.index());
        let only = others.next().filter(|&first| others.all(|other| other == first));
        if let Some(first) = only.filter(|_| is_own) {
            originals.union(first, var.index());
        }
    }
    let (body, cfg) = (cx.body(), cx.cfg());
    let edges = cfg.order.iter().filter(|_| applies(body)).flat_map(|&block| body.edges(block));
    let copies = edges.flat_map(|edge| body.edge_copies(edge).map(move |copy| (edge, copy)));
    for (edge, (parameter, old)) in Vec::from_iter(copies) {
        let new = Var::new(originals.find(old.index()));
        if new != old {
            let what = "propagated a copy to an argument";
            cx.edit_ending(what, edge.from, |edit| edit.replace_argument(edge, parameter, new));
        }
    }
}

/// Removes the parameters that no effect needs, with the code that only they keep alive. Every block
/// is reachable.
pub(super) fn remove_dead(cx: &mut PassContext) {
    let parameters = parameters(cx);
    if parameters.is_empty() {
        return;
    }
    let (body, def_use) = (cx.body(), cx.def_use());
    let removable: FxHashSet<Var> = parameters.iter().map(|parameter| parameter.var).collect();
    let (mut roots, mut inputs) = (Vec::from_iter(body.visible()), Vec::new());
    let mut deletable = Vec::new();
    for &block in &cx.cfg().order {
        for inst in body.instructions(block) {
            if def_use.effects(body, inst).may_delete() && !body.kind(inst).is_terminator() {
                deletable.push(inst);
                for result in body.defs(inst) {
                    inputs.extend(body.uses(inst).map(|var| (result.index(), var.index())));
                }
            } else {
                roots.extend(body.uses(inst));
            }
        }
        for edge in body.edges(block) {
            for (parameter, argument) in body.edge_copies(edge) {
                inputs.push((parameter.index(), argument.index()));
                roots.extend((!removable.contains(&parameter)).then_some(parameter));
            }
            // An edge that reads more than its arguments may read any of them for that too.
            if body.edge_uses(edge).ne(body.edge_copies(edge).map(|(_, argument)| argument)) {
                roots.extend(body.edge_uses(edge));
            }
        }
    }
    let roots = roots.into_iter().map(Var::index).collect();
    let is_needed = Lists::new(body.var_count(), &inputs).reached(body.var_count(), roots);
    let mut dead = Vec::from_iter(parameters.iter().map(|each| (each.block, each.var)));
    dead.retain(|(_, var)| !is_needed[var.index()]);
    dead.sort_unstable();
    deletable.retain(|&inst| body.defs(inst).all(|var| !is_needed[var.index()]));
    if !dead.is_empty() {
        cx.change("deleted unused block parameters", None, |edit| {
            edit.remove_parameters(&dead)?;
            edit.remove_all(deletable.iter().rev().copied())
        });
    }
}

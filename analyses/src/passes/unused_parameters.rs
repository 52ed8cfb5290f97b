//! Removal of unused parameters and results.
//!
//! ```text
//! func count(n, depth)               func count(n)
//!    if n == 0 goto end                 if n == 0 goto end
//!    print n; m = n - 1        =>       print n; m = n - 1
//!    d = depth + 1; count(m, d)         count(m)
//! ```
//!
//! This is dead code elimination over the whole module. A value is needed if an effect or a branch
//! reads it, or something needed is computed from it, also by way of a parameter or a result. Safe
//! for a function that only the module's own direct calls can reach.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::Analyses;
use crate::body::{Kind, Role};
use crate::collections::Lists;
use crate::host::{Block, Func, Graph, Inst, Meaning, SignatureChange, Var, Variables};
use crate::transform::ModuleContext;

/// The node that stands for the effects of the program.
const ROOT: usize = 0;

/// A value that crosses the boundary of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Port {
    Param(Func, usize),
    Results(Func),
}

/// Which values need which others. The nodes are variables, ports and instructions.
struct Needs {
    count: usize,
    edges: Vec<(usize, usize)>,
    ports: FxHashMap<Port, usize>,
}

/// What is noted of one function.
struct Reading {
    func: Func,
    params: usize,
    returns_values: bool,
    /// The callee of each call, and the number of its operands.
    calls: Vec<(Func, usize)>,
    /// The instructions that can go unless their nodes are needed.
    optional: Vec<(usize, Block, Inst)>,
}

pub(crate) fn run(cx: &mut dyn ModuleContext) {
    let mut needs = Needs { count: ROOT + 1, edges: Vec::new(), ports: FxHashMap::default() };
    let (mut readings, mut fixed) = (Vec::new(), cx.exposed());
    if cx.module().functions().iter().all(|func| fixed.contains(func)) {
        return;
    }
    for func in cx.module().functions() {
        cx.module()
            .inspect(func, &mut |body| readings.push(needs.read(func, &Analyses::new(body))));
    }
    let arities: FxHashMap<Func, usize> = readings.iter().map(|it| (it.func, it.params)).collect();
    let calls = || readings.iter().flat_map(|reading| &reading.calls);
    let called: FxHashSet<Func> = calls().map(|&(callee, _)| callee).collect();
    let misfits = calls().filter(|(callee, operands)| arities.get(callee) != Some(operands));
    fixed.extend(misfits.map(|&(callee, _)| callee));
    fixed.extend(arities.keys().filter(|func| !called.contains(func)));
    for (&(Port::Param(func, _) | Port::Results(func)), &node) in &needs.ports {
        needs.edges.extend(fixed.contains(&func).then_some((ROOT, node)));
    }
    let is_needed = Lists::new(needs.count, &needs.edges).reached(needs.count, vec![ROOT]);
    let is_unused = |port| !is_needed[needs.ports[&port]];
    let change = |&Reading { func, params, returns_values, .. }: &Reading| {
        let unused = (0..params).filter(|&position| is_unused(Port::Param(func, position)));
        let drops_results = returns_values && is_unused(Port::Results(func));
        let change = SignatureChange::new(func, unused.collect(), drops_results);
        (change.drops_results || !change.unused_params.is_empty()).then_some(change)
    };
    let mut changes: Vec<SignatureChange> = readings.iter().filter_map(change).collect();
    changes.sort_by_key(|change| change.func);
    let is_changed = |func: Func| changes.binary_search_by_key(&func, |change| change.func).is_ok();
    let is_affected = |reading: &&Reading| {
        is_changed(reading.func) || reading.calls.iter().any(|call| is_changed(call.0))
    };
    // What computes an unused value may read one that is about to go, so it goes in the same change.
    let dead_code = |reading: &Reading| {
        let dead = reading.optional.iter().filter(|&&(node, ..)| !is_needed[node]);
        (reading.func, dead.map(|&(_, block, inst)| (block, inst)).collect())
    };
    if !changes.is_empty() {
        let dead: Vec<_> = readings.iter().filter(is_affected).map(dead_code).collect();
        cx.change_signatures(&changes, &dead);
    }
}

impl Needs {
    fn nodes(&mut self, count: usize) -> usize {
        self.count += count;
        self.count - count
    }

    fn port(&mut self, port: Port) -> usize {
        *self.ports.entry(port).or_insert_with(|| {
            self.count += 1;
            self.count - 1
        })
    }

    /// Adds a function. Its unreachable code counts too, since that must stay well formed.
    fn read(&mut self, func: Func, analyses: &Analyses) -> Reading {
        let (body, def_use) = (analyses.body(), analyses.def_use());
        let first = self.nodes(body.var_count());
        let node = |var: Var| first + var.index();
        self.edges.extend(
            body.variables().filter(|&var| body.is_pinned(var)).map(|var| (ROOT, node(var))),
        );
        let is_assigned = |var| body.is_set_outside(var) && !def_use.is_stable(var);
        let liveness = body.params().any(is_assigned).then(|| analyses.liveness(is_assigned));
        for (position, param) in body.params().enumerate() {
            let port = self.port(Port::Param(func, position));
            if liveness.as_ref().is_none_or(|liveness| liveness.enters(body.entry(), param)) {
                self.edges.push((node(param), port));
            }
        }
        let results = self.port(Port::Results(func));
        let (mut returns_values, mut calls, mut optional) = (false, Vec::new(), Vec::new());
        for (block, inst) in
            body.blocks().flat_map(|block| body.instructions(block).map(move |inst| (block, inst)))
        {
            let reader = match (body.kind(inst), body.role_of(inst)) {
                (_, Role::Call(callee)) => {
                    calls.push((callee, body.operands(inst).len()));
                    for (position, argument) in body.operands(inst).iter().enumerate() {
                        let port = self.port(Port::Param(callee, position));
                        self.edges.extend(argument.var().map(|var| (port, node(var))));
                    }
                    let port = self.port(Port::Results(callee));
                    self.edges.extend(body.defs(inst).map(|var| (node(var), port)));
                    continue;
                }
                (Kind::Return, _) => {
                    returns_values |= !body.operands(inst).is_empty();
                    results
                }
                (Kind::Terminator(_), _) if body.ends_opaquely(block) => {
                    self.edges.push((ROOT, results));
                    ROOT
                }
                (kind, _) if kind.is_terminator() => ROOT,
                _ if !def_use.effects(body, inst).may_delete() => ROOT,
                _ => {
                    let own = self.nodes(1);
                    optional.push((own, block, inst));
                    self.edges.extend(body.defs(inst).map(|var| (node(var), own)));
                    own
                }
            };
            self.edges.extend(body.uses(inst).map(|var| (reader, node(var))));
        }
        Reading { func, params: body.params().count(), returns_values, calls, optional }
    }
}

//! Who calls whom, and what a call can do.

use super::{Analyses, Counter};
use crate::body::{Functions, Interner, ModuleBridge};
use crate::host::{Block, Editing, Effects, Func, Module, Variables};
use dataflow_runtime::__private::Nest;
use std::collections::BTreeSet;

/// The direct calls of a module, with a summary of each function's effects.
///
/// A function that may recurse, or has a loop not known to end, may not return: a call of it is
/// never dead, though two may merge.
///
/// ```
/// use dataflow_analyses::analysis::CallGraph;
/// use dataflow_analyses::host::{Effects, Func};
///
/// let module = dataflow_hosts::tac::Program::parse("func twice(x); y = x + x; return y; func main(); twice(1)")?;
/// let (twice, main) = (Func::new(0), Func::new(1));
/// let calls = CallGraph::new(&module);
/// assert_eq!(calls.callees(main), [twice]);
/// assert_eq!(calls.effects(twice), Effects::PURE);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CallGraph {
    callees: Vec<Vec<Func>>,
    /// The strongly connected components, callees first.
    components: Vec<Vec<Func>>,
    component_of: Vec<Option<usize>>,
    called: Vec<bool>,
    sizes: Vec<usize>,
    summaries: Vec<Effects>,
}

impl CallGraph {
    /// Reads every function of `module`.
    pub fn new(module: &impl Module) -> Self {
        let interner = Interner::new(|_, _| 1);
        let module = ModuleBridge(module, &interner);
        let mut graph = Self::without_summaries(&module);
        for component in graph.components.clone() {
            graph.summarise(&module, &component, |_, _| ());
        }
        graph
    }

    /// The callee of each direct call in `func`.
    pub fn callees(&self, func: Func) -> &[Func] {
        self.callees.get(func.index()).map_or(&[], Vec::as_slice)
    }

    /// What a call of `func` may do.
    pub fn effects(&self, func: Func) -> Effects {
        self.summaries.get(func.index()).copied().unwrap_or(Effects::ALL)
    }

    /// Whether `func` can call itself through direct calls.
    pub fn is_recursive(&self, func: Func) -> bool {
        self.component(func).len() > 1 || self.callees(func).contains(&func)
    }

    /// The groups of functions that call each other, callees first.
    pub fn components(&self) -> impl DoubleEndedIterator<Item = &[Func]> {
        self.components.iter().map(Vec::as_slice)
    }

    pub(crate) fn without_summaries(module: &dyn Functions) -> Self {
        let count = module.functions().iter().map(|func| func.index() + 1).max().unwrap_or(0);
        let mut graph = Self {
            callees: vec![Vec::new(); count],
            components: Vec::new(),
            component_of: vec![None; count],
            called: vec![false; count],
            sizes: vec![0; count],
            summaries: vec![Effects::ALL; count],
        };
        for func in module.functions() {
            graph.refresh_callees(module, func);
        }
        graph.find_components(&module.functions());
        graph
    }

    /// The number of instructions in `func`.
    pub(crate) fn size(&self, func: Func) -> usize {
        self.sizes[func.index()]
    }

    pub(crate) fn is_called(&self, func: Func) -> bool {
        self.called[func.index()]
    }

    fn component(&self, func: Func) -> &[Func] {
        let index = self.component_of.get(func.index()).copied().flatten();
        index.map_or(&[], |index| &self.components[index])
    }

    /// Reads the calls of `func` again, unreachable ones too. Returns those that it had.
    pub(crate) fn refresh_callees(&mut self, module: &dyn Functions, func: Func) -> Vec<Func> {
        let (callees, size) = module.calls_and_size(func);
        self.sizes[func.index()] = size;
        for callee in &callees {
            self.called.get_mut(callee.index()).into_iter().for_each(|called| *called = true);
        }
        std::mem::replace(&mut self.callees[func.index()], callees)
    }

    /// The strongly connected components are the outermost loops of the graph of calls.
    fn find_components(&mut self, functions: &[Func]) {
        let (count, node) = (self.callees.len(), |func: &Func| Block::new(func.index()));
        let mut has_body = vec![false; count];
        functions.iter().for_each(|func| has_body[func.index()] = true);
        let callees = |caller: Block| {
            let callees = self.callees[caller.index()].iter().rev();
            callees.filter(|callee| has_body.get(callee.index()) == Some(&true)).map(node)
        };
        let nest = Nest::new(count, functions.iter().map(node), callees, |_, _| true);
        let is_inner = |func: &Block| nest.blocks[func.index()].outer.is_some();
        for (number, group) in nest.order.chunk_by(|_, next| is_inner(next)).rev().enumerate() {
            group.iter().for_each(|func| self.component_of[func.index()] = Some(number));
            self.components.push(group.iter().map(|func| Func::new(func.index())).collect());
        }
    }

    /// The functions that a visible one can reach, in the order of their numbers.
    pub(crate) fn needed(&self, module: &dyn Functions) -> Vec<Func> {
        let mut needed = BTreeSet::new();
        let mut pending = module.functions();
        pending.retain(|&func| module.is_visible(func));
        while let Some(func) = pending.pop() {
            if !self.component(func).is_empty() && needed.insert(func) {
                pending.extend(self.callees(func));
            }
        }
        needed.into_iter().collect()
    }

    /// Summarises the component that starts with `func` if it is recursive, so that its own calls
    /// can be optimised.
    pub(crate) fn summarise_recursion(&mut self, module: &dyn Functions, func: Func) {
        if self.is_recursive(func) && self.component(func)[0] == func {
            let component = self.component(func).to_vec();
            self.summarise(module, &component, |_, _| ());
        }
    }

    /// Works out the effects of a component whose callees are summarised. Its functions share them.
    /// `visit` is shown each function on the way, so that it need not read it again.
    pub(crate) fn summarise(
        &mut self,
        module: &dyn Functions,
        component: &[Func],
        mut visit: impl FnMut(Func, &Analyses),
    ) {
        // A call within the component is a recursion, which might never end.
        component.iter().for_each(|&func| module.symbols().set_summary(func, Effects::TRAP));
        let mut all = Effects::PURE;
        for &func in component {
            let mut effects = Effects::ALL;
            module.inspect(func, &mut |body| {
                let analyses = Analyses::new(body);
                effects = effects_of(&analyses);
                visit(func, &analyses);
            });
            all |= effects;
        }
        for &func in component {
            self.summaries[func.index()] = all;
            module.symbols().set_summary(func, all);
        }
    }
}

/// What a call of this function may do.
fn effects_of(analyses: &Analyses) -> Effects {
    let (body, cfg, def_use) = (analyses.body(), analyses.cfg(), analyses.def_use());
    let mut effects = Effects::PURE;
    body.instructions_in(&cfg.order).for_each(|inst| effects |= def_use.effects(body, inst));
    let mut reads = body.instructions_in(&cfg.order).flat_map(|inst| body.uses(inst));
    if reads.any(|var| body.is_visible(var)) || body.visible().any(|var| body.is_on_edge(var)) {
        effects |= Effects::READS;
    }
    if body.visible().any(|var| !def_use.is_stable(var) || body.is_ssa()) {
        effects |= Effects::STORE;
    }
    // A call that wants a result may be undefined where none is returned.
    let returns_nothing = |&block| body.returned(block).is_some_and(<[_]>::is_empty);
    let is_undefined = |var| def_use.may_be_undefined(body, var);
    if body.variables().any(is_undefined) || cfg.order.iter().any(returns_nothing) {
        effects |= Effects::NO_EARLY;
    }
    if !effects.has(Effects::NO_DELETE) && cfg.order.iter().any(|&block| cfg.heads_cycle(block)) {
        let loops = analyses.loops();
        let ends = |the_loop| Counter::ends_loop(analyses, the_loop);
        let all_end = loops.irreducible_edges().is_empty() && loops.iter().all(ends);
        // Even a loop that ends may take too long to run on a chance.
        effects |= if all_end { Effects::NO_EARLY } else { Effects::TRAP };
    }
    effects
}

//! Who calls whom, and what a call can do.

use super::{Counter, DominatorTree, Loops};
use crate::host::{Editing, Effects, Func, Graph, Kind, Meaning, Module, Role};
use crate::support::{Census, Cfg, returned};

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
    summaries: Vec<Effects>,
}

impl CallGraph {
    /// Reads every function of `module`.
    pub fn new(module: &impl Module) -> Self {
        let mut graph = Self::without_summaries(module);
        for component in graph.components.clone() {
            graph.summarise(module, &component);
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

    pub(crate) fn without_summaries(module: &impl Module) -> Self {
        let count = module.functions().map(|func| func.index() + 1).max().unwrap_or(0);
        let mut graph = Self {
            callees: vec![Vec::new(); count],
            components: Vec::new(),
            component_of: vec![None; count],
            called: vec![false; count],
            summaries: vec![Effects::ALL; count],
        };
        for func in module.functions() {
            graph.refresh_callees(module, func);
        }
        graph.find_components(module);
        graph
    }

    pub(crate) fn summaries(&self) -> &[Effects] {
        &self.summaries
    }

    pub(crate) fn is_called(&self, func: Func) -> bool {
        self.called[func.index()]
    }

    fn component(&self, func: Func) -> &[Func] {
        let index = self.component_of.get(func.index()).copied().flatten();
        index.map_or(&[], |index| &self.components[index])
    }

    /// Reads the calls of `func` again, unreachable ones too. Returns those that it had.
    pub(crate) fn refresh_callees(&mut self, module: &impl Module, func: Func) -> Vec<Func> {
        let function = module.function(func);
        let mut callees = Vec::new();
        for inst in function.blocks().flat_map(|block| function.instructions(block)) {
            if let Kind::Apply(op) | Kind::Terminator(op) = function.kind(inst)
                && let Role::Call(callee) = function.role(op)
            {
                callees.push(callee);
                if let Some(called) = self.called.get_mut(callee.index()) {
                    *called = true;
                }
            }
        }
        std::mem::replace(&mut self.callees[func.index()], callees)
    }

    /// The path-based search for strongly connected components.
    fn find_components(&mut self, module: &impl Module) {
        // For a function with a body: its place on `open`, once it is reached.
        let mut places = vec![None; self.callees.len()];
        for func in module.functions() {
            places[func.index()] = Some(None);
        }
        let (mut open, mut roots, mut path) = (Vec::new(), Vec::new(), Vec::new());
        for start in module.functions() {
            let mut next = Some(start);
            loop {
                if let Some(func) = next.filter(|&func| self.component(func).is_empty()) {
                    match places.get_mut(func.index()) {
                        Some(Some(Some(place))) => {
                            while roots.pop_if(|root| *root > *place).is_some() {}
                        }
                        Some(Some(place)) => {
                            *place = Some(open.len());
                            roots.push(open.len());
                            path.push((func, open.len(), 0));
                            open.push(func);
                        }
                        _ => {}
                    }
                }
                let Some((func, place, done)) = path.last_mut() else { break };
                next = self.callees(*func).get(*done).copied();
                *done += 1;
                if next.is_none() {
                    if let Some(root) = roots.pop_if(|root| root == place) {
                        for func in &open[root..] {
                            self.component_of[func.index()] = Some(self.components.len());
                        }
                        self.components.push(open.split_off(root));
                    }
                    path.pop();
                }
            }
        }
    }

    /// The functions that a visible one can reach, in the order of their numbers.
    pub(crate) fn needed(&self, module: &impl Module) -> Vec<Func> {
        let mut is_needed = vec![false; self.callees.len()];
        let mut pending: Vec<Func> =
            module.functions().filter(|&func| module.is_visible(func)).collect();
        while let Some(func) = pending.pop() {
            if !self.component(func).is_empty()
                && !std::mem::replace(&mut is_needed[func.index()], true)
            {
                pending.extend(self.callees(func));
            }
        }
        (0..is_needed.len()).filter(|&index| is_needed[index]).map(Func::new).collect()
    }

    /// Summarises the component that starts with `func` if it is recursive, so that its own calls
    /// can be optimised.
    pub(crate) fn summarise_recursion(&mut self, module: &impl Module, func: Func) {
        if self.is_recursive(func) && self.component(func)[0] == func {
            let component = self.component(func).to_vec();
            self.summarise(module, &component);
        }
    }

    /// Works out the effects of a component whose callees are summarised. Its functions share them.
    pub(crate) fn summarise(&mut self, module: &impl Module, component: &[Func]) {
        for func in component {
            self.summaries[func.index()] = Effects::TRAP;
        }
        let each = component.iter().map(|&func| effects_of(module.function(func), &self.summaries));
        let all = each.fold(Effects::PURE, |all, effects| all | effects);
        for func in component {
            self.summaries[func.index()] = all;
        }
    }
}

fn effects_of<F: Editing>(function: &F, summaries: &[Effects]) -> Effects {
    if function.skip_reason().is_some() {
        return Effects::ALL;
    }
    let cfg = Cfg::new(function);
    let dominators = DominatorTree::of(&cfg);
    let census = Census::new(function, &cfg, &dominators, function.is_ssa(), summaries);
    let mut effects = Effects::PURE;
    for inst in cfg.order.iter().flat_map(|&block| function.instructions(block)) {
        effects |= census.effects(function, inst);
    }
    for var in function.visible() {
        if census.use_count(var) > 0 {
            effects |= Effects::READS;
        }
        if !census.is_stable(var) || function.is_ssa() {
            effects |= Effects::STORE;
        }
    }
    // A call that wants a result may be undefined where none is returned.
    let is_bare = |&block| returned(function, block).is_some_and(|mut it| it.next().is_none());
    if census.read_unset().any(|var| function.initial_value(var).is_none())
        || cfg.order.iter().any(is_bare)
    {
        effects |= Effects::NO_EARLY;
    }
    if !effects.has(Effects::NO_DELETE) && cfg.order.iter().any(|&block| cfg.heads_cycle(block)) {
        let loops = Loops::of(&cfg, &dominators);
        let ends = |it| {
            Counter::all(function, &census, &dominators, it)
                .iter()
                .any(|counter| counter.ends(None))
        };
        let is_shallow = loops.iter().all(|it| it.depth() <= 16);
        let all_end = is_shallow && loops.irreducible_edges().is_empty() && loops.iter().all(ends);
        // Even a loop that ends may take too long to run on a chance.
        effects |= if all_end { Effects::NO_EARLY } else { Effects::TRAP };
    }
    effects
}

//! What the passes over one function know of the others.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::analysis::{CallGraph, Liveness};
use crate::host::{Block, Editing, Effects, Func, Kind, Module, Statement, Var};
use crate::support::{Census, Cfg, returned};

/// The most instructions in a function that is inlined.
const LARGEST: usize = 400;

/// One block of a [`Template`].
pub(crate) struct TemplateBlock<F: Editing> {
    pub(crate) block: Block,
    pub(crate) statements: Vec<Statement<F::Op, F::Const>>,
    pub(crate) successors: Vec<Block>,
}

/// A function's body, ready to be copied into a caller.
pub(crate) struct Template<F: Editing> {
    /// The entry comes first.
    pub(crate) blocks: Vec<TemplateBlock<F>>,
    pub(crate) params: Vec<Var>,
    pub(crate) visible: Vec<Var>,
    /// The variables that are read before they are set, with the values that they start as.
    pub(crate) initial: Vec<(Var, F::Const)>,
    pub(crate) types: Vec<(Var, F::Type)>,
    /// The fewest values that any of its returns gives.
    pub(crate) fewest_results: usize,
    pub(crate) size: usize,
}

impl<F: Editing> Template<F> {
    /// `None` for a function that is too large, or that statements do not describe whole.
    pub(crate) fn new(function: &F) -> Option<Self> {
        let (cfg, census) = (Cfg::new(function), Census::of(function));
        if census.size > LARGEST || function.skip_reason().is_some() {
            return None;
        }
        let (params, visible): (Vec<Var>, Vec<Var>) =
            (function.params().collect(), function.visible().collect());
        let mut vars = params.clone();
        let mut blocks = Vec::new();
        // The host's order is kept, as it breaks ties in the caller's layout.
        let rest =
            function.blocks().filter(|&block| cfg.is_reachable(block) && block != cfg.order[0]);
        for block in std::iter::once(cfg.order[0]).chain(rest) {
            let mut statements = Vec::new();
            for inst in function.instructions(block) {
                // Such a terminator may be a return in disguise.
                if matches!(function.kind(inst), Kind::Terminator(_)) {
                    return None;
                }
                vars.extend(
                    function.uses(inst).chain(function.defs(inst)).chain(function.may_defs(inst)),
                );
                statements.push(function.statement(inst));
            }
            blocks.push(TemplateBlock {
                block,
                statements,
                successors: function.successors(block).collect(),
            });
        }
        if census.edges_carry_variables
            || vars.iter().any(|var| census.is_pinned(*var) && !visible.contains(var))
        {
            return None;
        }
        vars.sort_unstable();
        vars.dedup();
        let results = cfg.order.iter().filter_map(|&block| returned(function, block));
        let fewest_results = results.map(Iterator::count).min().unwrap_or(usize::MAX);
        let types = vars.into_iter().map(|var| (var, function.var_type(var))).collect();
        let initial = initial_reads(function, &census);
        Some(Self { blocks, params, visible, initial, types, fewest_results, size: census.size })
    }
}

/// The variables whose initial values `function` may read, with those values.
pub(crate) fn initial_reads<F: Editing>(function: &F, census: &Census) -> Vec<(Var, F::Const)> {
    let unset = census.read_unset();
    let mut reads: Vec<_> =
        unset.filter_map(|var| Some((var, function.initial_value(var)?))).collect();
    if !reads.is_empty() {
        let liveness = Liveness.solve(function);
        reads.retain(|&(var, _)| liveness.entry(function.entry()).contains(var));
    }
    reads
}

/// The module around the function under optimisation; empty if there is none.
pub(crate) struct Program<F: Editing> {
    calls: CallGraph,
    /// The function under optimisation.
    pub(crate) current: Option<Func>,
    templates: FxHashMap<Func, Rc<Template<F>>>,
    /// The call sites of each function that is not visible, in functions that are still needed.
    sites: FxHashMap<Func, usize>,
    /// The current function's own variable for a callee's visible one.
    shared: FxHashMap<(Func, Var), Var>,
    /// The instructions of the module before optimisation.
    pub(crate) size: usize,
    /// How many instructions inlining has added for good, and how many it has copied in all.
    pub(crate) growth: usize,
    pub(crate) copied: usize,
}

impl<F: Editing> Program<F> {
    pub(super) fn unknown() -> Self {
        let (calls, templates, sites, shared) = Default::default();
        Self { calls, current: None, templates, sites, shared, size: 0, growth: 0, copied: 0 }
    }

    pub(super) fn new(module: &impl Module<Function = F>) -> Self {
        let calls = CallGraph::without_summaries(module);
        let mut program = Self::unknown();
        program.sites = module
            .functions()
            .filter(|&func| !module.is_visible(func))
            .map(|func| (func, 0))
            .collect();
        for func in calls.needed(module) {
            let function = module.function(func);
            program.size +=
                function.blocks().map(|block| function.instructions(block).count()).sum::<usize>();
            for callee in calls.callees(func) {
                program.sites.entry(*callee).and_modify(|sites| *sites += 1);
            }
        }
        Self { calls, ..program }
    }

    pub(super) fn bottom_up(&self) -> Vec<Vec<Func>> {
        self.calls.components().map(<[Func]>::to_vec).collect()
    }

    pub(super) fn summaries(&self) -> &[Effects] {
        self.calls.summaries()
    }

    /// Gets ready to optimise `func`.
    pub(super) fn enter(&mut self, module: &impl Module<Function = F>, func: Func) {
        self.current = Some(func);
        self.calls.summarise_recursion(module, func);
        self.shared.clear();
        for &callee in self.calls.callees(func) {
            for &var in self.templates.get(&callee).map_or(&[][..], |it| &it.visible) {
                self.shared
                    .extend(module.shared_var(callee, var, func).map(|own| ((callee, var), own)));
            }
        }
    }

    /// Takes note of what the functions of a finished component have become.
    pub(super) fn leave(&mut self, module: &impl Module<Function = F>, component: &[Func]) {
        for &func in component {
            let old = self.calls.refresh_callees(module, func);
            if self.sites.get(&func) == Some(&0) {
                continue;
            }
            for callee in self.calls.callees(func) {
                self.sites.entry(*callee).and_modify(|sites| *sites += 1);
            }
            let mut lost = old;
            while let Some(callee) = lost.pop() {
                if let Some(sites) = self.sites.get_mut(&callee).filter(|sites| **sites > 0) {
                    *sites -= 1;
                    if *sites == 0 {
                        lost.extend(self.calls.callees(callee));
                    }
                }
            }
        }
        if self.calls.is_called(component[0]) {
            self.calls.summarise(module, component);
            // One more level of a recursion is not worth its size.
            for &func in component.iter().filter(|&&func| !self.calls.is_recursive(func)) {
                self.templates
                    .extend(Template::new(module.function(func)).map(|it| (func, Rc::new(it))));
            }
        }
    }

    /// The components that nothing visible calls, callers first.
    pub(super) fn unused(&self, module: &impl Module<Function = F>) -> Vec<Vec<Func>> {
        let calls = CallGraph::without_summaries(module);
        let needed = calls.needed(module);
        let components = calls.components().rev();
        components
            .filter(|it| needed.binary_search(&it[0]).is_err())
            .map(<[Func]>::to_vec)
            .collect()
    }

    /// The body of `callee`, if it is finished and can be copied into the current function.
    pub(crate) fn template(&self, callee: Func) -> Option<Rc<Template<F>>> {
        let template = self.templates.get(&callee)?;
        let is_shared = |&var: &Var| self.shared.contains_key(&(callee, var));
        template.visible.iter().all(is_shared).then(|| Rc::clone(template))
    }

    pub(crate) fn shared_var(&self, callee: Func, var: Var) -> Option<Var> {
        if self.current == Some(callee) {
            Some(var)
        } else {
            self.shared.get(&(callee, var)).copied()
        }
    }

    /// Whether `callee` is left unused once `inlined` of its call sites are gone.
    pub(crate) fn goes_with(&self, callee: Func, inlined: usize) -> bool {
        self.sites.get(&callee).is_some_and(|&sites| sites <= inlined)
            && !self.calls.is_recursive(callee)
    }
}

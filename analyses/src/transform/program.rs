//! What the passes over one function know of the others.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Template;
use crate::analysis::CallGraph;
use crate::body::Functions;
use crate::host::{Block, Effects, Func, Var};

/// The module around the function under optimisation; empty if there is none.
#[derive(Default)]
pub(crate) struct Program {
    calls: CallGraph,
    /// The function under optimisation.
    pub(crate) current: Option<Func>,
    templates: FxHashMap<Func, Rc<Template>>,
    /// The call sites of each function that is not visible, in functions that are still needed.
    sites: FxHashMap<Func, usize>,
    /// The current function's own variable for a callee's visible one.
    shared: FxHashMap<(Func, Var), Var>,
    /// The instructions of the module before optimisation.
    pub(crate) size: usize,
    pub(crate) inlined: Inlined,
    pub(crate) evaluated: Evaluated,
    /// Whether a pass will ask for the templates of finished functions.
    pub(crate) keeps_templates: bool,
    /// How often the current function has been inlined into itself.
    pub(crate) levels: usize,
    /// The headers of its loops that have proved too long to evaluate.
    pub(crate) long_loops: FxHashSet<Block>,
}

/// What the evaluation of loops has cost the module so far, in instructions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evaluated {
    /// Those that it has run.
    pub(crate) steps: usize,
    pub(crate) growth: usize,
}

/// What inlining has done to the module so far, in instructions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Inlined {
    /// All that it has copied.
    pub(crate) copied: usize,
    /// What the module has grown by, once the calls and the callees that they leave unused are gone.
    pub(crate) growth: usize,
    /// The part of that which is more than the price of calling.
    pub(crate) excess: usize,
}

impl Program {
    pub(crate) fn new(module: &dyn Functions) -> Self {
        let mut program = Self { calls: CallGraph::without_summaries(module), ..Self::default() };
        let hidden = module.functions().into_iter().filter(|&func| !module.is_visible(func));
        program.sites = hidden.map(|func| (func, 0)).collect();
        for func in program.calls.needed(module) {
            program.size += program.calls.size(func);
            for callee in program.calls.callees(func) {
                program.sites.entry(*callee).and_modify(|sites| *sites += 1);
            }
        }
        program
    }

    /// Reads the module again for another sweep. The budgets go on as they are.
    pub(crate) fn restart(&mut self, module: &dyn Functions) {
        let Self { size, inlined, evaluated, .. } = *self;
        *self = Self { size, inlined, evaluated, ..Self::new(module) };
    }

    pub(crate) fn has_calls(&self) -> bool {
        self.calls.components().flatten().any(|&func| self.calls.is_called(func))
    }

    /// The groups of functions that call each other, callees first.
    pub(crate) fn bottom_up(&self) -> Vec<Vec<Func>> {
        self.calls.components().map(<[Func]>::to_vec).collect()
    }

    /// Gets ready to optimise `func`.
    pub(crate) fn enter(&mut self, module: &dyn Functions, func: Func) {
        (self.current, self.levels) = (Some(func), 0);
        self.long_loops.clear();
        let is_opaque = |&callee| module.symbols().summary(callee) == Some(Effects::ALL);
        if !self.calls.callees(func).iter().any(is_opaque) {
            self.calls.summarise_recursion(module, func);
        }
        self.shared.clear();
        for &callee in self.calls.callees(func) {
            for &var in self.templates.get(&callee).map_or(&[][..], |template| &template.visible) {
                self.shared
                    .extend(module.shared_var(callee, var, func).map(|own| ((callee, var), own)));
            }
        }
    }

    /// Takes note of what the functions of a finished component have become.
    pub(crate) fn leave(&mut self, module: &dyn Functions, component: &[Func]) {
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
        // One more level of a recursion is not worth its size.
        let is_inlinable = self.keeps_templates && !self.calls.is_recursive(component[0]);
        let summary = |&callee: &Func| module.symbols().summary(callee).unwrap_or(Effects::ALL);
        let callees = component.iter().flat_map(|&func| self.calls.callees(func));
        if !is_inlinable && callees.map(summary).any(|effects| effects == Effects::ALL) {
            // A caller of what may do anything may do anything too, so it need not be read.
            component.iter().for_each(|&func| module.symbols().set_summary(func, Effects::ALL));
        } else if self.calls.is_called(component[0]) {
            self.calls.summarise(module, component, |func, analyses| {
                let template = is_inlinable.then(|| Template::new(analyses)).flatten();
                self.templates.extend(template.map(|template| (func, Rc::new(template))));
            });
        }
    }

    /// The body of `callee`, if it is finished and can be copied into the current function.
    pub(crate) fn template(&self, callee: Func) -> Option<Rc<Template>> {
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

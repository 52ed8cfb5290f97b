//! What is known of a whole module, solved once for all its functions.

use std::cell::OnceCell;

use dataflow_analyses::analysis::{CallGraph, MemoryObject, PointsTo};
use dataflow_analyses::host::{Func, Graph, Module, Variables};
use dataflow_hosts::Listing;
use rustc_hash::FxHashMap;

use crate::terminal::diagnostic::Diagnostic;

pub(crate) struct Whole<'a> {
    module: &'a dyn AnyModule,
    call_graph: OnceCell<CallGraph>,
    pointers: OnceCell<Pointers>,
}

pub(crate) struct Pointers {
    pub(crate) points_to: PointsTo,
    /// `main:p@12` for what line 12 of `main` allocates for `p`, and `outside` for all other memory.
    pub(crate) names: FxHashMap<MemoryObject, String>,
}

impl<'a> Whole<'a> {
    pub(super) fn new(module: &'a impl Module<Function: Listing>) -> Self {
        Self { module, call_graph: OnceCell::new(), pointers: OnceCell::new() }
    }

    /// The name of any function, with a body or not.
    pub(crate) fn name(&self, func: Func) -> String {
        self.module.name_of(func)
    }

    pub(crate) fn call_graph(&self) -> &CallGraph {
        self.call_graph.get_or_init(|| self.module.call_graph())
    }

    pub(crate) fn pointers(&self) -> &Pointers {
        self.pointers.get_or_init(|| self.module.pointers())
    }
}

/// A module of any host.
trait AnyModule {
    fn name_of(&self, func: Func) -> String;
    fn call_graph(&self) -> CallGraph;
    fn pointers(&self) -> Pointers;
}

impl<M: Module<Function: Listing>> AnyModule for M {
    fn name_of(&self, func: Func) -> String {
        self.name(func)
    }

    fn call_graph(&self) -> CallGraph {
        CallGraph::new(self)
    }

    fn pointers(&self) -> Pointers {
        let points_to = PointsTo::new(self);
        if points_to.is_coarse() {
            let message =
                "the points-to analysis ran out of its budget; the answer is sound, but coarser";
            Diagnostic::warning(message).emit();
        }
        let mut names: FxHashMap<_, _> =
            points_to.allocations().map(|object| (object, String::new())).collect();
        for func in self.functions() {
            let function = self.function(func);
            let insts = function.blocks().flat_map(|block| function.instructions(block));
            for (index, inst) in insts.enumerate() {
                if let Some(name) = names.get_mut(&MemoryObject::Allocation(func, inst)) {
                    let var: String =
                        function.defs(inst).map(|var| function.var_name(var)).collect();
                    *name = format!(
                        "{}:{var}@{}",
                        function.name(),
                        function.line(inst).unwrap_or(index)
                    );
                }
            }
        }
        names.insert(MemoryObject::Outside, "outside".to_owned());
        Pointers { points_to, names }
    }
}
